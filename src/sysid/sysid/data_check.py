"""Signs that a log is wrong, which need no model to be seen."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from seafleet_core import Array
from sysid.params import AXES, SURGE, SWAY, VELOCITIES, YAW
from sysid.preprocessing import TOP_SPEED, low_pass
from sysid.runs import Run
from sysid.validation import dead_reckoned

_SMOOTHING = 0.5  # Hz
_PLAUSIBLE = (TOP_SPEED, TOP_SPEED, 6.0)  # m/s, m/s and rad/s
_MOVING = 0.15  # m/s or rad/s, above drift and noise
_SIDESLIP = 0.6  # v over u, both at their greatest
_FOLLOWS = 0.3  # correlation of a velocity with what drives it
_HEADING_OFFSET = math.radians(3.0)
_DISAGREEMENT = 0.5  # of the greater of two measures of the same motion
_BASELINE = 3.0  # s, over which poses are compared with velocities
_SPIKE = 20.0  # the greatest force over the one that is exceeded for a second in all
_FROZEN = 3.0  # s
_IDLE_FORCE, _MOSTLY = 0.02, 0.6


def check_run(run: Run) -> list[str]:
    """A sentence for each fault that the run seems to have."""
    smooth = low_pass(run.filled_velocity(), _SMOOTHING, run.step)
    checks = (_implausible, _force_spike, _against_the_force, _sideways, _pose_disagrees, _frozen, _idle)
    return [f"{run.name}: {finding}" for check in checks for finding in check(run, smooth)]


def _implausible(run: Run, velocity: Array) -> Iterator[str]:
    for name, unit, top, limit in zip(
        VELOCITIES, ("m/s", "m/s", "rad/s"), np.abs(velocity).max(axis=0), _PLAUSIBLE, strict=True
    ):
        if top > limit:
            yield f"{name} reaches {top:.3g} {unit}; check its unit."


def _force_spike(run: Run, velocity: Array) -> Iterator[str]:
    size = np.abs(run.force).max(axis=1)
    if size.max() > _SPIKE * np.sort(size)[-min(round(1.0 / run.step), len(size))] > 0.0:
        yield f"the force leaps to {size.max():.3g} at {run.time[size.argmax()]:.1f} s; is that true?"


def _against_the_force(run: Run, velocity: Array) -> Iterator[str]:
    """Thrust feeds what damping takes, so over a whole run it must do positive work."""
    causes = (
        "the heading or the sign of the thrust may be wrong",
        "check the frame, ENU/FLU or NED/FRD",
        "left and right may be swapped, or the frame wrong",
    )
    for axis, cause in enumerate(causes):
        force, speed = run.force[:, axis], velocity[:, axis]
        if np.abs(speed).max() > _MOVING and _is_forced(run, axis) and _cosine(force, speed) < -_FOLLOWS:
            yield f"the vehicle moves against its {AXES[axis]} force; {cause}."


def _sideways(run: Run, velocity: Array) -> Iterator[str]:
    """Only turning drives an unforced sway, as −u r."""
    top = np.abs(velocity).max(axis=0)
    if _is_forced(run, SWAY) or top[SWAY] < _MOVING:
        return
    u, v, r = velocity.T
    turning = scipy.linalg.orth((u * r)[:, None])
    other_u, other_v = (each - turning @ (turning.T @ each) for each in (u, v))
    offset = other_u @ other_v / (other_u @ other_u or 1.0)
    if top[SWAY] > _SIDESLIP * top[SURGE] and _cosine(v, -u * r) < _FOLLOWS:
        yield (
            f"sway reaches {top[SWAY]:.2f} m/s, against {top[SURGE]:.2f} m/s of surge, and neither thrust "
            "nor turning accounts for it. The heading is probably wrong, or the current strong."
        )
    elif abs(offset) > _HEADING_OFFSET and _cosine(other_u, other_v) ** 2 > 0.5:
        angle = abs(math.degrees(math.atan(offset)))
        yield (
            f"sway follows surge, as it would with a heading error of {angle:.0f}°. "
            "Calibrate the compass, or check how the velocity sensor is mounted."
        )


def _pose_disagrees(run: Run, velocity: Array) -> Iterator[str]:
    span = round(_BASELINE / run.step)
    if run.yaw is None or len(run) <= span:
        return

    def disagree(logged: Array, integrated: Array) -> bool:
        a, b = (each[span:] - each[:-span] for each in (logged, integrated))
        size = max(np.linalg.norm(a), np.linalg.norm(b))
        moving = size / math.sqrt(len(a)) > _MOVING * _BASELINE / 2.0
        return bool(moving and np.linalg.norm(a - b) > _DISAGREEMENT * size)

    if disagree(run.yaw, np.cumsum(velocity[:, YAW]) * run.step):
        yield "the heading does not turn as the yaw rate says; check their signs and units, and the compass."
    if run.position is not None and disagree(run.position, dead_reckoned(run)[0]):
        yield "the position does not move as the velocities and heading say; check their frames and units."


def _frozen(run: Run, velocity: Array) -> Iterator[str]:
    """A sensor that repeats one reading, other than zero, while the force on its axis changes."""
    filled = run.filled_velocity()
    for axis, name in enumerate(VELOCITIES):
        edges = np.flatnonzero(np.diff(filled[:, axis], prepend=np.inf, append=np.inf))
        for i in np.flatnonzero(np.diff(edges) * run.step > _FROZEN):
            force = run.force[edges[i] : edges[i + 1], axis]
            if filled[edges[i], axis] and force.std() > 0.2 * np.abs(run.force[:, axis]).max():
                yield f"{name} is frozen for {len(force) * run.step:.0f} s at {run.time[edges[i]]:.0f} s."
                break


def _idle(run: Run, velocity: Array) -> Iterator[str]:
    size = np.abs(run.force)
    idle = np.mean((size <= _IDLE_FORCE * size.max()).all(axis=1))
    if idle > _MOSTLY:
        yield f"the thrusters are idle for {idle:.0%} of the time, which shows little."


def _is_forced(run: Run, axis: int) -> bool:
    return bool(np.abs(run.force[:, axis]).max() > _IDLE_FORCE * np.abs(run.force).max())


def _cosine(a: Array, b: Array) -> float:
    return float(a @ b / (np.linalg.norm(a) * np.linalg.norm(b) or 1.0))
