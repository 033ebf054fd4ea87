"""A fleet file of a few bundled vehicles on short missions."""

from seafleet_bringup import config_directory
from seafleet_core.yaml_files import dump_yaml

_VEHICLES = {"auv_01": "survey_auv", "usv_01": "autopilot_boat", "usv_02": "catamaran"}
AUV_DEPTH = 3.0


def write_fleet(folder, lengths, **sections):
    """Each vehicle of `lengths` sails that many metres east, in a lane of its own, by waypoints 4 m apart."""
    config = config_directory()
    vehicles = {}
    for lane, (name, length) in enumerate(lengths.items()):
        north, dives = 10 * lane, name.startswith("auv")
        vehicles[name] = {
            "vehicle": str(config / "vehicles" / f"{_VEHICLES[name]}.yaml"),
            "params": str(config / f"{name[:3]}_params.yaml"),
            "start": [0, north, -AUV_DEPTH if dives else 0, 0],
            "path": [[east, north] for east in [*range(0, length, 4), length]],
            "depth": AUV_DEPTH if dives else None,
        }
    content = {"format_version": 1, "datum": {"latitude": 43.5, "longitude": 16.2}, "vehicles": vehicles}
    path = folder / "fleet.yaml"
    path.write_text(dump_yaml(content | sections))
    return path
