"""Which joints of a mechanism carry fins or steer thrusters, and how far and fast they turn."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from seafleet_core import Array, Thruster
from seafleet_core.servos import Fin
from thruster_alloc.description.mechanism import Joint, Mechanism, number, numbers, setting
from thruster_alloc.description.thrusters import short_name, topic_name
from thruster_alloc.params import DescriptionParams

_FIN_NAME = re.compile(r"(?<![a-z])fins?(?![a-z])|rudder|elevator|(stern|bow|dive)_?plane", re.IGNORECASE)
_FORWARD = np.array([1.0, 0.0, 0.0])
_WATER = 500.0  # kg/m³; a foil in anything lighter is a sail or a wing
_LONGEST_THROW = 60.0  # deg, of a fin
_UNLIMITED = 1e4  # rad/s
_OFF_AXIS = 0.02  # m, by which a line of thrust may miss its steering axis


@dataclass
class Fins:
    moving: list[Fin] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    lift: Array = field(
        default_factory=lambda: np.zeros((6, 6))
    )  # of all foils at zero angle; see `Derivatives`


@dataclass(frozen=True)
class _Foil:
    """`slope` is its lift per radian of flow and (m/s)², along `normal`. Vectors are in the link's frame."""

    link: str
    how: str
    slope: float
    normal: Array = field(default_factory=lambda: np.zeros(3))
    forward: Array = field(default_factory=lambda: np.zeros(3))
    center: Array = field(default_factory=lambda: np.zeros(3))
    flap: tuple[str, float] | None = None  # a joint that adds this lift, without turning the link
    settings: dict[str, float] = field(default_factory=dict)


def read_fins(mechanism: Mechanism, to_base: Array, params: DescriptionParams) -> Fins:
    fins, backwards = Fins(), False
    for foil in _foils(mechanism, params):
        pose = to_base @ mechanism.pose(foil.link)
        position, normal = (pose @ [*foil.center, 1.0])[:3], pose[:3, :3] @ foil.normal
        ahead = (pose[:3, :3] @ foil.forward)[0]
        backwards |= ahead < -0.5
        joint, force = next((each for each in mechanism.chain(foil.link) if each.spins), None), np.zeros(3)
        if foil.flap:
            joint, force = mechanism.joint_named(foil.flap[0]), foil.flap[1] * normal * np.sign(ahead)
        elif joint:
            turned = np.cross(_axis(mechanism, to_base, joint), _FORWARD)
            normal = normal if normal.any() else turned
            force = foil.slope * normal * (normal @ turned)
        column = np.concatenate([normal, np.cross(position, normal)])
        fins.lift -= foil.slope * np.outer(column, column)
        if joint and math.hypot(*force[1:]) > 1e-6:
            name = _listens_as(mechanism, joint) or topic_name(short_name(joint.child), "fin")
            name += f"_{len(fins.moving)}" if any(fin.name == name for fin in fins.moving) else ""
            fins.moving.append(_fin(name, position, force, _servo(mechanism, joint), foil))
            fins.sources.append(f"link {joint.child}, by {foil.how}")
    if backwards:
        mechanism.notes.append(
            "The fins face backwards, so the bow is not along x. Set description.bow_deg=180."
        )
    return fins


def _fin(name: str, position: Array, force: Array, servo: dict[str, Any], foil: _Foil) -> Fin:
    """`force` is that of a radian at 1 m/s."""
    values = {
        "name": name,
        "position": position,
        "direction": (0.0, *force[1:]),
        "lift": math.hypot(*force[1:]),
    }
    limits = [each["max_angle_deg"] for each in (servo, foil.settings) if "max_angle_deg" in each]
    values |= servo | foil.settings | ({"max_angle_deg": min(*limits, _LONGEST_THROW)} if limits else {})
    return Fin.from_mapping(values, f"fin '{foil.link}'")


def with_steering(
    mechanism: Mechanism, to_base: Array, thruster: Thruster, joints: list[Joint], wanted: bool
) -> Thruster | None:
    """The thruster as the moving `joints` between it and the hull steer it; None if they do not."""
    if len(joints) != 1 or not joints[0].spins or not (wanted or _listens_as(mechanism, joints[0])):
        return None
    axis, direction = _axis(mechanism, to_base, joints[0]), np.array(thruster.direction)
    offset = (to_base @ mechanism.pose(joints[0].frame))[:3, 3] - thruster.position
    if abs(axis @ direction) > 0.01 or abs(offset @ np.cross(axis, direction)) > _OFF_AXIS:
        return None
    steering = {"max_angle_deg": 180.0, **_servo(mechanism, joints[0]), "axis": axis}
    pivot = thruster.position + direction * (offset @ direction)
    return thruster.updated({"position": pivot, "steering": steering}, f"joint '{joints[0].name}'")


