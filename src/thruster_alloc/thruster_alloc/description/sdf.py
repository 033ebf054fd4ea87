"""SDF: each pose is relative to a named frame, and models may be nested or included."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from seafleet_core import Array, InputError
from seafleet_core.frames import rot_from_quaternion, rot_from_rpy
from thruster_alloc.description.mechanism import (
    ROOT,
    Joint,
    Mechanism,
    child_text,
    numbers,
    setting,
    transform,
)

Includer = Callable[[str], Element | None]  # from a URI to that file's <sdf>, if it is on this computer

_MAX_MODELS = 200  # also ends a model that includes itself


@dataclass(frozen=True)
class _Scope:
    prefix: str  # of the names in a model
    frame: str  # the model's own
    version: str

    def name(self, name: str | None, default: str = "") -> str:
        if not name:
            return default or self.frame
        return self.frame if name == "__model__" else self.prefix + name


def read_sdf(sdf: Element, include: Includer) -> Mechanism:
    models = sdf.findall("model") or [m for m in sdf.findall("world/model") if m.find(".//joint") is not None]
    if len(models) != 1:
        names = ", ".join(model.get("name", "?") for model in models) or "none"
        raise InputError(f"expected one <model> with joints, found: {names}; give the vehicle's own file")
    reader = _Reader(Mechanism(models[0].get("name", "vehicle"), _pose), include)
    reader.add_model(models[0], _Scope("", ROOT, sdf.get("version", "")))
    return reader.mechanism


@dataclass
class _Reader:
    mechanism: Mechanism
    include: Includer
    models: int = 0

    def add_model(self, model: Element, scope: _Scope) -> None:
        self.models += 1
        if self.models > _MAX_MODELS:
            raise InputError(f"more than {_MAX_MODELS} nested models; does one include itself?")
        for placed in model.iterfind("*[pose]"):
            self._check_angles(placed)
        for link in model.findall("link"):
            self.mechanism.add_link(scope.name(link.get("name", "?")), link, *_placement(link, scope))
        for frame in model.findall("frame"):
            placement = _placement(frame, scope, scope.name(frame.get("attached_to")))
            self.mechanism.frames[scope.name(frame.get("name", "?"))] = placement
        for joint in model.findall("joint"):
            self._add_joint(joint, scope)
        for nested in model.findall("model"):
            self._add_nested(nested, nested.get("name", "?"), _placement(nested, scope), scope)
        for include in model.findall("include"):
            self._add_included(include, scope)
        self.mechanism.plugins += [(scope.prefix, plugin) for plugin in model.findall("plugin")]

    def _check_angles(self, element: Element) -> None:
        what = f"{element.tag} '{element.get('name', '')}'"
        text = child_text(element, "pose")
        if len(text.split()) == 6 and setting(element.find("pose"), "degrees") not in ("true", "1"):
            self.mechanism.check_angles(numbers(text, 6, f"{what}: pose")[3:], what)

    def _add_joint(self, joint: Element, scope: _Scope) -> None:
        name = scope.name(joint.get("name", "?"))
        parent, child = (scope.name(child_text(joint, end)) for end in ("parent", "child"))
        # Before SDF 1.7, a joint could have the name of a link.
        frame = anchor = f"joint {name}" if name in self.mechanism.frames else name
        self.mechanism.frames[frame] = _placement(joint, scope, child)
        xyz = joint.find("axis/xyz")
        if scope.version == "1.4" or child_text(joint, "axis/use_parent_model_frame") in ("true", "1"):
            frame = scope.frame
        elif xyz is not None:
            frame = scope.name(xyz.get("expressed_in"), frame)
        axis = numbers(child_text(joint, "axis/xyz") or "0 0 1", 3, f"joint '{name}': axis")
        self.mechanism.joints[child] = Joint(
            name, joint.get("type", "fixed"), parent, child, axis, frame, anchor, joint.find("axis/limit")
        )

    def _add_nested(
        self, model: Element, name: str, placement: tuple[str, Array], scope: _Scope, merge: bool = False
    ) -> str:
        frame = f"model {self.models}" if merge else scope.name(name)
        self.mechanism.frames[frame] = placement
        prefix = scope.prefix if merge else f"{frame}::"
        self.mechanism.frames.setdefault(f"{prefix}__model__", (frame, np.eye(4)))
        self.add_model(model, _Scope(prefix, frame, scope.version))
        return prefix

    def _add_included(self, include: Element, scope: _Scope) -> None:
        uri = child_text(include, "uri")
        sdf = self.include(uri)
        model = None if sdf is None else sdf.find("model")
        if sdf is None or model is None:
            self.mechanism.notes.append(f"The included model '{uri}' was not found, and is left out.")
            self.mechanism.not_found.append(uri)
            return
        if child_text(include, "placement_frame"):
            raise InputError(f"include '{uri}': placement_frame is not supported; expand it with gz sdf -p")
        placement = _placement(model if include.find("pose") is None else include, scope)
        name = child_text(include, "name") or model.get("name", "?")
        inner = replace(scope, version=sdf.get("version", ""))
        prefix = self._add_nested(model, name, placement, inner, include.get("merge") in ("true", "1"))
        self.mechanism.plugins += [(prefix, plugin) for plugin in include.findall("plugin")]


def _placement(element: Element, scope: _Scope, default_frame: str = "") -> tuple[str, Array]:
    """The frame that the element's <pose> is relative to, and that pose."""
    if element.get("placement_frame"):
        raise InputError(f"model '{element.get('name')}': placement_frame is not supported")
    pose = element.find("pose")
    return scope.name(setting(pose, "relative_to") or setting(pose, "frame"), default_frame), _pose(element)


def _pose(element: Element) -> Array:
    pose = element.find("pose")
    text, what = child_text(element, "pose"), f"{element.tag} '{element.get('name', '')}': pose"
    if not text:
        return np.eye(4)
    if setting(pose, "rotation_format") == "quat_xyzw":
        values = numbers(text, 7, what)
        return transform(rot_from_quaternion(np.roll(values[3:], 1)), values[:3])
    values = numbers(text, 6, what)
    rpy = np.radians(values[3:]) if setting(pose, "degrees") in ("true", "1") else values[3:]
    return transform(rot_from_rpy(*rpy), values[:3])
