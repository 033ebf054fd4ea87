"""The actuators of a vehicle file that are commanded an angle: fins, rudders and a thruster's steering."""

import math
from dataclasses import dataclass

from seafleet_core.errors import InputError
from seafleet_core.params import REQUIRED, Params, param
from seafleet_core.sensors import Vector3


def unit_vector(vector: Vector3, name: str) -> Vector3:
    length = math.hypot(*vector)
    if length < 1e-9:
        raise InputError(f"{name} must not be zero")
    return vector[0] / length, vector[1] / length, vector[2] / length


@dataclass(frozen=True, kw_only=True)
class Servo(Params):
    max_angle_deg: float = param(30.0, "deg", "To either side.", low=1.0, high=180.0)
    max_rate_deg: float = param(60.0, "deg/s", "The fastest that it turns.", low=0.1)
    time_constant: float = param(0.1, "s", "Lag of the angle behind its command.", low=0.0)

    @property
    def max_angle(self) -> float:
        return math.radians(self.max_angle_deg)

    @property
    def max_rate(self) -> float:
        return math.radians(self.max_rate_deg)


@dataclass(frozen=True, kw_only=True)
class Steering(Servo):
    """Turns a thruster about its `position`."""

    axis: Vector3 = param((0.0, 0.0, 1.0), "", "A positive angle turns the thrust right-handed about this.")

    def check(self) -> None:
        object.__setattr__(self, "axis", unit_vector(self.axis, "axis"))


@dataclass(frozen=True, kw_only=True)
class Fin(Servo):
    """A fin, a rudder, or a pair on one shaft. What it does at zero angle is part of the hull's model."""

    name: str = param(REQUIRED, "", "Its topic is actuators/NAME/angle.")
    position: Vector3 = param(REQUIRED, "m", "Of its centre of pressure, in base_link.")
    direction: Vector3 = param(REQUIRED, "", "Of the force on the vehicle at a positive angle, going ahead.")
    lift: float = param(REQUIRED, "N/rad/(m/s)²", "½ ρ A C_L, with C_L per radian.", low=1e-6)
    drag: float = param(0.0, "N/rad²/(m/s)²", "The drag that its angle adds.", low=0.0)

    def check(self) -> None:
        object.__setattr__(self, "direction", unit_vector(self.direction, "direction"))
        if abs(self.direction[0]) > 0.1:
            raise InputError("direction is that of the lift, across the flow: its first value must be 0")
        if self.max_angle_deg > 60.0:
            raise InputError("max_angle_deg must be at most 60: give the angle at which the fin stalls")
