"""Fossen's equations of motion with diagonal inertia and damping, in the body frame (FLU).

    M ν̇ + C(ν) ν + D(ν) ν = τ + τ_cross(ν) + τ_restoring,    ν = (u, v, w, p, q, r) through the water

The functions on ν use only arithmetic on its elements, so they take floats or CasADi symbols.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from seafleet_core.arrays import Array
from seafleet_core.earth import SEAWATER_DENSITY, STANDARD_GRAVITY
from seafleet_core.errors import InputError
from seafleet_core.frames import Vector, cross
from seafleet_core.servos import Fin
from seafleet_core.vehicle import Body, CrossTerms, Thruster, Vehicle, VerticalModel

AXES = ("surge", "sway", "heave", "roll", "pitch", "yaw")

_NO_CROSS_TERMS = CrossTerms()


@dataclass(frozen=True)
class Hydrodynamics:
    """The diagonals of M and D, one value for each of `AXES`."""

    inertia: tuple[float, ...]
    linear_damping: tuple[float, ...]
    quadratic_damping: tuple[float, ...]
    cross_terms: CrossTerms = _NO_CROSS_TERMS

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Hydrodynamics":
        h, v = vehicle.model, vehicle.vertical_model
        if h is None:
            raise InputError(f"vehicle '{vehicle.name}' has no 'model' section")
        if v is None:
            if vehicle.kind == "auv":
                raise InputError(f"vehicle '{vehicle.name}' is an auv and has no 'vertical_model' section")
            v = VerticalModel(m_w=h.m_v, I_p=h.I_r, I_q=h.I_r)  # a boat never moves in these axes
        return cls(
            (h.m_u, h.m_v, v.m_w, v.I_p, v.I_q, h.I_r),
            (h.d_u, h.d_v, v.d_w, v.d_p, v.d_q, h.d_r),
            (h.d_uu, h.d_vv, v.d_ww, v.d_pp, v.d_qq, h.d_rr),
            vehicle.cross_terms,
        )

    def coriolis(self, nu: Any) -> list[Any]:
        """C(ν) ν = (ω × M₁v, ω × M₂ω + v × M₁v), Kirchhoff's form. It does no work."""
        u, v, w, p, q, r = (nu[i] for i in range(6))
        pu, pv, pw, hp, hq, hr = (self.inertia[i] * nu[i] for i in range(6))
        return [
            q * pw - r * pv,
            r * pu - p * pw,
            p * pv - q * pu,
            q * hr - r * hq + v * pw - w * pv,
            r * hp - p * hr + w * pu - u * pw,
            p * hq - q * hp + u * pv - v * pu,
        ]

    def damping(self, nu: Any) -> list[Any]:
        """D(ν) ν = (d + d₂ |ν|) ν on each axis."""
        return [(self.linear_damping[i] + self.quadratic_damping[i] * abs(nu[i])) * nu[i] for i in range(6)]

    def cross_forces(self, nu: Any) -> list[Any]:
        """τ_cross(ν): body lift, and what turns the Munk moment of C(ν) into the vehicle's own."""
        u, v, w, _, q, r = (nu[i] for i in range(6))
        terms, (m_u, m_v, m_w) = self.cross_terms, self.inertia[:3]
        pitch = 0.0 if terms.M_uw is None else terms.M_uw - (m_w - m_u)
        yaw = 0.0 if terms.N_uv is None else terms.N_uv - (m_u - m_v)
        return [
            0.0,
            abs(u) * (terms.Y_uv * v + terms.Y_ur * r),
            abs(u) * (terms.Z_uw * w + terms.Z_uq * q),
            0.0,
            pitch * u * w + (terms.M_uq * abs(u) + terms.M_wq * abs(w)) * q,
            yaw * u * v + (terms.N_ur * abs(u) + terms.N_vr * abs(v)) * r,
        ]

    def wrench(self, nu: Any) -> list[Any]:
        """All that the motion itself does to the hull: τ_cross(ν) − C(ν) ν − D(ν) ν."""
        parts = zip(self.cross_forces(nu), self.coriolis(nu), self.damping(nu), strict=True)
        return [cross_force - coriolis - damping for cross_force, coriolis, damping in parts]


