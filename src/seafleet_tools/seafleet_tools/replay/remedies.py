"""The setting of a replay that corrects each problem with its sensors."""

import math

from auv_nav import NavParams
from auv_nav.suite import COMPASS, DVL, GNSS, IMU, PRESSURE
from seafleet_core import wrap_angle
from seafleet_tools.input_checks import Fault, Problem

_SENSORS = {"yaw": COMPASS, "yaw_rate": IMU, "velocity": DVL, "surge": DVL, "sway": DVL, "position": GNSS}
_LONGEST_OFFSET = 60.0  # s


def correction(problem: Problem, params: NavParams) -> dict[str, object]:
    """The parameters that correct it, if there are any."""
    fault, value, sensor = problem.fault, problem.value, _SENSORS.get(problem.signal, problem.signal)
    if fault is Fault.MOUNTING:
        return {"sensors.imu.rpy_deg": "'[{:g},{:g},{:g}]'".format(*value)}
    if fault is Fault.OFFSET and sensor == COMPASS:
        return {"compass.declination_deg": _turned(params.compass.declination_deg, value)}
    if fault is Fault.OFFSET:
        return {"dvl.yaw_offset_deg": _turned(params.dvl.yaw_offset_deg, -value)}
    if fault is Fault.DELAY and sensor in (DVL, PRESSURE, COMPASS, GNSS):
        offset = round(getattr(params, sensor).time_offset - value, 2)
        return {f"{sensor}.time_offset": offset} if abs(offset) <= _LONGEST_OFFSET else {}
    if fault is Fault.UNIT and sensor == PRESSURE:
        return {"pressure.unit": value}
    if fault is Fault.GAUGE:
        return {"pressure.surface": 0}
    if fault is Fault.ORIGIN:
        return {"datum.latitude": round(value[0], 6), "datum.longitude": round(value[1], 6)}
    return {}


def remedy(problem: Problem, params: NavParams) -> str:
    if settings := correction(problem, params):
        return "correct it with " + " ".join(f"--set {key}={value}" for key, value in settings.items())
    if problem.fault is Fault.DELAY:
        return (
            "set the sensors' clocks alike, or read the log with a --mapping that has `time: {source: bag}`"
        )
    if problem.fault in (Fault.SIGN, Fault.MIRRORED):
        return "ROS wants east-north-up: correct the driver, or read the log with a --mapping and its `frame`"
    return "correct the driver, or read the log with a --mapping that gives the `unit`"


def _turned(degrees: float, angle: float) -> float:
    return round(math.degrees(wrap_angle(math.radians(degrees) + angle)), 1)
