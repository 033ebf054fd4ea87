"""The mass, inertia, size and displacement of all the links of a mechanism together."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from seafleet_core import Array, InputError
from seafleet_core.earth import SEAWATER_DENSITY
from seafleet_core.vehicle import Body
from thruster_alloc.description.mechanism import Mechanism, number, numbers, setting

_NEARLY_NEUTRAL = 0.1  # collision shapes that displace the mass to within this were drawn for buoyancy
_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
_TENSOR = (("ixx", "ixy", "ixz"), ("ixy", "iyy", "iyz"), ("ixz", "iyz", "izz"))


class RigidBody(NamedTuple):
    body: Body
    moments: Array  # of inertia, about base_link's axes


class _Shape(NamedTuple):
    pose: Array
    size: Array
    volume: float


def read_rigid_body(mechanism: Mechanism, to_base: Array, submerged: bool) -> RigidBody | None:
    """None if no link has a mass."""
    mass, first_moment, tensor = 0.0, np.zeros(3), np.zeros((3, 3))
    for link, inertial, pose in _parts(mechanism, to_base, "inertial"):
        what = f"link '{link}'"
        part = number(inertial.find("mass"), "value", what) or number(inertial, "mass", what)
        own = np.array([[number(inertial.find("inertia"), key, what) for key in row] for row in _TENSOR])
        rotation, place = pose[:3, :3], pose[:3, 3]
        if part < 0.0:
            raise InputError(f"{what}: its mass is negative")
        mass, first_moment = mass + part, first_moment + part * place
        tensor += rotation @ own @ rotation.T + part * (place @ place * np.eye(3) - np.outer(place, place))
    if not mass:
        return None
    values: dict[str, Any] = {"mass": mass, "center_of_gravity": first_moment / mass}
    collisions, visuals = (_shapes(mechanism, to_base, tag) for tag in ("collision", "visual"))
    stated = _stated_buoyancy(mechanism, to_base) if submerged else {}
    if shapes := list(filter(None, collisions)) or list(filter(None, visuals)):
        corners = [(_CORNERS * each.size) @ each.pose[:3, :3].T + each.pose[:3, 3] for each in shapes]
        values["size"] = np.maximum(np.ptp(np.vstack(corners), axis=0), 1e-3)
    if "size" not in stated and not (shapes and all(collisions + visuals)):
        mechanism.notes.append("Check body.size: only boxes, cylinders and spheres are measured, not meshes.")
    if submerged:
        values |= stated or _buoyancy_of_shapes(collisions, mass)
        if "center_of_buoyancy" not in values:
            mechanism.notes.append("It is taken as neutral: set body.volume and body.center_of_buoyancy.")
    return RigidBody(Body.from_mapping(values, "body"), tensor.diagonal())


def _parts(mechanism: Mechanism, to_base: Array, tag: str) -> Iterator[tuple[str, Element, Array]]:
    for link, element in mechanism.links.items():
        for part in element.findall(tag):
            yield link, part, to_base @ mechanism.pose(link) @ mechanism.local_pose(part)


def _shapes(mechanism: Mechanism, to_base: Array, tag: str) -> list[_Shape | None]:
    """None stands for a mesh, which is not opened."""
    shapes: list[_Shape | None] = []
    for link, part, pose in _parts(mechanism, to_base, tag):
        shape, what = part.find("geometry/*"), f"link '{link}': {tag}"
        kind = "" if shape is None else shape.tag
        width, length = 2.0 * number(shape, "radius", what), number(shape, "length", what)
        if kind == "box":
            size = numbers(setting(shape, "size"), 3, f"{what}: size")
            shapes.append(_Shape(pose, size, float(size.prod())))
        elif kind == "cylinder":
            shapes.append(_Shape(pose, np.array([width, width, length]), math.pi / 4.0 * width**2 * length))
        elif kind == "sphere":
            shapes.append(_Shape(pose, np.full(3, width), math.pi / 6.0 * width**3))
        else:
            shapes.append(None)
    return shapes


def _stated_buoyancy(mechanism: Mechanism, to_base: Array) -> dict[str, Any]:
    """From the <link> entries of UUV Simulator's plugin, or of Gazebo Classic's buoyancy plugin."""
    volumes, centers, size = [], [], {}
    for prefix, plugin in mechanism.plugins:
        for entry in plugin.findall("link[volume]"):
            link = prefix + entry.get("name", "")
            center = setting(entry, "center_of_buoyancy") or setting(entry, "center_of_volume") or "0 0 0"
            place = (
                to_base @ mechanism.pose(link) @ [*numbers(center, 3, f"'{link}': centre of buoyancy"), 1.0]
            )
            neutral = setting(entry, "neutrally_buoyant") in ("true", "1")
            volumes.append(math.nan if neutral else number(entry, "volume", f"'{link}'"))
            centers.append(place[:3])
            if (box := entry.find("box")) is not None:
                size = {
                    "size": [number(box, side, f"'{link}': box") for side in ("length", "width", "height")]
                }
    if math.isnan(sum(volumes)):
        return {"center_of_buoyancy": centers[0], **size}
    if not sum(volumes):
        return {}
    return {"volume": sum(volumes), "center_of_buoyancy": np.average(centers, 0, volumes), **size}


def _buoyancy_of_shapes(collisions: list[_Shape | None], mass: float) -> dict[str, Any]:
    """As Gazebo's Buoyancy system takes it."""
    shapes = list(filter(None, collisions))
    volumes = [each.volume for each in shapes]
    if len(shapes) < len(collisions) or abs(SEAWATER_DENSITY * sum(volumes) / mass - 1.0) > _NEARLY_NEUTRAL:
        return {}
    center = np.average([each.pose[:3, 3] for each in shapes], 0, volumes)
    return {"volume": sum(volumes), "center_of_buoyancy": center}
