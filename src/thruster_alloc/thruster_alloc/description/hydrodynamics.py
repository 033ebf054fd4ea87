"""Added mass, damping and cross terms from the plugins of Gazebo, VRX and UUV Simulator."""

import re
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from seafleet_core import Array
from seafleet_core.actuation import HEAVE, PITCH, ROLL, SURGE, SWAY, YAW
from thruster_alloc.description.mechanism import Mechanism, number, numbers, setting
from thruster_alloc.description.rigid_body import RigidBody

_FORCES, _VELOCITIES = "xyzkmn", "UVWPQR"  # SNAME's letters, as the plugins spell them
_DERIVATIVE = re.compile(r"[xyzkmn](Dot)?[UVWPQR]((abs)?[UVWPQR])?")
_SECTIONS = {"model": (SURGE, SWAY, YAW), "vertical_model": (HEAVE, ROLL, PITCH)}
_LIFT_TERMS = [
    (force, velocity) for axes in ((SWAY, YAW), (HEAVE, PITCH)) for force in axes for velocity in axes
]


@dataclass
class Derivatives:
    """Six values each, positive where they resist. `lift[i, j]` is the force i per u and velocity j."""

    added: Array = field(default_factory=lambda: np.zeros(6))
    linear: Array = field(default_factory=lambda: np.zeros(6))
    quadratic: Array = field(default_factory=lambda: np.zeros(6))
    lift: Array = field(default_factory=lambda: np.zeros((6, 6)))
    cross_flow: dict[str, float] = field(default_factory=dict)
    added_coriolis: bool = True  # whether the added mass gives its own Coriolis force and Munk moment

    def sections(self, rigid: RigidBody, submerged: bool) -> dict[str, Any]:
        """Those of a vehicle file."""
        inertia = np.concatenate([[rigid.body.mass] * 3, rigid.moments]) + self.added
        sections: dict[str, Any] = {"cross_terms": self._cross_terms(inertia, submerged)}
        for section, axes in list(_SECTIONS.items())[: 2 if submerged else 1]:
            sections[section] = {}
            for axis in axes:
                name = _VELOCITIES[axis].lower()
                sections[section] |= {
                    f"{'m' if axis < ROLL else 'I'}_{name}": inertia[axis],
                    f"d_{name}": self.linear[axis],
                    f"d_{name}{name}": self.quadratic[axis],
                }
        return sections

    def _cross_terms(self, inertia: Array, submerged: bool) -> dict[str, float]:
        lift, own = self.lift.copy(), set()
        if self.added_coriolis:
            # A vehicle file's N_uv and M_uw are whole moments, and are Munk's if they are left out.
            for moment, velocity, sign in ((YAW, SWAY, -1.0), (PITCH, HEAVE, 1.0)):
                lift[moment, velocity] += (
                    sign * (inertia[velocity] - inertia[SURGE]) * bool(lift[moment, velocity])
                )
        else:
            lift[SWAY, YAW] += self.added[SURGE]
            lift[HEAVE, PITCH] -= self.added[SURGE]
            own = {(YAW, SWAY), (PITCH, HEAVE)}
        terms = {
            f"{_FORCES[i].upper()}_u{_VELOCITIES[j].lower()}": lift[i, j]
            for i, j in _LIFT_TERMS
            if abs(lift[i, j]) > 1e-9 or (i, j) in own
        }
        return {
            name: value for name, value in (terms | self.cross_flow).items() if submerged or name[0] in "YN"
        }


