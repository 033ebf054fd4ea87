"""Poses over time, their TUM file, and their error against a reference."""

import array
import io
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from seafleet_core import Array, NavState

_WIDTH = 32  # the fields of a Trajectory, side by side
_SAME_TIME = 1e-6  # s


@dataclass(frozen=True)
class Trajectory:
    """base_link in the map; a row for each stamp."""

    time: Array
    position: Array
    orientation: Array  # w, x, y, z
    covariance: Array  # of the position, 3 × 3
    twist: Array  # u, v, w, p, q, r
    variances: Array  # of the attitude's three angles, then of the twist

    def __len__(self) -> int:
        return len(self.time)

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Trajectory":
        return Trajectory(*(column[rows] for column in vars(self).values()))

    def state(self, row: int) -> NavState:
        """Of its covariances, only the position's has terms off the diagonal."""
        pose_covariance, twist = np.zeros((6, 6)), self.twist[row]
        pose_covariance[:3, :3], pose_covariance[3:, 3:] = (
            self.covariance[row],
            np.diag(self.variances[row, :3]),
        )
        pose = self.position[row], self.orientation[row]
        covariances = pose_covariance, np.diag(self.variances[row, 3:])
        return NavState(float(self.time[row]), *pose, twist[:3], twist[3:], *covariances)

    def in_order(self) -> "Trajectory":
        """Sorted by time. Of rows with one stamp, the first is kept."""
        return self.take(np.unique(self.time, return_index=True)[1])

    @property
    def sigma(self) -> Array:
        return np.sqrt(np.maximum(np.diagonal(self.covariance, axis1=1, axis2=2), 0.0))

    @property
    def distance(self) -> float:
        """Horizontal, in steps of about a second, so that jitter adds little."""
        rows = np.append(np.unique(np.floor(self.time), return_index=True)[1], len(self) - 1)
        return float(np.linalg.norm(np.diff(self.position[rows, :2], axis=0), axis=1).sum())

    def tum(self) -> str:
        """Lines of "stamp x y z qx qy qz qw"."""
        rows = np.column_stack([self.time, self.position, self.orientation[:, [1, 2, 3, 0]]])
        text = io.StringIO()
        np.savetxt(text, rows, fmt=["%.6f"] + ["%.4f"] * 3 + ["%.8f"] * 4)
        return text.getvalue()


class TrajectoryBuilder:
    def __init__(self) -> None:
        self._numbers = array.array("d")

    def __len__(self) -> int:
        return len(self._numbers) // _WIDTH

    def add(self, state: NavState) -> None:
        row = (state.stamp,), state.position, state.orientation, state.pose_covariance[:3, :3].ravel()
        variances = state.pose_covariance.diagonal()[3:], state.twist_covariance.diagonal()
        twist = state.velocity_body, state.angular_velocity
        self._numbers.frombytes(np.concatenate([*row, *twist, *variances]).tobytes())

    def build(self) -> Trajectory:
        rows = np.array(self._numbers).reshape(-1, _WIDTH)
        time, position, orientation, covariance, *motion = np.split(rows, [1, 4, 8, 17, 23], axis=1)
        return Trajectory(time[:, 0], position, orientation, covariance.reshape(-1, 3, 3), *motion)


def is_sound(state: NavState) -> bool:
    size = math.hypot(*state.position, *state.velocity_body)
    return state.stamp > 0.0 and size < 1e7 and abs(math.hypot(*state.orientation) - 1.0) < 0.1


def resampled(states: Iterable[NavState], time: Array) -> Trajectory:
    """The states at those of the times that they span: cubic in position, along the arc in attitude."""
    from scipy.interpolate import CubicHermiteSpline, make_interp_spline
    from scipy.spatial.transform import Rotation, Slerp

    builder, velocities = TrajectoryBuilder(), []
    for state in states:
        builder.add(state)
        velocities.append(state.velocity_world)
    nodes = builder.build()
    rows = np.flatnonzero(np.diff(nodes.time, append=np.inf) > _SAME_TIME)
    nodes = nodes.take(rows)
    if len(nodes) < 2:
        return nodes
    time = time[(nodes.time[0] <= time) & (time <= nodes.time[-1])]
    knots, wanted = nodes.time - nodes.time[0], time - nodes.time[0]
    attitude = Slerp(knots, Rotation.from_quat(nodes.orientation[:, [1, 2, 3, 0]]))
    return Trajectory(
        time,
        CubicHermiteSpline(knots, nodes.position, np.array(velocities)[rows])(wanted),
        attitude(wanted).as_quat()[:, [3, 0, 1, 2]],
        *(
            make_interp_spline(knots, each, k=1)(wanted)
            for each in (nodes.covariance, nodes.twist, nodes.variances)
        ),
    )


@dataclass(frozen=True)
class Score:
    """An estimate less its reference, at the stamps that both have."""

    estimate: Trajectory
    error: Array
    distance: float  # of the reference

    @classmethod
    def of(cls, estimate: Trajectory | None, reference: Trajectory | None) -> "Score | None":
        if not (estimate and reference):
            return None
        estimate = estimate.in_order()
        rows = np.minimum(np.searchsorted(reference.time, estimate.time - _SAME_TIME), len(reference) - 1)
        shared = np.abs(reference.time[rows] - estimate.time) <= _SAME_TIME
        if not shared.any():
            return None
        sailed = reference.take(np.arange(rows[shared][-1] + 1))
        estimate = estimate.take(shared)
        return cls(estimate, estimate.position - reference.position[rows[shared]], sailed.distance)

    @property
    def horizontal(self) -> Array:
        return np.linalg.norm(self.error[:, :2], axis=1)

    @property
    def rmse(self) -> float:
        """Horizontal."""
        return float(np.sqrt(np.mean(self.horizontal**2)))

    def figures(self) -> dict[str, float]:
        horizontal, error = self.horizontal, self.error[:, :2, None]
        nees = (error * np.linalg.solve(self.estimate.covariance[:, :2, :2], error)).sum(axis=1) / 2.0
        return {
            "horizontal_rmse_m": self.rmse,
            "max_error_m": float(horizontal.max()),
            "final_error_m": float(horizontal[-1]),
            "final_error_percent": float(100.0 * horizontal[-1] / self.distance)
            if self.distance
            else math.nan,
            "vertical_rmse_m": float(np.sqrt(np.mean(self.error[:, 2] ** 2))),
            "nees": float(nees.mean()),
        }
