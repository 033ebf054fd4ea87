"""Packages and models on this computer, found without ROS or Gazebo, and xacro expanded with them."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from seafleet_core import InputError
from seafleet_core.text_files import read_text
from thruster_alloc.description.mechanism import child_text, parse_xml

MAX_DESCRIPTION_BYTES = 20_000_000
_LEVELS = ("", "*/", "*/*/", "*/*/*/")  # how deep a package may lie in a searched folder


def find_package(name: str, file: Path, package_paths: Sequence[str]) -> Path:
    """Looks in `package_paths`, then in and beside `file`'s own package, then where ROS would."""
    own = [folder for folder in file.resolve().parents if (folder / "package.xml").is_file()][:1]
    roots = [*map(Path, package_paths), *own, *(folder.parent for folder in own)]
    roots += _environment("ROS_PACKAGE_PATH")
    for root in roots:
        for manifest in (each for level in _LEVELS for each in sorted(root.glob(f"{level}package.xml"))):
            if _package_name(manifest) == name:
                return manifest.parent.resolve()
    plain = [Path(root, name) for root in package_paths]
    plain += [prefix / "share" / name for prefix in _environment("AMENT_PREFIX_PATH")]
    plain += [folder for folder in file.resolve().parents if folder.name == name]
    for folder in plain:
        if folder.is_dir():
            return folder.resolve()
    raise InputError(f"package '{name}' was not found; add its folder to the package paths")


def find_model(uri: str, file: Path, package_paths: Sequence[str]) -> Path | None:
    """The file of an SDF <include>. Nothing is downloaded."""
    scheme, _, name = uri.rpartition("://")
    if scheme not in ("", "file", "model", "package") or not name:
        return None
    folder = file.resolve().parent
    for root in (folder, folder.parent, *map(Path, package_paths), *_environment("GZ_SIM_RESOURCE_PATH")):
        for candidate in (root / name, root / name / "model.sdf"):
            if candidate.is_file():
                return candidate
    return None


def expand_xacro(file: Path, package_paths: Sequence[str], arguments: Sequence[str]) -> str:
    import xacro

    mappings = {}
    for argument in arguments:
        name, separator, value = argument.partition(":=")
        if not (name and separator):
            raise InputError(f"xacro argument '{argument}' must be NAME:=VALUE")
        mappings[name] = value
    missing: list[InputError] = []

    def find(name: str) -> str:
        try:
            return str(find_package(name, file, package_paths))
        except InputError as error:
            missing.append(error)  # xacro would wrap it in layers of its own
            raise

    try:
        with _finding_packages_with(find), contextlib.redirect_stdout(sys.stderr):
            return xacro.process_file(str(file), mappings=mappings).toxml()
    except Exception as error:  # a macro's expression can raise anything
        inner = xacro.filestack[-1] if xacro.filestack else None
        place = f"in {inner}: " if inner not in (None, str(file)) else ""
        raise InputError(f"{place}{' '.join(str(missing[0] if missing else error).split())}") from None


@contextlib.contextmanager
def _finding_packages_with(find: Callable[[str], str]) -> Iterator[None]:
    """xacro has no hook for $(find), and by itself asks only the ament index."""
    from xacro import substitution_args

    original = substitution_args._eval_find
    substitution_args._eval_find = substitution_args._eval_dict["find"] = find
    try:
        yield
    finally:
        substitution_args._eval_find = substitution_args._eval_dict["find"] = original


def _environment(variable: str) -> list[Path]:
    return [Path(entry) for entry in os.environ.get(variable, "").split(os.pathsep) if entry]


def _package_name(manifest: Path) -> str:
    try:
        return child_text(parse_xml(read_text(manifest, MAX_DESCRIPTION_BYTES)), "name")
    except InputError:
        return manifest.parent.name
