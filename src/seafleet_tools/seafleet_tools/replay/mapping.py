"""Where a table, or a log with other messages than ROS's own, keeps a vehicle's sensors."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from seafleet_core import InputError, Params, param
from seafleet_core.params import REQUIRED
from seafleet_core.yaml_files import load_versioned_yaml
from seafleet_logs import Clock, Signal

MAPPING_FORMAT = 1


def _needed(unit: str, description: str) -> Any:
    return param(REQUIRED, unit, description)


def _optional(unit: str, description: str) -> Any:
    return param(None, unit, description)


@dataclass(frozen=True)
class ImuSignals(Params):
    accel_x: Signal = _needed("m/s²", "Specific force, with gravity in it.")
    accel_y: Signal = _needed("m/s²", "Likewise.")
    accel_z: Signal = _needed("m/s²", "Likewise.")
    gyro_x: Signal = _needed("rad/s", "Rate of turn.")
    gyro_y: Signal = _needed("rad/s", "Likewise.")
    gyro_z: Signal = _needed("rad/s", "Likewise.")


@dataclass(frozen=True)
class DvlSignals(Params):
    x: Signal = _needed("m/s", "Over the bottom, in the sensor's frame.")
    y: Signal = _needed("m/s", "Likewise.")
    z: Signal | None = _optional("m/s", "Zero if left out.")


@dataclass(frozen=True)
class CompassSignals(Params):
    yaw: Signal = _needed("rad", "Counter-clockwise from east, or in the ned frame clockwise from north.")
    roll: Signal | None = _optional("rad", "Zero if left out.")
    pitch: Signal | None = _optional("rad", "Zero if left out.")


@dataclass(frozen=True)
class GnssSignals(Params):
    latitude: Signal = _needed("deg", "Give a scale for other units.")
    longitude: Signal = _needed("deg", "Likewise.")
    altitude: Signal | None = _optional("m", "Above the ellipsoid; unknown if left out.")

    def check(self) -> None:
        if self.latitude.unit or self.longitude.unit:
            raise InputError(
                "latitude and longitude are read as degrees: give a scale if need be, but no unit"
            )


@dataclass(frozen=True)
class PoseSignals(Params):
    x: Signal = _needed("m", "East, or in the ned frame north.")
    y: Signal = _needed("m", "North, or in the ned frame east.")
    z: Signal | None = _optional("m", "Up, or in the ned frame down.")
    yaw: Signal | None = _optional("rad", "As a compass's; needed only to start from the reference.")
    roll: Signal | None = _optional("rad", "Zero if left out.")
    pitch: Signal | None = _optional("rad", "Zero if left out.")


@dataclass(frozen=True)
class SensorMapping(Params):
    imu: ImuSignals = _needed("", "Accelerometers and gyros.")
    dvl: DvlSignals | None = _optional("", "Velocity over the bottom.")
    pressure: Signal | None = _optional("Pa", "Absolute.")
    depth: Signal | None = _optional("m", "In place of the pressure; positive down in either frame.")
    compass: CompassSignals | None = _optional("", "A compass or AHRS.")
    gnss: GnssSignals | None = _optional("", "Fixes; a row of zeros is none.")
    reference: PoseSignals | None = _optional("", "A track to score against.")
    frame: str = param("enu", "", "ENU with FLU sensors, or NED with FRD.", choices=("enu", "ned"))
    time: Clock = param(Clock(), "", "Where the time is.")

    def check(self) -> None:
        if self.pressure and self.depth:
            raise InputError("give pressure or depth, not both")

    @property
    def signals(self) -> dict[str, Signal]:
        """By SENSOR.PART; a sensor of one signal has the part `value`."""
        found = {}
        for name in ("imu", "dvl", "pressure", "depth", "compass", "gnss", "reference"):
            group = getattr(self, name)
            if isinstance(group, Signal):
                found[f"{name}.value"] = group
            elif group:
                found |= {
                    f"{name}.{each.name}": s for each in fields(group) if (s := getattr(group, each.name))
                }
        return found


def load_sensor_mapping(path: Path) -> SensorMapping:
    return SensorMapping.from_mapping(load_versioned_yaml(path, MAPPING_FORMAT), str(path))
