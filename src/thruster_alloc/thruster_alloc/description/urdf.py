"""URDF: a link's frame is that of the joint that carries it."""

from xml.etree.ElementTree import Element

import numpy as np

from seafleet_core import Array, InputError
from seafleet_core.errors import suggest
from seafleet_core.frames import rot_from_rpy
from thruster_alloc.description.mechanism import ROOT, Joint, Mechanism, numbers, transform


def read_urdf(robot: Element) -> Mechanism:
    mechanism = Mechanism(robot.get("name", "vehicle"), _origin)
    for link in robot.findall("link"):
        mechanism.add_link(link.get("name", "?"), link, ROOT, np.eye(4))
    for joint in robot.findall("joint"):
        _add_joint(mechanism, joint)
    mechanism.plugins = [("", plugin) for plugin in robot.findall("gazebo//plugin")]
    return mechanism


def _add_joint(mechanism: Mechanism, joint: Element) -> None:
    name = joint.get("name", "?")
    parent, child = (_attribute(joint, end, "link", "") for end in ("parent", "child"))
    for link in (parent, child):
        if link not in mechanism.links:
            raise InputError(f"joint '{name}': no link is named '{link}'; {suggest(link, mechanism.links)}")
    if child in mechanism.joints:
        raise InputError(f"joint '{name}': link '{child}' already hangs on '{mechanism.joints[child].name}'")
    mechanism.check_angles(_triple(joint, "rpy"), f"joint '{name}'")
    axis = numbers(_attribute(joint, "axis", "xyz", "1 0 0"), 3, f"joint '{name}': axis")
    mechanism.frames[child] = (parent, _origin(joint))
    mechanism.joints[child] = Joint(
        name, joint.get("type", "fixed"), parent, child, axis, child, child, joint.find("limit")
    )


def _origin(element: Element) -> Array:
    return transform(rot_from_rpy(*_triple(element, "rpy")), _triple(element, "xyz"))


def _triple(element: Element, name: str) -> Array:
    what = f"{element.tag} '{element.get('name', '?')}': origin {name}"
    return numbers(_attribute(element, "origin", name, "0 0 0"), 3, what)


def _attribute(joint: Element, tag: str, name: str, default: str) -> str:
    element = joint.find(tag)
    return default if element is None else element.get(name, default)
