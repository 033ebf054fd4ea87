"""Fossen's equations of motion with diagonal inertia and damping, in the body frame (FLU).

    M ν̇ + C(ν) ν + D(ν) ν = τ + τ_restoring,    ν = (u, v, w, p, q, r) through the water

The functions on ν use only arithmetic on its elements, so they take floats or CasADi symbols.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seafleet_core.arrays import Array
from seafleet_core.earth import SEAWATER_DENSITY, STANDARD_GRAVITY
from seafleet_core.errors import InputError
from seafleet_core.frames import cross
from seafleet_core.vehicle import Body, Thruster, Vehicle, VerticalModel

AXES = ("surge", "sway", "heave", "roll", "pitch", "yaw")


@dataclass(frozen=True)
class Hydrodynamics:
    """The diagonals of M and D, one value for each of `AXES`."""

    inertia: tuple[float, ...]
    linear_damping: tuple[float, ...]
    quadratic_damping: tuple[float, ...]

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
    """B, 6 × n, with τ = B f: a thruster's column is (d, r × d)."""
    columns = [[*each.direction, *cross(each.position, each.direction)] for each in thrusters]
    return np.array(columns).reshape(-1, 6).T