def weight_and_buoyancy(body: Body, density: float = SEAWATER_DENSITY) -> tuple[float, float]:
    """Both in newtons and positive, fully submerged."""
    displaced = body.mass if body.volume is None else density * body.volume
    return body.mass * STANDARD_GRAVITY, displaced * STANDARD_GRAVITY


def restoring_wrench(body: Body, rot_world_body: Array, density: float = SEAWATER_DENSITY) -> Array:
    """What weight and buoyancy do to a submerged vehicle: each force Rᵀ F, and its moment r × Rᵀ F."""
    weight, buoyancy = weight_and_buoyancy(body, density)
    up_body = rot_world_body[2]
    arm = [
        buoyancy * b - weight * g
        for b, g in zip(body.center_of_buoyancy, body.center_of_gravity, strict=True)
    ]
    return np.concatenate([(buoyancy - weight) * up_body, cross(arm, up_body)])


def allocation_matrix(thrusters: tuple[Thruster, ...]) -> Array:
    """B, 6 × n, with τ = B f: a thruster's column is (d, r × d + k d), with any steering at zero."""
    return _columns([_unit_wrench(each.position, each.direction, each.torque_ratio) for each in thrusters])


def side_matrix(thrusters: tuple[Thruster, ...]) -> Array:
    """The columns of the steered thrusters at 90°. At an angle δ a column is B cos δ + this sin δ."""
    return _columns(
        [
            _unit_wrench(each.position, cross(each.steering.axis, each.direction), each.torque_ratio)
            for each in thrusters
            if each.steering
        ]
    )


def fin_matrix(fins: tuple[Fin, ...]) -> Array:
    """F, 6 × m, with τ = F δ u|u|: a fin's column is its lift times (d, r × d)."""
    return _columns([each.lift * _unit_wrench(each.position, each.direction) for each in fins])


def fin_drag_matrix(fins: tuple[Fin, ...]) -> Array:
    """G, 6 × m, with τ = G δ² u|u|."""
    return _columns([each.drag * _unit_wrench(each.position, (-1.0, 0.0, 0.0)) for each in fins])


def actuator_wrench(vehicle: Vehicle, speed: Any, thrust: Any, angles: Any) -> list[Any]:
    """τ at a surge `speed` through the water, with `angles` in the order of `vehicle.servos`."""
    pressure, parts = speed * abs(speed), []
    lifts, drags = fin_matrix(vehicle.fins).T, fin_drag_matrix(vehicle.fins).T
    for index, (lift, drag) in enumerate(zip(lifts, drags, strict=True)):
        parts += [(lift, pressure * angles[index]), (drag, pressure * angles[index] ** 2)]
    steered = enumerate(side_matrix(vehicle.thrusters).T, start=len(vehicle.fins))
    for index, column in enumerate(allocation_matrix(vehicle.thrusters).T):
        if vehicle.thrusters[index].steering:
            servo, side = next(steered)
            cos, sin = _cos_and_sin(angles[servo])
            parts += [(column, thrust[index] * cos), (side, thrust[index] * sin)]
        else:
            parts.append((column, thrust[index]))
    return [sum(float(column[axis]) * size for column, size in parts) for axis in range(6)]


def _cos_and_sin(angle: Any) -> tuple[Any, Any]:
    return (angle.cos(), angle.sin()) if hasattr(angle, "cos") else (math.cos(angle), math.sin(angle))


def _unit_wrench(position: Vector, direction: Vector, torque_ratio: float = 0.0) -> Array:
    force = np.array(direction)
    return np.concatenate([force, cross(position, direction) + torque_ratio * force])


def _columns(wrenches: list[Array]) -> Array:
    return np.array(wrenches).reshape(-1, 6).T
