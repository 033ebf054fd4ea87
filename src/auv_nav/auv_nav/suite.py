"""A vehicle's sensors as navigation sees them: the vehicle file's, under the parameters' changes."""

import dataclasses
from typing import Any, TypeVar

from auv_nav.params import NavParams
from seafleet_core import InputError, Params, Vehicle, sensors
from seafleet_core.dynamics import weight_and_buoyancy
from seafleet_core.vehicle import Body

Spec = TypeVar("Spec", bound=sensors.Mounting)

IMU, DVL, PRESSURE, COMPASS, GNSS = "imu", "dvl", "pressure", "compass", "gnss"
AIDING = (DVL, PRESSURE, COMPASS, GNSS)
LABELS = {
    DVL: "the DVL",
    PRESSURE: "the pressure sensor",
    COMPASS: "the compass",
    GNSS: "GNSS",
    IMU: "the IMU",
}

SUBMERGED = 0.5  # m; so far down, a point is under water whatever the waves and the sensor's error


class SensorSuite:
    """A sensor that is not in `fitted` has default figures, and its samples are refused."""

    def __init__(self, params: NavParams, vehicle: Vehicle) -> None:
        listed = vehicle.sensors
        if listed.imu is None:
            raise InputError(f"vehicle '{vehicle.name}' has no sensors.imu, which navigation needs")
        compass = listed.compass
        if params.compass.from_imu:
            mounting = {"position": listed.imu.position, "rpy_deg": listed.imu.rpy_deg}
            compass = (compass or sensors.Compass()).updated(mounting)
        present = {DVL: listed.dvl, PRESSURE: listed.pressure, COMPASS: compass, GNSS: listed.gnss}
        self.fitted = (IMU, *(name for name, spec in present.items() if spec is not None))
        self.floats = vehicle.kind == "usv"
        self.fix_means_afloat = not params.gnss.acoustic
        self.floating_height = 0.0 if self.floats or vehicle.body is None else _floating_height(vehicle.body)
        self.imu = _overridden(listed.imu, params.imu)
        self.dvl = _overridden(listed.dvl or sensors.Dvl(), params.dvl)
        self.pressure = _overridden(listed.pressure or sensors.Pressure(), params.pressure)
        self.compass = _overridden(compass or sensors.Compass(), params.compass)
        self.gnss = _overridden(listed.gnss or sensors.Gnss(), params.gnss)


def _floating_height(body: Body) -> float:
    """Of base_link, for a box that it is in the middle of."""
    weight, buoyancy = weight_and_buoyancy(body)
    return (0.5 - (weight / buoyancy if weight < buoyancy else 1.0)) * body.size[2]


def _overridden(spec: Spec, group: Params) -> Spec:
    given: dict[str, Any] = group.to_mapping()
    changes = {name: value for name, value in given.items() if value is not None and hasattr(spec, name)}
    return dataclasses.replace(spec, **changes)
