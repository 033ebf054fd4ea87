"""Fleet files made from the bundled one."""

from seafleet_core.yaml_files import dump_yaml, load_yaml
from support import CONFIG


def write_fleet(folder, vehicles, **sections):
    """`vehicles` maps a name to (the bundled vehicle that it copies, what to change in its entry)."""
    fleet = load_yaml(CONFIG / "fleet.yaml")
    members = {}
    for name, (like, changes) in vehicles.items():
        member = fleet["vehicles"][like]
        members[name] = member | {key: str(CONFIG / member[key]) for key in ("vehicle", "params")} | changes
    path = folder / "fleet.yaml"
    path.write_text(dump_yaml(fleet | {"vehicles": members} | sections), encoding="utf-8")
    return path


def short_fleet(folder):
    """One vehicle of each type, with about 25 s to sail."""
    return write_fleet(
        folder,
        {
            "usv_01": ("usv_01", {"start": [-10, -10, 0, 0], "path": [[-10, -10], [5, -10], [5, -3]]}),
            "usv_02": ("usv_02", {"start": [15, 20, 0, 180], "path": [[15, 20], [-3, 20]]}),
            "auv_01": ("auv_01", {"start": [0, 0, -2, 90], "path": [[0, 0], [0, 12], [6, 12]]}),
        },
    )
