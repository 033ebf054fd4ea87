"""What `seafleet allocate` adds for fins and steering: their list, and authority against speed."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from seafleet_core.actuation import SURGE
from seafleet_core.dynamics import AXES, Hydrodynamics
from seafleet_core.manoeuvring import Manoeuvring
from seafleet_tools.report import Report, Series
from thruster_alloc import ThrustAllocator
from thruster_alloc.description import Description
from thruster_alloc.envelope import LABELS, Envelope

Table = tuple[str, list[str], list[list[Any]]]  # title, header, rows

_SPEEDS = (0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 7.5, 10.0)  # m/s
_FASTEST_WITHOUT_A_MODEL = 3.0  # m/s


class ServoStudy:
    def __init__(self, description: Description, allocator: ThrustAllocator) -> None:
        vehicle = description.vehicle
        self._description, self._manoeuvring = description, Manoeuvring.of(vehicle)
        self._axes = [axis for axis in allocator.actuation.controlled_axes if axis != SURGE]
        model, whole = vehicle.model, vehicle.kind == "usv" or vehicle.vertical_model
        hull = Hydrodynamics.of(vehicle) if model and model.d_u + model.d_uu and whole else None
        self._modelled = hull is not None
        fastest = self._manoeuvring.top_speed if hull else _FASTEST_WITHOUT_A_MODEL
        self._speeds = [speed for speed in _SPEEDS if speed <= fastest]
        rows = []
        for speed in self._speeds:
            drag = hull.damping([speed, 0, 0, 0, 0, 0])[SURGE] if hull else 0.0
            rows.append(np.abs(Envelope(allocator, speed=speed, surge=drag).limits).min(axis=1))
        self._authority = np.array(rows)
        turns = hull and self._manoeuvring.steers_by_way
        self._radii = [self._manoeuvring.turning_radius(u) if turns and u else None for u in self._speeds]

    def data(self) -> dict[str, Any]:
        by_axis = {AXES[axis]: self._authority[:, axis] for axis in self._axes}
        return {
            "authority": {"speed": self._speeds, **by_axis, "turning_radius": self._radii},
            "needs_way": self._manoeuvring.needs_way,
            "steerage_speed": self._manoeuvring.steerage_speed if self._modelled else None,
        }

    def findings(self) -> list[str]:
        manoeuvring = self._manoeuvring
        if not manoeuvring.needs_way:
            return []
        needs = {"steer": manoeuvring.steers_by_way, "dive": manoeuvring.dives_by_pitch}
        least = f", at {manoeuvring.steerage_speed:.2g} m/s or more" if self._modelled else ""
        return [f"It cannot hover: it must move to {' and '.join(filter(needs.get, needs))}{least}."]

    def tables(self) -> Iterator[Table]:
        vehicle = self._description.vehicle
        if vehicle.fins:
            header = ["fin", "x (m)", "y (m)", "z (m)", "left", "up", "lift (N/rad/(m/s)²)", "taken from"]
            rows = [
                [fin.name, *np.round([*fin.position, *fin.direction[1:]], 4), fin.lift, source]
                for fin, source in zip(vehicle.fins, self._description.fin_sources, strict=True)
            ]
            yield "Fins, and the direction of their force at a positive angle", header, rows
        rows = [
            [name, s.max_angle_deg, s.max_rate_deg, s.time_constant] for name, s in vehicle.servos.items()
        ]
        yield "Servos", ["servo", "limit (°)", "rate (°/s)", "lag (s)"], rows
        columns = [self._speeds, *self._authority[:, self._axes].T]
        header = ["speed (m/s)", *(LABELS[axis] for axis in self._axes)]
        if any(self._radii):
            columns, header = [*columns, self._radii], [*header, "turning radius (m)"]
        thrust = "the thrust that holds it" if self._modelled else "no surge force"
        title = f"Authority against speed: the most on one axis, in its worse direction, with {thrust}"
        yield title, header, [list(row) for row in zip(*columns, strict=True)]

    def angle_table(self, angles: dict[str, float], saturated: tuple[str, ...]) -> Table:
        rows = [[name, round(math.degrees(angle), 3), name in saturated] for name, angle in angles.items()]
        return "Angles", ["servo", "angle (°)", "saturated"], rows

    def draw(self, report: Report) -> None:
        report.heading("Authority against speed")
        series = [Series(LABELS[axis], self._speeds, self._authority[:, axis]) for axis in self._axes]
        if series:
            report.chart("The most on one axis", "speed through the water (m/s)", "N or N·m", series)
