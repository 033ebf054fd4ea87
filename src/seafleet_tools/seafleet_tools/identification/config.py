"""The file that `seafleet identify --config` takes: where forces and motion are in a log."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from seafleet_core import InputError, Params, param
from seafleet_core.params import ParamInfo, merge
from seafleet_core.sensors import ORIGIN, Vector3
from seafleet_core.yaml_files import load_versioned_yaml
from seafleet_logs import Clock, Signal
from sysid import IdentifyParams

CONFIG_FORMAT = 1
_PATHS = ("vehicle_file", "thrust_table")


def _signal(unit: str, description: str) -> Signal | None:
    return param(None, unit, description)


def _servo() -> int | None:
    return param(None, "", "Or its output in an autopilot's log, counted from 1.", low=1, high=32)


@dataclass(frozen=True)
class _Signals(Params):
    def given(self) -> dict[str, Signal]:
        values = ((each.name, getattr(self, each.name)) for each in dataclasses.fields(self))
        return {name: value for name, value in values if isinstance(value, Signal)}


@dataclass(frozen=True)
class WrenchSignals(_Signals):
    surge: Signal | None = _signal("N", "Force ahead.")
    sway: Signal | None = _signal("N", "Force to port, or in the ned frame to starboard.")
    yaw: Signal | None = _signal("N·m", "Moment to port, or in the ned frame to starboard.")


@dataclass(frozen=True)
class ThrusterSignals(_Signals):
    thrust: Signal | None = _signal("N", "Its force.")
    pwm: Signal | None = _signal("µs", "Or its pulse width, for thrust_table.")
    position: Vector3 | None = param(None, "m", "Forward, left and up in any frame; else from vehicle_file.")
    direction: Vector3 = param((1.0, 0.0, 0.0), "", "Of positive thrust, beside a position.")
    servo: int | None = _servo()

    def check(self) -> None:
        if len(self.given()) + bool(self.servo) != 1:
            raise InputError("needs either thrust or pwm, or in an autopilot's log a servo")
        if self.pwm and self.pwm.unit:
            raise InputError("pwm is read as microseconds: give a scale and offset if need be, but no unit")
        if not any(self.direction):
            raise InputError("direction must not be zero")


@dataclass(frozen=True)
class FinSignals(_Signals):
    angle: Signal | None = _signal("rad", "As commanded, with the vehicle file's sign.")
    servo: int | None = _servo()

    def check(self) -> None:
        if len(self.given()) + bool(self.servo) != 1:
            raise InputError("needs either an angle, or in an autopilot's log a servo")


@dataclass(frozen=True)
class MotionSignals(_Signals):
    u: Signal | None = _signal("m/s", "Velocity ahead.")
    v: Signal | None = _signal("m/s", "Velocity to port, or in the ned frame to starboard.")
    r: Signal | None = _signal("rad/s", "Yaw rate; differenced from yaw if left out.")
    x: Signal | None = _signal("m", "East, or in the ned frame north. Differenced if there is no velocity.")
    y: Signal | None = _signal("m", "North, or in the ned frame east.")
    yaw: Signal | None = _signal(
        "rad", "Counter-clockwise from east, or in the ned frame clockwise from north."
    )
    vx: Signal | None = _signal("m/s", "Velocity along x, in place of u and v.")
    vy: Signal | None = _signal("m/s", "Velocity along y.")
    latitude: Signal | None = _signal("deg", "In place of x and y.")
    longitude: Signal | None = _signal("deg", "Likewise.")
    sensor_position: Vector3 = param(ORIGIN, "m", "Of the point whose motion this is: forward, left, up.")

    def check(self) -> None:
        given = self.given()
        if any(signal.unit for name, signal in given.items() if name in ("latitude", "longitude")):
            raise InputError(
                "latitude and longitude are read as degrees: give a scale if need be, but no unit"
            )
        for first, second in (("u", "v"), ("x", "y"), ("vx", "vy"), ("latitude", "longitude")):
            if (first in given) != (second in given):
                raise InputError(f"{first} and {second} go together")
        for first, second in (("u", "vx"), ("x", "latitude")):
            if first in given and second in given:
                raise InputError(f"give {first} or {second}, not both")
        if given and not given.keys() & {"u", "vx", "x", "latitude"}:
            raise InputError("needs u and v, vx and vy, x and y, or latitude and longitude")
        if given and "yaw" not in given and not given.keys() >= {"u", "r"}:
            raise InputError("needs yaw, unless it has u, v and r")


@dataclass(frozen=True)
class IdentifyConfig(Params):
    """What is left out is looked for on Seafleet's own topics, or in an autopilot's messages."""

    time: Clock = param(Clock(), "", "Where the time is.")
    frame: str = param(
        "enu", "", "Of wrench and motion: ENU with FLU, or NED with FRD.", choices=("enu", "ned")
    )
    wrench: WrenchSignals = param(WrenchSignals(), "", "The forces on the vehicle.")
    thrusters: dict[str, ThrusterSignals] = field(
        default_factory=dict, metadata={"info": ParamInfo("", "Or those of each thruster, by name.")}
    )
    motion: MotionSignals = param(MotionSignals(), "", "Velocities, poses or both.")
    namespace: str = param("", "", "The vehicle, in a log that has several.")
    vehicle_file: str = param("", "", "For the thrusters' places and a prior model; relative to this file.")
    thrust_table: str = param("", "", "Pulse width against thrust, as the allocator takes it; likewise.")
    voltage: float | None = param(None, "V", "For a thrust table that has several.", low=0.0)
    fit: IdentifyParams = param(IdentifyParams(), "", "The method's settings.")
    fins: dict[str, FinSignals] = field(
        default_factory=dict, metadata={"info": ParamInfo("", "The rudders of vehicle_file, by name.")}
    )

    def check(self) -> None:
        if self.thrusters and self.wrench.given():
            raise InputError("give wrench or thrusters, not both")
        for name, thruster in self.thrusters.items():
            if thruster.pwm and not self.thrust_table:
                raise InputError(f"thrusters.{name}: pwm needs a thrust_table")


def load_config(path: Path | None, settings: Mapping[str, Any]) -> IdentifyConfig:
    content = load_versioned_yaml(path, CONFIG_FORMAT) if path else {}
    for key in _PATHS:
        if path and content.get(key) and isinstance(content[key], str):
            content[key] = str(path.parent / Path(content[key]).expanduser())
    if isinstance(settings.get("namespace"), int):  # a MAVLink system
        settings = {**settings, "namespace": str(settings["namespace"])}
    where = " with ".join(filter(None, (str(path or ""), "--set" if settings else "")))
    return IdentifyConfig.from_mapping(merge(content, settings), where)
