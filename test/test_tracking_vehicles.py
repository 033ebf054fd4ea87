"""The tracker on plants that share nothing with its model."""

import importlib.util

import numpy as np
import pytest

from support.field_data import field_data
from support.thruster_loop import AUV, CATAMARAN, ThrusterLoop
from support.tracking import course, score
from usv_control import BoatState, TrackerParams, VelocityPathTracker
from usv_control.simulation import Track


@pytest.mark.parametrize("vehicle", [AUV, CATAMARAN], ids=lambda vehicle: vehicle.name)
def test_thruster_driven_vehicles_in_a_current(vehicle):
    waypoints = 0.6 * course("hairpins", 1.0)[0]
    loop, tracker = (
        ThrusterLoop(vehicle, current=(0.15, 0.1)),
        VelocityPathTracker(TrackerParams(cruise_speed=1.0)),
    )
    tracker.set_path(waypoints)
    rows = []
    while loop.plant.time < 90.0:
        command = tracker.step(loop.plant.time, BoatState.from_nav_state(loop.plant.truth))
        if command.done:
            break
        rows.append(
            (*loop.tick((command.speed, 0, 0, 0, 0, command.yaw_rate))[:3], command.speed, command.yaw_rate)
        )
    table = np.array(rows)
    result = score(Track(table[:, 0], table[:, 1:3], table[:, 3], table[:, 4], command.done), waypoints, 1.0)
    assert result.good, result


@pytest.mark.parametrize(
    ("boat", "course"),
    [("twitchy", "corner"), ("current", "zigzag"), ("fast", "eight"), ("bad_compass", "straight")],
)
def test_independently_written_boats(boat, course):
    spec = importlib.util.spec_from_file_location("usv_trials", field_data("../checks/usv_trials.py"))
    trials = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(trials)
    boat = trials.BOATS[boat]
    path, corners, start = trials.courses(boat.cruise)[course]
    tracker, make_state = trials.project_tracker(boat.cruise)
    tracker.set_path(path)
    result, missed = trials.score(
        *trials.sail(tracker, make_state, boat, start, 400.0, 0), path, corners, boat.cruise
    )
    assert not missed, result
