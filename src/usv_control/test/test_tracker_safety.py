"""Every way in which the tracker stops the boat, or gives up its solver."""

import dataclasses
import itertools
import math
import threading

import daqp
import numpy as np
import pytest

from seafleet_core import InputError, Level
from seafleet_core.parameter_files import read_parameter_file
from support.tracking import COURSES, QUIET, course, launch, score
from usv_control import BoatState, TrackerParams, TrackerState, VelocityPathTracker, steering
from usv_control.mpc_path_tracker import MpcPathTracker
from usv_control.simulation import AutopilotBoat, sail


@pytest.fixture
def under_way():
    tracker, simulation = launch(COURSES["straight"])
    sail(tracker, simulation, 5.0)
    return tracker, simulation


def sail_on(tracker, simulation, seconds, corrupt=lambda state: state):
    commands = []
    for _ in range(round(10 * seconds)):
        commands.append(tracker.step(simulation.time, corrupt(simulation.state())))
        simulation.advance(commands[-1].speed, commands[-1].yaw_rate, 0.1)
    return commands


def assert_stopped(tracker, commands, cause):
    assert {(command.speed, command.yaw_rate, command.done) for command in commands} == {(0.0, 0.0, False)}
    assert all(cause in command.reason for command in commands)
    health = next(iter(tracker.health()))
    assert (tracker.status.state, health.level) == (TrackerState.STOPPED, Level.ERROR)
    assert cause in health.message


def assert_resumes(tracker, simulation):
    assert sail_on(tracker, simulation, 2.5)[-1].speed > 0.0
    assert tracker.status.state is TrackerState.FOLLOWING


def test_a_stale_pose(under_way):
    last = under_way[1].state()
    commands = sail_on(*under_way, 3.0, lambda _: last)
    assert commands[6].speed > 0.0
    assert_stopped(under_way[0], commands[8:], "stale")
    assert_resumes(*under_way)
    assert next(iter(under_way[0].health())).values["stale_poses"] == 1


def test_a_pose_from_the_future_does_not_block_later_ones(under_way):
    commands = sail_on(*under_way, 1.0, lambda state: dataclasses.replace(state, stamp=1.7e9))
    assert_stopped(under_way[0], commands, "future")
    assert_resumes(*under_way)


@pytest.mark.parametrize("fields", [("x", "y", "yaw", "vx", "vy", "yaw_rate"), ("x", "y")])
def test_a_frozen_pose(under_way, fields):
    stuck = {name: getattr(under_way[1].state(), name) for name in fields}
    commands = sail_on(*under_way, 10.0, lambda state: dataclasses.replace(state, **stuck))
    assert_stopped(under_way[0], commands[17:], "frozen")
    assert_resumes(*under_way)


def test_a_frozen_compass_does_not_leave_the_boat_circling():
    tracker, simulation = launch([(0.0, 20.0)])
    commands = sail_on(tracker, simulation, 6.0, lambda state: dataclasses.replace(state, yaw=0.0))
    assert_stopped(tracker, commands[20:], "heading does not change")


def test_a_still_boat_is_not_frozen():
    tracker, simulation = launch([(0.0, 0.0)], AutopilotBoat(dead_time=0.9, **QUIET))
    commands = sail_on(tracker, simulation, 5.0)
    tracker.set_path(COURSES["straight"])
    assert not any(command.reason for command in commands + sail_on(tracker, simulation, 5.0))


@pytest.mark.parametrize(("position", "heading", "cause"), [(6.4j, 0.0, "jumped by 6"), (0j, 1.6, "°")])
def test_a_jump_stops_the_boat_until_the_pose_has_settled(under_way, position, heading, cause):
    tracker, simulation = under_way
    simulation.position += position
    simulation.heading += heading
    simulation.boat = AutopilotBoat(**QUIET)
    assert_stopped(tracker, sail_on(tracker, simulation, 1.9), cause)
    assert_resumes(tracker, simulation)


def test_a_pose_that_keeps_jumping_keeps_the_boat_stopped(under_way):
    offsets = itertools.cycle([30.0] * 5 + [0.0] * 5)
    commands = sail_on(*under_way, 8.0, lambda state: dataclasses.replace(state, y=state.y + next(offsets)))
    assert_stopped(under_way[0], commands, "jumped")


@pytest.mark.parametrize("value", [math.nan, math.inf, 1e300])
@pytest.mark.parametrize("field", [field.name for field in dataclasses.fields(BoatState)])
def test_a_pose_that_is_not_a_number(field, value):
    tracker, simulation = launch(COURSES["straight"])
    sail(tracker, simulation, 0.5)
    commands = sail_on(tracker, simulation, 0.3, lambda state: dataclasses.replace(state, **{field: value}))
    assert_stopped(tracker, commands, f"{field} is")
    assert sail_on(tracker, simulation, 0.1)[0].speed > 0.0
    assert np.isfinite(tracker.model).all()


def test_no_pose_and_no_path():
    tracker = VelocityPathTracker()
    assert (tracker.step(0.0, None).reason, tracker.status.state) == ("no path", TrackerState.IDLE)
    tracker.set_path(COURSES["straight"])
    assert_stopped(tracker, [tracker.step(0.1, None)], "no pose")


