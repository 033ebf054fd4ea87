"""Links, joints and frames, as URDF and SDF both have them. Every joint is at its zero position."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from seafleet_core import Array, InputError
from seafleet_core.errors import suggest

ROOT = ""  # the frame in which the outermost model stands


@dataclass(frozen=True)
class Joint:
    name: str
    kind: str
    parent: str
    child: str
    axis: Array
    axis_frame: str
    frame: str  # whose origin is on the axis
    limit: Element | None

    @property
    def spins(self) -> bool:
        return self.kind in ("continuous", "revolute")


@dataclass
class Mechanism:
    name: str
    local_pose: Callable[[Element], Array]  # of an <inertial>, <collision> or <visual> in its link
    links: dict[str, Element] = field(default_factory=dict)
    joints: dict[str, Joint] = field(default_factory=dict)  # by child link
    frames: dict[str, tuple[str, Array]] = field(default_factory=dict)  # relative to which, and the pose
    plugins: list[tuple[str, Element]] = field(default_factory=list)  # with the prefix of their model's names
    notes: list[str] = field(default_factory=list)
    not_found: list[str] = field(default_factory=list)  # included models

    def add_link(self, name: str, link: Element, relative_to: str, pose: Array) -> None:
        if name in self.links:
            raise InputError(f"two links are named '{name}'")
        self.links[name] = link
        self.frames[name] = (relative_to, pose)

    def check_angles(self, rpy: Array, what: str) -> None:
        """Nobody writes more than a full turn, or a whole number over 3, and means radians."""
        if any(abs(angle) > 6.3 or (abs(angle) > 3.5 and angle.is_integer()) for angle in rpy.tolist()):
            given, meant = (" ".join(f"{angle:.5g}" for angle in each) for each in (rpy, np.radians(rpy)))
            self.notes.append(
                f"The rpy of {what} looks like degrees, but is read as radians: {given}. "
                f"If it is in degrees, write {meant}."
            )

    def joint_named(self, name: str) -> Joint:
        joints = {joint.name: joint for joint in self.joints.values()}
        if name not in joints:
            raise InputError(f"no joint is named '{name}'; {suggest(name, joints)}")
        return joints[name]

    def pose(self, frame: str) -> Array:
        """4 × 4, from `frame` to `ROOT`."""
        pose, seen = np.eye(4), set()
        while frame != ROOT:
            if frame not in self.frames:
                raise InputError(f"no link or frame is named '{frame}'; {suggest(frame, self.frames)}")
            if frame in seen:
                raise InputError(f"the pose of '{frame}' depends on itself")
            seen.add(frame)
            frame, step = self.frames[frame]
            pose = step @ pose
        return pose

    def chain(self, link: str) -> Iterator[Joint]:
        """The joints from `link` towards the root."""
        seen = set()
        while link in self.joints and link not in seen:
            seen.add(link)
            yield self.joints[link]
            link = self.joints[link].parent


def parse_xml(text: str) -> Element:
    """Without namespaces, since Gazebo accepts prefixes that were never declared."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    content = text.lstrip()
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        line = error.lineno + text[: len(text) - len(content)].count("\n")
        raise InputError(f"line {line}: not XML: {expat.ErrorString(error.code)}") from None
    return builder.close()


def numbers(text: str, count: int, what: str) -> Array:
    try:
        values = [float(word) for word in text.split()]
    except ValueError:
        values = []
    if len(values) != count or not all(map(math.isfinite, values)):
        wanted = f"{count} numbers" if count > 1 else "a number"
        raise InputError(f"{what} must be {wanted}, not '{' '.join(text.split())}'")
    return np.array(values)


def transform(rotation: Array, position: Array) -> Array:
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = rotation, position
    return pose


def child_text(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def setting(element: Element | None, name: str) -> str:
    """An attribute, as URDF has it, or a child's text, as SDF and plugins do. Empty if there is none."""
    return "" if element is None else element.get(name) or child_text(element, name)


def number(element: Element | None, name: str, what: str, default: float = 0.0) -> float:
    text = setting(element, name)
    if math.isinf(default) and text.lstrip("+-") == "inf":
        return default
    return float(numbers(text, 1, f"{what}: {name}")[0]) if text else default
