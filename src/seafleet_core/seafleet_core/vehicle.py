"""The vehicle file: one description that control, allocation, navigation and simulation all read."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from seafleet_core.errors import InputError
from seafleet_core.params import REQUIRED, Params, merge, param
from seafleet_core.sensors import ORIGIN, Sensors, Vector3
from seafleet_core.servos import Fin, Servo, Steering, unit_vector
from seafleet_core.vehicle_parts import USES, missing_keys, missing_parts
from seafleet_core.yaml_files import load_versioned_yaml

VEHICLE_FORMAT = 1
MODEL_FORMAT = 1


def check_ros_name(name: str, what: str) -> None:
    """Names of vehicles and thrusters become parts of topic names."""
    if not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name):
        raise InputError(f"{what} {name!r} must be a letter, then letters, digits and single underscores")


def _inertia(unit: str, axis: str) -> float:
    return param(REQUIRED, unit, f"Inertia in {axis}, added mass included.", low=1e-6)


def _damping(unit: str, what: str) -> float:
    return param(0.0, unit, f"{what} damping.", low=0.0)


@dataclass(frozen=True)
class HorizontalModel(Params):
    """Surge, sway and yaw: the nine parameters that `sysid` identifies."""

    m_u: float = _inertia("kg", "surge")
    m_v: float = _inertia("kg", "sway")
    I_r: float = _inertia("kg·m²", "yaw")
    d_u: float = _damping("kg/s", "Linear surge")
    d_v: float = _damping("kg/s", "Linear sway")
    d_r: float = _damping("kg·m²/s", "Linear yaw")
    d_uu: float = _damping("kg/m", "Quadratic surge")
    d_vv: float = _damping("kg/m", "Quadratic sway")
    d_rr: float = _damping("kg·m²", "Quadratic yaw")


@dataclass(frozen=True)
class VerticalModel(Params):
    """Heave, roll and pitch, which only a submerged vehicle needs."""

    m_w: float = _inertia("kg", "heave")
    I_p: float = _inertia("kg·m²", "roll")
    I_q: float = _inertia("kg·m²", "pitch")
    d_w: float = _damping("kg/s", "Linear heave")
    d_p: float = _damping("kg·m²/s", "Linear roll")
    d_q: float = _damping("kg·m²/s", "Linear pitch")
    d_ww: float = _damping("kg/m", "Quadratic heave")
    d_pp: float = _damping("kg·m²", "Quadratic roll")
    d_qq: float = _damping("kg·m²", "Quadratic pitch")


@dataclass(frozen=True)
class CrossTerms(Params):
    """Body lift and the other forces that couple the axes, with the fins at zero angle.

    They have SNAME's names and signs, which are the same with z up as with z down.
    """

    Y_uv: float = param(0.0, "kg/m", "Side force per |u| v: the lift of hull and fins.", high=0.0)
    Y_ur: float = param(0.0, "kg", "Side force per |u| r, apart from the centripetal −m_u u r.")
    N_uv: float | None = param(None, "kg", "The whole yaw moment per u v; by default Munk's, m_u − m_v.")
    N_ur: float = param(0.0, "kg·m", "Yaw moment per |u| r.", high=0.0)
    N_vr: float = param(0.0, "kg·m", "Yaw moment per |v| r, from cross-flow drag.", high=0.0)
    Z_uw: float = param(0.0, "kg/m", "Vertical force per |u| w.", high=0.0)
    Z_uq: float = param(0.0, "kg", "Vertical force per |u| q, apart from the centripetal m_u u q.")
    M_uw: float | None = param(None, "kg", "The whole pitch moment per u w; by default Munk's, m_w − m_u.")
    M_uq: float = param(0.0, "kg·m", "Pitch moment per |u| q.", high=0.0)
    M_wq: float = param(0.0, "kg·m", "Pitch moment per |w| q, from cross-flow drag.", high=0.0)


@dataclass(frozen=True)
class Body(Params):
    mass: float = param(REQUIRED, "kg", "Dry mass.", low=1e-6)
    size: Vector3 = param((1.0, 0.5, 0.3), "m", "Length, beam and height.", low=1e-3)
    volume: float | None = param(None, "m³", "Displaced when submerged; neutral if left out.", low=0.0)
    center_of_gravity: Vector3 = param(ORIGIN, "m", "In base_link.")
    center_of_buoyancy: Vector3 = param(ORIGIN, "m", "In base_link.")


@dataclass(frozen=True)
class Thruster(Params):
    name: str = param(REQUIRED, "", "Its topic is thrusters/NAME/thrust.")
    position: Vector3 = param(REQUIRED, "m", "In base_link (forward, left, up).")
    direction: Vector3 = param(REQUIRED, "", "Of the force on the vehicle at positive thrust.")
    min_thrust: float = param(-40.0, "N", "Full reverse.", high=0.0)
    max_thrust: float = param(50.0, "N", "Full ahead.", low=0.0)
    time_constant: float = param(0.1, "s", "Lag of the thrust behind its command.", low=0.0)
    max_rate: float | None = param(None, "N/s", "The fastest change that may be commanded.", low=1e-3)
    torque_ratio: float = param(
        0.0, "m", "The propeller's torque on the vehicle, about `direction`, per newton.", low=-1.0, high=1.0
    )
    steering: Steering | None = param(None, "", "Its topic is actuators/NAME_steering/angle.")

    def check(self) -> None:
        check_ros_name(self.name, "name")
        object.__setattr__(self, "direction", unit_vector(self.direction, "direction"))
        if self.steering:
            along = sum(a * d for a, d in zip(self.steering.axis, self.direction, strict=True))
            if abs(along) > 0.01:
                raise InputError("steering.axis must be at right angles to direction")

    @property
    def steering_name(self) -> str:
        return f"{self.name}_steering"


@dataclass(frozen=True)
class Autopilot(Params):
    """How a boat that takes (speed, yaw rate) answers. Only the simulator reads this."""

    yaw_gain: float = param(1.0, "", "Steady yaw rate over the commanded one.", low=0.01)
    yaw_lag: float = param(0.5, "s", "Time constant of the yaw rate.", low=0.01)
    speed_lag: float = param(1.5, "s", "Time constant of the speed.", low=0.01)
    delay: float = param(0.2, "s", "Dead time of both commands.", low=0.0)
    max_speed: float = param(2.5, "m/s", "Top speed through the water.", low=0.0)
    timeout: float = param(1.0, "s", "It stops when no command has come for this long.", low=0.01)
    turning_radius: float = param(
        0.0, "m", "With a rudder, the yaw rate is at most the speed over this.", low=0.0
    )


@dataclass(frozen=True)
class Vehicle(Params):
    """Each part is optional: a consumer that needs one says so."""

    name: str = param("vehicle", "", "Of this type of vehicle.")
    kind: str = param("auv", "", "A usv stays on the surface.", choices=("usv", "auv"))
    model: HorizontalModel | None = param(None, "", "Surge, sway and yaw, or a model file's path.")
    vertical_model: VerticalModel | None = param(None, "", "Heave, roll and pitch.")
    body: Body | None = param(None, "", "Mass, size and buoyancy.")
    thrusters: tuple[Thruster, ...] = param((), "", "Fixed or steered.")
    autopilot: Autopilot | None = param(None, "", "For a boat whose own autopilot drives its motors.")
    sensors: Sensors = param(Sensors(), "", "Mountings and errors.")
    fins: tuple[Fin, ...] = param((), "", "Fins and rudders that move.")
    cross_terms: CrossTerms = param(CrossTerms(), "", "Body lift and the Munk moment.")
    turning_radius: float | None = param(
        None, "m", "As measured, if it cannot turn on the spot; by default from the model.", low=0.01
    )
    steerage_speed: float | None = param(
        None, "m/s", "The least at which it steers and dives; by default from the model.", low=0.01
    )
    sway_by_steering: bool = param(False, "", "Steered thrusters control sway too, which takes more thrust.")

    def check(self) -> None:
        if self.autopilot and (self.thrusters or self.fins or self.kind != "usv"):
            raise InputError("a vehicle with an autopilot must be a usv, and lists no thrusters or fins")
        if self.steerage_speed and not (self.servos or self.turning_radius):
            raise InputError("steerage_speed needs fins, steering or a turning_radius")
        names = [thruster.name for thruster in self.thrusters]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"two thrusters are named '{name}'")
        names += [each.steering_name for each in self.thrusters if each.steering]
        for fin in self.fins:
            check_ros_name(fin.name, "a fin's name")
            names.append(fin.name)
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"two actuators are named '{name}'")

    @cached_property
    def servos(self) -> dict[str, Servo]:
        """All that takes an angle, by name: the fins, then the steering. Angles are always in this order."""
        steering = {each.steering_name: each.steering for each in self.thrusters if each.steering}
        return {**{fin.name: fin for fin in self.fins}, **steering}

    def require(self, uses: Collection[str] = USES) -> None:
        """Raises one `InputError` for all that "control", "navigation" or "simulation" would miss."""
        if parts := missing_parts(self.to_mapping(), uses):
            raise InputError(f"vehicle '{self.name}', of kind {self.kind}, has no {', no '.join(parts)}")


_SECTIONS: dict[str, type[Params]] = {
    "model": HorizontalModel,
    "vertical_model": VerticalModel,
    "body": Body,
    "thrusters": Thruster,
    "fins": Fin,
}


def load_vehicle(path: Path | str) -> Vehicle:
    path = Path(path)
    content = load_versioned_yaml(path, VEHICLE_FORMAT)
    if isinstance(content.get("model"), str):
        content["model"] = load_model(path.parent / content["model"])
    try:
        return Vehicle.from_mapping({"name": path.stem, **content}, str(path))
    except InputError as error:
        content = merge({}, content)
        keys, parts = list(missing_keys(content, _SECTIONS)), missing_parts(content)
        if not str(error).endswith("is missing") or len(keys + parts) < 2:
            raise
        to_sail = f"; to sail, it also needs {', '.join(parts)}" if parts else ""
        raise InputError(f"{error}. In all, it lacks {', '.join(keys)}{to_sail}") from None


def load_model(path: Path) -> HorizontalModel:
    """The `model` section of a file, as `seafleet identify` writes it."""
    section = load_versioned_yaml(path, MODEL_FORMAT).get("model")
    if not isinstance(section, dict):
        raise InputError(f"{path}: no 'model' section")
    return HorizontalModel.from_mapping(section, f"{path}: model")
