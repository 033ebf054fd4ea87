"""The track over ground against the velocity and the heading. Vectors are east + i north."""

import cmath
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from seafleet_tools.input_checks.agreement import Agreement, Track, is_mirror_image, unit_of, window_starts
from seafleet_tools.input_checks.problem import Fault, Problem, side

_SPEEDS = {"knot": 3600.0 / 1852.0, "ft/s": 1.0 / 0.3048, "km/h": 3.6, "cm/s": 100.0, "mm/s": 1000.0}
_LENGTHS = {"ft": 1.0 / 0.3048, "cm": 100.0, "mm": 1000.0, "km": 1e-3}
_DEGREE_LENGTHS = (3e4, 1.2e5)  # m in a degree of longitude or latitude
_WINDOW = 4.0  # s
_MOVING = 0.3  # m/s
_COHERENT = 0.95
_WRONG_SCALE = 1.2
_LEAST_CRAB = math.radians(10.0)  # where turns take the current out of it
_STRONGEST_CURRENT, _WIDEST_CRAB = 0.7, math.radians(30.0)  # m/s and rad, where nothing does
_VARIED = 0.2  # the variance of exp(i heading); a right-angle turn gives 0.5
_EXPLAINED = 0.3  # residual of the course, as a share of it


def against_velocity(
    position: Track, travelled: Track, crab: float | None, least_offset: float
) -> Iterator[Problem]:
    """`travelled` integrates the velocity. If that was measured in the body, `crab` is its mean direction."""
    found = Agreement.of(position, travelled, _WINDOW)
    if is_mirror_image(position, travelled, found, _WINDOW):
        finding = "the track is the mirror image of what the heading and the velocity give"
        yield Problem(Fault.MIRRORED, "yaw" if crab is not None else "velocity", finding, is_fatal=True)
        return
    factor = abs(found.factor)
    if found.coherence < _COHERENT or max(factor, 1.0) * found.activity < _MOVING:
        return
    if found.delay:
        when = f"{abs(found.delay):.1f} s {'after' if found.delay > 0.0 else 'before'}"
        yield Problem(Fault.DELAY, "position", f"the position moves {when} the velocity says", found.delay)
    yield from _wrong_scale(factor)
    if abs(offset := -cmath.phase(found.factor)) < least_offset:
        return
    if crab is None:
        finding = f"the velocity points {side(offset)} of the track"
        yield Problem(Fault.MIRRORED, "velocity", finding, is_fatal=abs(offset) > _WIDEST_CRAB)
    elif abs(cmath.phase(cmath.rect(1.0, crab - offset))) < abs(offset) / 2.0:
        finding = f"the velocity sensor points {side(offset)} of the track, and the heading does not"
        yield Problem(Fault.OFFSET, "velocity", finding, offset)
    else:
        yield Problem(Fault.OFFSET, "yaw", f"the compass reads {side(offset)} of the course", offset)


def mean_crab(body: Track, yaw: Any) -> float:
    """The direction of a velocity in the body, without the current if the heading varies enough to tell."""
    ahead = np.exp(1j * yaw)
    return cmath.phase(_fit(body.values * ahead, ahead, np.var(ahead) > _VARIED)[0])


def follows(track: Track, heading: Track) -> bool:
    """Whether the vehicle goes roughly where this heading points, give or take a constant angle."""
    ahead = Track.integral(heading.time, np.exp(1j * heading.values))
    found = Agreement.of(track, ahead, _WINDOW)
    return found.coherence > 0.9 and found.activity > 0.8


def _wrong_scale(factor: float) -> Iterator[Problem]:
    finding = f"the position moves {factor:.3g} times as far as the velocity says"
    if unit := unit_of(1.0 / factor, _SPEEDS, 0.045):
        yield Problem(Fault.UNIT, "velocity", f"{finding}, as if that were in {unit}", unit, True)
    elif unit := unit_of(factor, _LENGTHS, 0.045):
        yield Problem(Fault.UNIT, "position", f"{finding}, as if it were in {unit}", unit, True)
    elif _DEGREE_LENGTHS[0] < 1.0 / factor < _DEGREE_LENGTHS[1]:
        yield Problem(Fault.UNIT, "", f"{finding}: it is latitude and longitude, not metres", "", True)
    elif not 1.0 / _WRONG_SCALE < factor < _WRONG_SCALE:
        yield Problem(Fault.UNIT, "velocity", finding, "")


def against_heading(track: Track, heading: Track, is_of_body: bool) -> Iterator[Problem]:
    """A vehicle moves the way it points, plus the current: velocity = k exp(i heading) + current.

    A track that `is_of_body` velocities was turned by the heading, so it shows how their sensor points.
    """
    window = max(_WINDOW, 3.0 * track.period)
    starts = window_starts(track, heading, window)[::5]
    velocity = track.rates(starts, window)
    ahead = Track.integral(heading.time, np.exp(1j * heading.values)).rates(starts, window)
    moving = (np.abs(velocity) > _MOVING) & (np.abs(ahead) > 0.9)
    if moving.sum() < 16 or moving.mean() < 0.1:
        return
    velocity, ahead = velocity[moving], ahead[moving]
    is_varied = np.var(ahead) > _VARIED
    factor, misfit = _fit(velocity, ahead, is_varied)
    if is_varied and not is_of_body and _fit(velocity, ahead.conj(), True)[1] < min(_EXPLAINED, misfit / 3.0):
        finding = "the heading turns against the course, as a compass heading (clockwise from north) does"
        yield Problem(Fault.MIRRORED, "yaw", finding, is_fatal=True)
        return
    crab = cmath.phase(factor)
    sideways = abs(factor.imag) if factor.real > 0.0 else abs(factor)
    is_clear = (
        abs(crab) > _LEAST_CRAB if is_varied else abs(crab) > _WIDEST_CRAB and sideways > _STRONGEST_CURRENT
    )
    if misfit < _EXPLAINED and is_clear:
        doubt = "" if is_varied else f", unless a current of {sideways:.1f} m/s explains that"
        if is_of_body:
            finding = f"the velocity sensor says that the vehicle moves {side(crab)} of ahead{doubt}"
            yield Problem(Fault.OFFSET, "velocity", finding, crab, is_certain=False)
        else:
            yield Problem(
                Fault.OFFSET,
                "yaw",
                f"the compass reads {side(-crab)} of the course{doubt}",
                -crab,
                is_certain=bool(is_varied),
            )


def _fit(velocity: Any, ahead: Any, with_current: bool) -> tuple[complex, float]:
    """k, and the residual across the way that the vehicle moves, since its speed may vary."""
    basis = np.column_stack([ahead, np.ones(len(ahead))][: 1 + with_current])
    weights = np.linalg.lstsq(basis, velocity, rcond=None)[0]
    factor = complex(weights[0]) or 1e-12
    across = ((velocity - basis @ weights) / (factor * ahead)).imag
    return factor, float(np.sqrt(np.mean(across**2)))
