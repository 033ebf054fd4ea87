"""Missions in closed loop: `Onboard` in the built-in sea."""

import numpy as np
import pytest

from seafleet_mission import Mission, MissionState, Waypoint
from support.supervised import AUV, BOAT, Voyage, write_fleet

FAST = {"velocity_controller_node": {"cruise_speed": 1.0}}


def track(voyage, name):
    return np.array([(tick.time, tick.east, tick.north, tick.depth) for tick in voyage.log[name]]).T


def test_an_auv_sails_each_leg_at_its_own_speed_and_depth_and_surfaces_for_a_fix(tmp_path):
    path = [
        {"east": 0, "north": 0, "depth": 0},
        {"east": 0, "north": 0, "depth": 2},
        {"east": 15, "north": 0, "speed": 0.6, "depth": 2, "wait": 5, "fix": True},
        {"east": 40, "north": 0, "speed": 1.3, "depth": 4},
    ]
    voyage = Voyage(write_fleet(tmp_path, {AUV: {"path": path}}))
    voyage.sail_until(lambda: voyage.onboard[AUV].done, 140)
    time, east, _, depth = track(voyage, AUV)
    for (begin, end), speed in {(5, 11): 0.6, (24, 32): 1.3}.items():
        assert (end - begin) / (time[np.argmax(east > end)] - time[np.argmax(east > begin)]) == pytest.approx(
            speed, rel=0.1
        )
    assert depth[np.argmax(east > 3)] > 1.5 and depth[-1] == pytest.approx(4, abs=0.5)
    at_stop = np.abs(east - 15) < 3
    assert 0.1 * (at_stop & (depth > 1.8)).sum() > 5 and 0.1 * (at_stop & (depth < 0.5)).sum() > 9


def test_an_altitude_is_held_over_slopes_of_20_degrees(tmp_path):
    bed = {"depth": 11, "slope_deg": 20, "ridge_spacing": 40, "direction_deg": 0}
    member = {"depth": None, "altitude": 3, "path": [[0, 0], [70, 0]]}
    voyage = Voyage(write_fleet(tmp_path, {AUV: member}, simulation={"bed": bed}, parameters=FAST))
    voyage.sail_until(lambda: voyage.onboard[AUV].done, 150)
    _, east, north, depth = track(voyage, AUV)
    altitude = (
        np.array([voyage.world.sea.bed.depth_at(*place) for place in zip(east, north, strict=True)]) - depth
    )
    held = altitude[np.argmax(altitude < 3.3) :]
    assert len(held) > 600 and np.sqrt(np.mean((held - 3) ** 2)) < 0.3 and altitude.min() > 1.5
    assert voyage.sail(10).log[AUV][-1].depth == pytest.approx(depth[-1], abs=0.3)


def test_a_loaded_mission_is_resumed_after_a_restart_and_sailed_only_once(tmp_path):
    voyage = Voyage(
        write_fleet(tmp_path, {BOAT: {}}, parameters=FAST), tmp_path / "state", mission=False
    ).sail(5)
    voyage.onboard[BOAT].load(Mission((Waypoint(10, 10), Waypoint(10, 30), Waypoint(0, 30))))
    voyage.sail_until(lambda: voyage.log[BOAT][-1].north > 20, 60)
    voyage.restart(BOAT)
    voyage.log.clear()
    voyage.sail_until(lambda: voyage.onboard[BOAT].done, 60)
    assert track(voyage, BOAT)[2].min() > 19
    voyage.restart(BOAT)
    assert voyage.sail(15).onboard[BOAT].mission_status.state is MissionState.COMPLETE
    assert voyage.log[BOAT][-1][2:4] == pytest.approx((0, 30), abs=3)