def read_derivatives(mechanism: Mechanism, to_base: Array) -> Derivatives:
    found, left_out = Derivatives(), []
    for prefix, plugin in mechanism.plugins:
        if any(_DERIVATIVE.fullmatch(term.tag) for term in plugin):
            link = setting(plugin, "link_name") or setting(plugin, "bodyName")
            left_out += _add_named_terms(found, plugin, _turned(mechanism, to_base, prefix + link))
        for entry in plugin.findall("link[hydrodynamic_model]"):
            left_out += _add_matrices(
                found, entry, _turned(mechanism, to_base, prefix + entry.get("name", ""))
            )
    for link, element in mechanism.links.items():
        if (added := element.find("inertial/fluid_added_mass")) is not None:
            values = [number(added, 2 * axis, f"link '{link}': fluid_added_mass") for axis in "xyzpqr"]
            found.added += _turned(mechanism, to_base, link) @ values
    if left_out:
        mechanism.notes.append(
            f"A vehicle file has no place for these, so they are left out: {', '.join(left_out)}."
        )
    return found


def _turned(mechanism: Mechanism, to_base: Array, link: str) -> Array:
    """6 × 6, which takes the diagonal of a matrix from a link's axes to those of base_link."""
    rotation = (to_base @ mechanism.pose(link))[:3, :3] if link in mechanism.links else np.eye(3)
    return np.kron(np.eye(2), np.square(rotation)).astype(float)


def _add_named_terms(found: Derivatives, plugin: Element, turned: Array) -> list[str]:
    """Returns the names of the terms that it cannot take."""
    what = f"plugin '{plugin.get('name', '')}'"
    terms = {term.tag: number(plugin, term.tag, what) for term in plugin if _DERIVATIVE.fullmatch(term.tag)}

    def take(*names: str) -> float:
        return sum(terms.pop(name, 0.0) for name in names)

    axes = list(zip(_FORCES, _VELOCITIES, strict=True))
    added = np.array([take(f"{f}Dot{v}") for f, v in axes])
    linear = np.array([take(f"{f}{v}") for f, v in axes])
    quadratic = np.array([take(f"{f}{v}{v}", f"{f}{v}abs{v}") for f, v in axes])
    # Gazebo's derivatives are negative where they resist, and VRX's positive.
    resisting = np.sign(linear.sum() + quadratic.sum() or added.sum())
    found.added += turned @ (resisting * added)
    found.linear += turned @ np.abs(linear)
    found.quadratic += turned @ np.abs(quadratic)
    if resisting < 0.0:
        for i, j in _LIFT_TERMS:
            f, v = _FORCES[i], _VELOCITIES[j]
            found.lift[i, j] += take(f"{f}U{v}", f"{f}{v}U", f"{f}{v}absU")
        for name, tag in (("N_vr", "nRabsV"), ("M_wq", "mQabsW")):
            found.cross_flow |= {name: value} if (value := take(tag)) else {}
    if setting(plugin, "disable_coriolis") in ("true", "1") or setting(plugin, "enable_coriolis") in (
        "false",
        "0",
    ):
        found.added_coriolis = False
        take(
            *(name for name in terms if name[1:].isupper() and len(name) == 3)
        )  # Coriolis terms, written out
    return [name for name, value in terms.items() if value]


def _add_matrices(found: Derivatives, entry: Element, turned: Array) -> list[str]:
    """UUV Simulator's `fossen` model gives each as a diagonal, or as a whole matrix."""
    model, left_out = entry.find("hydrodynamic_model"), []
    for tag, total in (
        ("added_mass", found.added),
        ("linear_damping", found.linear),
        ("quadratic_damping", found.quadratic),
    ):
        matrix = _matrix(model, tag)
        total += turned @ np.abs(matrix.diagonal())
        left_out += [f"{tag} off its diagonal"] if (matrix - np.diag(matrix.diagonal())).any() else []
    if _matrix(model, "linear_damping_forward_speed").any():
        left_out.append("linear_damping_forward_speed")
    return left_out if setting(model, "type") == "fossen" else [f"the {setting(model, 'type')} model's drag"]


def _matrix(model: Element | None, tag: str) -> Array:
    text = setting(model, tag) or "0 " * 6
    return np.diag(numbers(text, 6, tag)) if len(text.split()) == 6 else numbers(text, 36, tag).reshape(6, 6)