def _foils(mechanism: Mechanism, params: DescriptionParams) -> list[_Foil]:
    foils = list(_by_plugin(mechanism))
    taken = {joint.name for foil in foils for joint in mechanism.chain(foil.link)}
    taken |= {foil.flap[0] for foil in foils if foil.flap}
    named = [
        link
        for link, joint in mechanism.joints.items()
        if joint.spins and joint.name not in taken and _FIN_NAME.search(f"{link} {joint.name}")
    ]
    if params.fin_lift:
        return foils + [_Foil(link, "its name", params.fin_lift) for link in named]
    if named:
        mechanism.notes.append(
            f"These fins are left out, since the description has no lift for them: {', '.join(named)}. "
            "Set description.fin_lift."
        )
    return foils


def _by_plugin(mechanism: Mechanism) -> Iterator[_Foil]:
    for prefix, plugin in mechanism.plugins:
        label, link = plugin.get("filename") or plugin.get("name", ""), prefix + setting(plugin, "link_name")
        if plugin.find("liftdrag") is not None:
            yield _uuv_foil(plugin, link, f"plugin {label}")
        elif re.search(r"lift.?drag", label, re.IGNORECASE):
            if number(plugin, "air_density", label) > _WATER and link in mechanism.links:
                yield _gazebo_foil(plugin, link, f"plugin {label}", prefix)
            else:
                mechanism.notes.append(
                    f"The plugin {label} of '{link}' is left out: it has no link in water."
                )


def _gazebo_foil(plugin: Element, link: str, how: str, prefix: str) -> _Foil:
    """The defaults are those of Gazebo's LiftDrag."""

    def vector(tag: str, default: str) -> Array:
        return numbers(setting(plugin, tag) or default, 3, f"{how}: {tag}")

    pressure = 0.5 * number(plugin, "air_density", how) * number(plugin, "area", how, 1.0)
    joint, upward, forward = (
        setting(plugin, "control_joint_name"),
        vector("upward", "0 0 1"),
        vector("forward", "1 0 0"),
    )
    return _Foil(
        link,
        how,
        pressure * number(plugin, "cla", how, 1.0),
        upward / (np.linalg.norm(upward) or 1.0),
        forward / (np.linalg.norm(forward) or 1.0),
        vector("cp", "0 0 0"),
        (prefix + joint, pressure * number(plugin, "control_joint_rad_to_cl", how, 4.0)) if joint else None,
        {} if joint else _stall(plugin, how),
    )


def _uuv_foil(plugin: Element, link: str, how: str) -> _Foil:
    """UUV Simulator's fin lies along its link's x and z."""
    model, settings = plugin.find("liftdrag"), {}
    if setting(model, "type") == "Quadratic":
        slope, settings["drag"] = number(model, "lift_constant", how), number(model, "drag_constant", how)
    else:
        slope = 0.5 * math.prod(number(model, tag, how) for tag in ("fluid_density", "area", "cla"))
        settings |= _stall(model, how)
    if setting(plugin, "dynamics/timeConstant"):
        settings["time_constant"] = number(plugin, "dynamics/timeConstant", how)
    return _Foil(link, how, slope, np.array([0.0, 1.0, 0.0]), settings=settings)


def _stall(model: Element | None, how: str) -> dict[str, float]:
    stall = number(model, "alpha_stall", how)
    return {"max_angle_deg": math.degrees(stall)} if stall else {}


def _axis(mechanism: Mechanism, to_base: Array, joint: Joint) -> Array:
    axis = (to_base @ mechanism.pose(joint.axis_frame))[:3, :3] @ joint.axis
    return axis / (np.linalg.norm(axis) or 1.0)


def _controller(mechanism: Mechanism, joint: Joint) -> Element | None:
    """Gazebo's JointPositionController, if the joint has one."""
    for prefix, plugin in mechanism.plugins:
        if (
            "JointPositionController" in plugin.get("name", "")
            and prefix + setting(plugin, "joint_name") == joint.name
        ):
            return plugin
    return None


def _listens_as(mechanism: Mechanism, joint: Joint) -> str:
    """NAME, if the joint is driven from our own topic, actuators/NAME/angle."""
    topic = re.search(r"actuators/(\w+)/angle$", setting(_controller(mechanism, joint), "topic"))
    return topic[1] if topic else ""


def _servo(mechanism: Mechanism, joint: Joint) -> dict[str, Any]:
    """The lesser side of the joint's range, and the least of its rates."""
    what, values, controller = f"joint '{joint.name}'", {}, _controller(mechanism, joint)
    ends = [abs(number(joint.limit, end, what, math.inf)) for end in ("lower", "upper")]
    if joint.kind == "revolute" and min(ends) < math.inf:
        values["max_angle_deg"] = min(max(math.degrees(min(ends)), 1.0), 180.0)
    rates = [number(joint.limit, "velocity", what, math.inf)]
    if setting(controller, "use_velocity_commands") in ("true", "1"):
        rates.append(number(controller, "cmd_max", what))
    if rates := [rate for rate in rates if 0.0 < rate < _UNLIMITED]:
        values["max_rate_deg"] = math.degrees(min(rates))
    return values
