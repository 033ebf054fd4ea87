"""Where the configuration that comes with Seafleet is."""

from pathlib import Path


def config_directory() -> Path:
    package = Path(__file__).resolve().parent
    in_wheel, in_checkout = package / "config", package.parent / "config"
    in_install_space = (prefix / "share" / package.name / "config" for prefix in package.parents)
    return next(path for path in (in_wheel, in_checkout, *in_install_space) if path.is_dir()).resolve()


def bundled_fleet() -> Path:
    return config_directory() / "fleet.yaml"
