"""What `seafleet allocate` finds, as data, text and a report."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from seafleet_core import Array, Thruster
from seafleet_core.actuation import HEAVE, PITCH, ROLL, SURGE, SWAY, YAW
from seafleet_core.dynamics import AXES
from seafleet_core.servos import Fin
from seafleet_tools.output import text_table
from seafleet_tools.report import Report, Series
from seafleet_tools.servo_study import ServoStudy, Table
from thruster_alloc import AllocationStatus, ThrustAllocator
from thruster_alloc.description import Description, still_lacking
from thruster_alloc.envelope import LABELS, Envelope

_VIEWS = (("from above", 1, "y, to port (m)"), ("from starboard", 2, "z, up (m)"))
_SECTIONS = ((SURGE, YAW), (SURGE, SWAY), (HEAVE, PITCH), (HEAVE, ROLL))


class AllocationStudy:
    def __init__(
        self,
        description: Description,
        allocator: ThrustAllocator,
        status: AllocationStatus | None,
        speed: float = 0.0,
    ) -> None:
        self._description, self._allocator, self._status = description, allocator, status
        self._speed, self._envelope = speed, Envelope(allocator, speed=speed)
        working = [
            name for name in allocator.names + allocator.servos if name not in allocator.params.disabled
        ]
        self._failures = {name: Envelope(allocator, [name], speed) for name in working}
        self._servos = ServoStudy(description, allocator) if allocator.servos else None
        self._findings = self._envelope.findings() + (self._servos.findings() if self._servos else [])
        self._notes = list(description.notes)
        if lacking := still_lacking(description.vehicle):
            self._notes.append(f"To sail, its vehicle file still needs {', '.join(lacking)}.")

    def data(self) -> dict[str, Any]:
        allocator, status, actuation = self._allocator, self._status, self._allocator.actuation
        return {
            "thrusters": allocator.names,
            "matrix": self._matrix,
            "rank": actuation.rank,
            "thrust": status and status.thrust,
            "achieved": status and status.achieved,
            "undelivered": status and status.undelivered,
            "saturated": status and status.saturated,
            "command": status and allocator.commands(status.thrust),
            "base_link": self._description.base_link,
            "sources": self._description.sources,
            "min_thrust": allocator.min_thrust,
            "max_thrust": allocator.max_thrust,
            "controllable": [AXES[axis] for axis in actuation.controlled_axes],
            "findings": self._findings,
            "notes": self._description.notes,
            "kind": allocator.vehicle.kind,
            "lacking": still_lacking(allocator.vehicle),
            "servos": allocator.servos,
            "angles": status and status.angles,
            **(self._servos.data() if self._servos else {}),
            "limits": dict(zip(AXES, self._envelope.limits, strict=True)),
            "failures": {
                name: {
                    "rank": rest.actuation.rank,
                    "lost": self._lost(rest),
                    "limits": dict(zip(AXES, rest.limits, strict=True)),
                }
                for name, rest in self._failures.items()
            },
        }

    def text(self) -> str:
        tables = [f"{title}\n{text_table(header, rows)}" for title, header, rows in self._tables()]
        notes = [f"Note: {note}" for note in self._notes]
        return "\n\n".join(["\n".join([*self._findings, *notes]), *tables])

    def report(self) -> Report:
        report = Report(f"Thrusters of {self._description.vehicle.name}")
        for finding in self._findings:
            report.text(finding)
        for note in self._notes:
            report.warning(note)
        for title, header, rows in self._tables():
            report.heading(title)
            report.table(header, rows)
        self._draw_layout(report)
        self._draw_envelope(report)
        if self._servos:
            self._servos.draw(report)
        return report

    @property
    def _matrix(self) -> Array:
        return self._allocator.actuation.matrix[:, : len(self._allocator.names)]

    def _tables(self) -> Iterator[Table]:
        allocator, description, limits = self._allocator, self._description, self._envelope.limits
        columns = (allocator.min_thrust, allocator.max_thrust, description.sources)
        yield (
            f"Thrusters, in {description.base_link}",
            ["thruster", "x (m)", "y (m)", "z (m)", "min (N)", "max (N)", "taken from"],
            [
                [each.name, *_tidy(each.position), *rest]
                for each, *rest in zip(description.vehicle.thrusters, *columns, strict=True)
            ],
        )
        matrix = _rows(allocator.names, *map(_tidy, self._matrix))
        yield "Matrix B, transposed: the wrench of one newton", ["thruster", *LABELS], matrix
        if self._servos:
            yield from self._servos.tables()
        at_speed = f", at {self._speed:g} m/s" if description.vehicle.fins else ""
        yield f"Most on one axis alone{at_speed}", ["axis", "negative", "positive"], _rows(LABELS, *limits.T)
        axes, failing = allocator.actuation.controlled_axes, "actuator" if self._servos else "thruster"
        yield (
            f"If one {failing} fails: what is left of each axis, in its worse direction (%)",
            ["without", *(AXES[axis] for axis in axes), "rank", "lost"],
            [
                [
                    name,
                    *np.round(100 * rest.shares_of(self._envelope)[axes]),
                    rest.actuation.rank,
                    ", ".join(self._lost(rest)) or None,
                ]
                for name, rest in self._failures.items()
            ],
        )
        if self._status:
            yield from self._allocation_tables(self._status)

    def _allocation_tables(self, status: AllocationStatus) -> Iterator[Table]:
        columns = {
            "thrust (N)": _tidy(status.thrust),
            "saturated": [name in status.saturated for name in status.thrusters],
        }
        if (commands := self._allocator.commands(status.thrust)) is not None:
            columns[self._allocator.params.command.output] = _tidy(commands)
        yield "Thrust", ["thruster", *columns], _rows(status.thrusters, *columns.values())
        if self._servos:
            yield self._servos.angle_table(
                dict(zip(status.servos, status.angles, strict=True)), status.saturated
            )
        wrenches = (status.achieved + status.undelivered, status.achieved, status.undelivered)
        yield "Wrench", ["axis", "demand", "achieved", "undelivered"], _rows(LABELS, *map(_tidy, wrenches))

    def _lost(self, rest: Envelope) -> list[str]:
        axes = self._envelope.actuation.controlled_axes
        return [AXES[axis] for axis in axes if not rest.actuation.controllable[axis]]

    def _draw_layout(self, report: Report) -> None:
        vehicle = self._description.vehicle
        thrusters: list[Thruster | Fin] = [*vehicle.thrusters, *vehicle.fins]
        length = 0.3 * max(0.1, *(math.hypot(*each.position) for each in thrusters))
        report.heading("Layout")
        report.text(
            "Arrows show the force at a positive thrust or fin angle. A ring alone is one seen end-on."
        )
        for view, up, label in _VIEWS:
            series = [
                Series(
                    each.name,
                    *_arrow(np.take(each.position, [0, up]), np.take(each.direction, [0, up]), length),
                )
                for each in thrusters
            ]
            origin = Series(self._description.base_link, [0.0], [0.0], "markers", color=7)
            report.chart(f"Seen {view}", "x, forward (m)", label, [*series, origin], equal_axes=True)

    def _draw_envelope(self, report: Report) -> None:
        report.heading("Envelope")
        report.text("What is within reach on two axes at once, while the other controlled axes stay at zero.")
        for first, second in _SECTIONS:
            if {first, second} <= set(self._envelope.actuation.controlled_axes):
                title = f"{AXES[first].capitalize()} and {AXES[second]}"
                report.chart(title, LABELS[first], LABELS[second], list(self._outlines(first, second)))

    def _outlines(self, first: int, second: int) -> Iterator[Series]:
        whole = self._envelope.section(first, second)
        yield Series("all thrusters", whole[:, 0], whole[:, 1], color=7)
        for place, (name, rest) in enumerate(self._failures.items()):
            unchanged = np.allclose(
                rest.limits[[first, second]], self._envelope.limits[[first, second]], rtol=1e-3
            )
            if {first, second} <= set(rest.actuation.controlled_axes) and not unchanged:
                outline = rest.section(first, second)
                yield Series(f"without {name}", outline[:, 0], outline[:, 1], "dotted", color=place)


def _rows(*columns: Any) -> list[list[Any]]:
    return [list(row) for row in zip(*columns, strict=True)]


def _tidy(values: Any) -> list[Any]:
    return [round(value, 4) for value in np.asarray(values).tolist()]


def _arrow(start: Array, direction: Array, length: float) -> tuple[Array, Array]:
    """x and y of a ring at `start`, and an arrow from it."""
    tail, shaft = complex(*start), length * complex(*direction)
    ring = tail + 0.1 * length * np.exp(2j * np.pi * np.linspace(0.0, 1.0, 17))
    barbs = tail + shaft * (0.8 + np.array([0.1j, 0.2, -0.1j]))
    gap = complex(np.nan, np.nan)
    points = np.concatenate([ring, [gap, tail, tail + shaft, gap], barbs])
    return points.real, points.imag
