"""Which links of a mechanism are thrusters, and where they push.

As in Gazebo, the force acts at the link's origin and along its joint's axis. A link that does not
spin pushes along its own x.
"""

import re
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from seafleet_core import Array, InputError, Thruster
from seafleet_core.errors import suggest
from thruster_alloc.description.mechanism import Mechanism, child_text, numbers
from thruster_alloc.params import DescriptionParams

LIMITS = ("min_thrust", "max_thrust")

_PLUGIN_LIMIT = 1000.0  # N, at which Gazebo's plugin stops unless told otherwise
_THRUSTER_NAME = re.compile(r"thruster|propeller|(?<![a-z])prop(?![a-z])", re.IGNORECASE)
_THRUSTER_PLUGIN = re.compile(r"thruster", re.IGNORECASE)
_PLUGIN_TAGS = {  # Gazebo's, then UUV Simulator's
    "joint": ("joint_name", "jointName"),
    "link": ("link_name", "linkName"),
    "min_thrust": ("min_thrust_cmd", "thrustMin"),
    "max_thrust": ("max_thrust_cmd", "thrustMax"),
    "time_constant": ("dynamics/timeConstant",),
}


@dataclass(frozen=True)
class Found:
    link: str
    how: str
    name: str = ""
    settings: dict[str, float] = field(default_factory=dict)
    by_plugin: bool = False


def find_thrusters(mechanism: Mechanism, params: DescriptionParams) -> list[Found]:
    from_plugins = {each.link: each for each in _by_plugin(mechanism)}
    if params.thruster_pattern:
        links = _by_name(mechanism, re.compile(params.thruster_pattern))
        if not links:
            raise InputError(f"no link or joint matches the thruster pattern '{params.thruster_pattern}'")
        return [from_plugins.get(link, Found(link, "the pattern")) for link in links]
    links = _by_name(mechanism, _THRUSTER_NAME)
    spinning = [link for link in links if link in mechanism.joints and mechanism.joints[link].spins]
    found = list(from_plugins.values()) or [Found(link, "its name") for link in spinning or links]
    if not found:
        raise InputError("no thruster plugin, and no link named like a thruster; give a thruster pattern")
    taken = {joint.child for each in found for joint in mechanism.chain(each.link)}
    if passed := [link for link in links if link not in taken]:
        mechanism.notes.append(f"Named like thrusters, but not taken: {', '.join(passed)}.")
    return found


def base_link(mechanism: Mechanism, params: DescriptionParams) -> str:
    if params.base_link:
        if params.base_link not in mechanism.links:
            raise InputError(
                f"no link is named '{params.base_link}'; {suggest(params.base_link, mechanism.links)}"
            )
        return params.base_link
    named = [link for link in mechanism.links if link.endswith("base_link")]
    roots = [link for link in mechanism.links if link not in mechanism.joints]
    # A thruster or a sensor may have a base_link of its own, further out.
    return min(
        named or roots or list(mechanism.links),
        key=lambda link: (
            short_name(link) != "base_link",
            len(list(mechanism.chain(link))),
            link.count("::"),
        ),
    )


def make_thruster(
    mechanism: Mechanism, found: Found, name: str, to_base: Array, params: DescriptionParams
) -> Thruster:
    joint = mechanism.joints.get(found.link)
    axis, frame = (joint.axis, joint.axis_frame) if joint and joint.spins else (np.eye(3)[0], found.link)
    values: dict[str, Any] = {
        "name": name,
        "position": (to_base @ mechanism.pose(found.link))[:3, 3],
        "direction": (to_base @ mechanism.pose(frame))[:3, :3] @ axis,
    }
    if found.by_plugin:
        values |= {"min_thrust": -_PLUGIN_LIMIT, "max_thrust": _PLUGIN_LIMIT}
    given = {key: value for key in LIMITS if (value := getattr(params, key)) is not None}
    return Thruster.from_mapping(values | found.settings | given, f"thruster '{found.link}'")


def thruster_names(found: list[Found]) -> list[str]:
    """The shortest kind of name that tells all thrusters apart, fit for a topic."""
    for names in ([each.name or short_name(each.link) for each in found], [each.link for each in found]):
        names = [topic_name(name, "thruster") for name in names]
        if len(set(names)) == len(names):
            return names
    return [f"thruster_{index}" for index in range(len(found))]


def _by_plugin(mechanism: Mechanism) -> list[Found]:
    found = []
    for prefix, plugin in mechanism.plugins:
        label = plugin.get("filename") or plugin.get("name", "")
        if _THRUSTER_PLUGIN.search(label) and (link := _plugin_link(mechanism, prefix, plugin, label)):
            # The limits of a plugin that is commanded in rad/s are not thrusts.
            in_newtons = child_text(plugin, "use_angvel_cmd") not in ("true", "1")
            settings = {
                key: float(numbers(text, 1, f"plugin '{label}' of '{link}': {key}")[0])
                for key in (*LIMITS, "time_constant")
                if in_newtons and (text := _setting(plugin, key))
            }
            # A thruster that listens on our own topic name keeps it.
            topic = re.search(r"thrusters/(\w+)/thrust$", child_text(plugin, "topic"))
            found.append(Found(link, f"plugin {label}", topic[1] if topic else "", settings, by_plugin=True))
    return found


def _plugin_link(mechanism: Mechanism, prefix: str, plugin: Element, label: str) -> str | None:
    children = {joint.name: joint.child for joint in mechanism.joints.values()}
    for kind, known in (("link", {link: link for link in mechanism.links}), ("joint", children)):
        if name := _setting(plugin, kind):
            if prefix + name not in known:
                raise InputError(f"plugin '{label}': no {kind} is named '{name}'; {suggest(name, known)}")
            return known[prefix + name]
    return None


def _setting(plugin: Element, key: str) -> str:
    return next(filter(None, (child_text(plugin, tag) for tag in _PLUGIN_TAGS[key])), "")


def _by_name(mechanism: Mechanism, pattern: re.Pattern[str]) -> list[str]:
    """Of a housing and its propeller, which may both match, only the outer one."""
    links = [
        link
        for link in mechanism.links
        if link in mechanism.joints and (pattern.search(link) or pattern.search(mechanism.joints[link].name))
    ]
    shafts = [link for link in links if mechanism.joints[link].kind == "continuous"]
    links = [link for link in links if link in shafts or not _hangs_on(mechanism, link, shafts)]  # no blades
    return [link for link in links if not any(_hangs_on(mechanism, other, [link]) for other in links)]


def _hangs_on(mechanism: Mechanism, link: str, others: list[str]) -> bool:
    return any(joint.parent in others for joint in mechanism.chain(link))


def short_name(name: str) -> str:
    return re.split(r"/|::", name)[-1]


def topic_name(name: str, kind: str) -> str:
    name = "_".join(re.findall(r"[A-Za-z0-9]+", name))
    return name if name[:1].isalpha() else f"{kind}_{name}".rstrip("_")