def test_cancelling(under_way):
    under_way[0].cancel()
    assert {(command.speed, command.yaw_rate) for command in sail_on(*under_way, 1.0)} == {(0.0, 0.0)}
    assert under_way[0].status.state is TrackerState.CANCELLED


def test_a_clock_that_starts_again(under_way):
    tracker, _ = under_way
    assert_resumes(tracker, launch(COURSES["straight"])[1])


def test_the_same_state_may_come_on_several_ticks(under_way):
    tracker, simulation = under_way
    track = sail(tracker, simulation, 3.0, rate=50.0)
    assert track.speed.min() > 0.4


@pytest.mark.parametrize("answer", [(np.zeros(40), 0.0, -4, {}), (np.full(40, np.nan), math.nan, 1, {})])
def test_line_of_sight_sails_the_path_when_every_solve_fails(monkeypatch, answer):
    waypoints, start = course("turn", 1.0)
    boat = AutopilotBoat(1.4, 1.0, 0.6, current=(0.1, 0.1))
    tracker, simulation = launch(waypoints, boat, start, cruise_speed=1.0)
    with monkeypatch.context() as patch:
        patch.setattr(daqp, "solve", lambda *_, **__: answer)
        sail(tracker, simulation, 0.5)
        assert tracker.status.fallback and "solve failed" in tracker.status.command.reason
        assert next(iter(tracker.health())).level is Level.WARN
        result = score(sail(tracker, simulation, 120.0), waypoints, 1.0)
    assert result.arrived and result.cte_max < 1.0 and result.reversals_hz < 0.1
    tracker.set_path([(0.0, 0.0)])
    sail(tracker, simulation, 0.1)
    assert not tracker.status.fallback


def test_a_late_solve_is_set_aside():
    readings = iter([0.0, 0.001, 1.0, 1.2, 2.0, 2.001])
    tracker, simulation = launch(COURSES["straight"], start=(0.0, 0.5, 0.0), stopwatch=lambda: next(readings))
    commands = sail_on(tracker, simulation, 0.3)
    assert [command.reason for command in commands] == [
        "",
        "line-of-sight guidance: the solve was late: 200 ms",
        "",
    ]
    assert commands[1].yaw_rate < 0.0 < commands[1].speed
    assert tracker.status.solve_time == pytest.approx(0.001)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"cruise_speed": -1.0}, "at least"),
        ({"min_speed": 0.6}, "must not exceed cruise_speed"),
        ({"mpc_tau_omega": math.nan}, "finite"),
        ({"mavros.enabled": True, "separation.enabled": True}, "needs a datum"),
        ({"mavros.prefx": ""}, "did you mean 'prefix'"),
    ],
)
def test_bad_parameters_are_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        TrackerParams.from_shared_file(values)


def test_a_file_shared_with_another_controller_loads_with_one_warning(tmp_path):
    kept = {
        "cruise_speed": 0.4,
        "min_speed": 0,
        "max_angular_velocity": 0.5,
        "goal_tolerance": 1,
        "switch_tolerance": 1.5,
        "control_rate": 20,
        "mpc_prediction_steps": 20,
        "mpc_tau_omega": 0.55,
        "mpc_weight_pos": 10,
        "mpc_weight_heading": 12,
        "mpc_weight_cte": 15,
        "mpc_weight_steering": 5,
        "mpc_weight_steering_rate": 20,
        "use_velocity_based_heading": True,
        "min_speed_for_velocity_heading": 0.2,
        "require_guided_mode": True,
        "require_armed": False,
    }
    lines = [f"    {key}: {value}" for key, value in (kept | {"stanley_gain": 2.5, "cruse_speed": 1}).items()]
    file = tmp_path / "usv_params.yaml"
    file.write_text("/**/velocity_controller_node:\n  ros__parameters:\n" + "\n".join(lines))
    params, warning = TrackerParams.from_shared_file(read_parameter_file(file, "/a/velocity_controller_node"))
    assert {key: getattr(params, key) for key in kept} == kept
    assert warning.endswith("does not use: cruse_speed (did you mean 'cruise_speed'?), stanley_gain")


def test_the_old_solver_steers_while_one_with_other_steps_is_built(monkeypatch):
    def slow_build(steps):
        assert may_finish.wait(60.0)
        return MpcPathTracker(steps)

    tracker, simulation = launch(COURSES["straight"], stopwatch=lambda: 0.0)
    may_finish, solver = threading.Event(), tracker._steering
    monkeypatch.setattr(steering, "MpcPathTracker", slow_build)
    tracker.set_params(tracker.params.updated({"mpc_prediction_steps": 10}))
    commands = sail_on(tracker, simulation, 1.0)
    assert solver.solver.steps == 20
    may_finish.set()
    solver._next_solver.result(60.0)
    commands += sail_on(tracker, simulation, 1.0)
    assert solver.solver.steps == 10 and all(command.speed and not command.reason for command in commands)
