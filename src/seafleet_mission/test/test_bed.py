import math

import numpy as np
import pytest

from seafleet_core import NavState
from seafleet_core.samples import AltitudeSample
from seafleet_mission import MissionParams
from seafleet_mission.bed import BedKeeper

SLOPE = math.tan(math.radians(20.0))


def sail(bed, seconds, depth, altitude=None, setpoint=0.0, reading=lambda now, true: true):
    """A point that goes east at up to 1 m/s and climbs at up to 0.3 m/s. Time, depth, altitude, speed."""
    keeper, params, east, velocity, rows = BedKeeper(np.zeros(3)), MissionParams(), 0.0, np.zeros(3), []
    for now in np.arange(0.0, seconds, 0.1):
        keeper.set_state(
            NavState(now, np.array([east, 0, -depth]), np.array([1.0, 0, 0, 0]), velocity, np.zeros(3))
        )
        keeper.add(AltitudeSample(now, reading(now, bed(east) - depth)))
        guidance = keeper.guide(now, altitude, altitude is not None, params)
        goal, rate = guidance.depth(setpoint)
        velocity = np.array(
            [min(1.0, guidance.speed_limit), 0, -np.clip(0.6 * (goal - depth) + rate, -0.3, 0.3)]
        )
        east, depth = east + 0.1 * velocity[0], depth - 0.1 * velocity[2]
        rows.append((now, depth, bed(east) - depth, velocity[0]))
    return np.array(rows).T


def test_it_slows_for_a_slope_that_it_cannot_climb_at_full_speed():
    _, _, altitude, speed = sail(lambda east: 30.0 - SLOPE * east, 40, 27.0, altitude=3.0)
    assert altitude[100:] == pytest.approx(3.0, abs=0.05)
    assert speed[-1] == pytest.approx(0.7 * 0.3 / SLOPE, rel=0.05)


def test_a_leg_at_a_depth_keeps_the_least_altitude_and_returns_to_its_depth():
    _, depth, altitude, speed = sail(
        lambda east: min(5.0 + SLOPE * abs(east - 40.0), 15.0), 90, 8.0, setpoint=8.0
    )
    assert altitude.min() > 1.8
    assert (depth[-1], speed[0], speed[-1]) == pytest.approx((8.0, 1.0, 1.0), abs=0.01)


def test_it_rises_while_the_bed_is_lost_and_comes_down_when_it_is_found():
    _, depth, altitude, _ = sail(
        lambda east: 20.0, 60, 17.0, 3.0, reading=lambda t, a: math.nan if 10 < t < 30 else a
    )
    assert depth[299] < 12.5 and altitude.min() > 2.99
    assert altitude[-1] == pytest.approx(3.0, abs=0.05)


def test_it_does_not_go_down_in_search_of_a_bed_that_it_has_never_seen():
    assert sail(lambda east: 90.0, 20, 0.2, 3.0, reading=lambda t, a: math.nan)[1].max() <= 0.2


def test_a_bed_that_falls_out_of_range_far_below_changes_nothing():
    depth = sail(
        lambda east: 40.0 + east, 200, 5.0, setpoint=5.0, reading=lambda t, a: a if a < 50 else math.nan
    )[1]
    assert depth == pytest.approx(5.0)


def test_one_echo_from_a_fish_is_ignored():
    depth = sail(lambda east: 20.0, 10, 17.0, 3.0, reading=lambda t, a: 0.5 if abs(t - 5) < 0.05 else a)[1]
    assert depth == pytest.approx(17.0)


def test_a_reading_that_sticks_does_not_lead_it_into_the_bed():
    _, depth, altitude, _ = sail(lambda east: 20.0, 90, 14.0, 3.0, reading=lambda t, a: 6.0)
    assert altitude.min() > 4.0 and depth[-1] < 1.0
