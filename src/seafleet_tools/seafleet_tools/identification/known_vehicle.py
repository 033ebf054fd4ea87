"""What was known of the vehicle before its logs were fitted."""

from pathlib import Path

from seafleet_bringup import load_fleet
from seafleet_bringup.recorded_fleet import recorded_fleet
from seafleet_core import Vehicle, load_vehicle
from seafleet_tools.identification.config import IdentifyConfig


def known_vehicle(log: Path, config: IdentifyConfig) -> Vehicle | None:
    """That of `vehicle_file`, or else the one that the bag was recorded with."""
    if config.vehicle_file:
        return load_vehicle(config.vehicle_file)
    if not (file := recorded_fleet(log)):
        return None
    vehicles = load_fleet(file).vehicles
    return next(iter(vehicles.values())) if len(vehicles) == 1 else vehicles.get(config.namespace.strip("/"))
