"""The model, the cost and the solver."""

import math

import casadi
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from support.mpc_oracle import problems_met, solve_with_ipopt
from support.tracking import COURSES, QUIET, course, distance_to_path, launch, trial
from usv_control import BoatModel, BoatState, TrackerParams, VelocityPathTracker
from usv_control.boat_model import Motion, advance
from usv_control.command_history import CommandHistory
from usv_control.reference import ground_course
from usv_control.simulation import AutopilotBoat, sail

TWITCHY = AutopilotBoat(yaw_gain=1.5, yaw_lag=1.0, dead_time=0.8)


def first_command(state, length=50.0, **params):
    tracker = VelocityPathTracker(TrackerParams(**params))
    tracker.set_path([(0.0, 0.0), (length, 0.0)])
    return tracker.step(0.0, state)


def test_the_model_agrees_with_its_differential_equations():
    model = BoatModel(1.3, 0.7, 0.0, 0.9, 1.5, 0.1, -0.2, yaw_rate_offset=0.02, speed_offset=-0.05)

    def slope(_, state):
        _, _, heading, rate, slip, speed = state
        velocity = speed * np.exp(1j * (heading - slip)) + complex(0.1, -0.2)
        lagged = (1.3 * 0.3 + 0.02 - rate) / 0.7, rate - slip / 0.9, (1.0 - 0.05 - speed) / 1.5
        return velocity.real, velocity.imag, rate, *lagged

    motion = Motion(1.0, 2.0, 0.5, -0.2, 0.0, 0.4)
    expected = solve_ivp(slope, (0.0, 6.0), motion, rtol=1e-9).y[:, -1]
    for _ in range(20):
        motion = advance(motion, 1.0, 0.3, model, 0.3)
    assert motion == pytest.approx(expected, abs=0.01)


def test_without_sideslip_and_speed_lags_four_states_remain():
    model = BoatModel(1.0, 0.4, 0.0, 0.0, 0.0)
    after = advance(Motion(0.0, 0.0, 0.0, 0.1, 0.7, 9.0), 0.4, 0.3, model, 0.1)
    alpha = math.exp(-0.1 / 0.4)
    assert after.yaw_rate == pytest.approx(alpha * 0.1 + (1.0 - alpha) * 0.3)
    assert (after.x, after.sideslip, after.speed) == pytest.approx((0.04, 0.0, 0.4), abs=1e-4)


def test_the_history_gives_the_mean_of_held_commands_long_after_it_has_wrapped():
    history = CommandHistory()
    for tick in range(5000):
        history.record(1.7e9 + 0.1 * tick, float(tick), -1.0)
    speeds, rates = history.means(1.7e9 + np.array([498.0, 499.85]), 0.2)
    assert speeds == pytest.approx([4980.5, 4998.75], abs=0.01)
    assert rates == pytest.approx([-1.0, -1.0])


@pytest.mark.parametrize(("name", "cruise", "heading"), [("hairpins", 1.5, 0.0), ("turn", 0.5, 3.0)])
def test_the_real_time_iteration_agrees_with_ipopt(name, cruise, heading):
    boat = AutopilotBoat(yaw_gain=0.8, yaw_lag=1.0, current=(0.1, -0.1))
    tracker, simulation = launch(course(name, cruise)[0], boat, (0.0, 1.0, heading), cruise_speed=cruise)
    record = problems_met(tracker, simulation, 60.0)
    for problem, guess, solution in record[:5] + record[5::8]:
        assert solution == pytest.approx(solve_with_ipopt(problem, guess), abs=0.02)


def test_a_boat_to_port_of_the_path_turns_to_starboard():
    assert first_command(BoatState(0.0, 0.0, 0.3, 0.0, 0.5, 0.0, 0.0)).yaw_rate < -0.05
    assert first_command(BoatState(0.0, 0.0, -0.3, 0.0, 0.5, 0.0, 0.0)).yaw_rate > 0.05


@pytest.mark.parametrize(
    ("weight", "y", "yaw", "sense"),
    [
        ("cte", 0.1, 0.0, 1),
        ("heading", 0.0, 0.1, 1),
        ("steering", 0.1, 0.0, -1),
        ("steering_rate", 0.1, 0.0, -1),
    ],
)
def test_each_weight_pulls_its_own_way(weight, y, yaw, sense):
    state = BoatState(0.0, 0.0, y, yaw, 0.5, 0.0, 0.0)
    low, high = (abs(first_command(state, **{f"mpc_weight_{weight}": w}).yaw_rate) for w in (3.0, 100.0))
    assert (high / low) ** sense > 1.2


def test_steering_gain_does_not_depend_on_the_distance_to_the_waypoint():
    state = BoatState(0.0, 0.0, 0.1, 0.0, 0.5, 0.0, 0.0)
    near, *others = (first_command(state, length).yaw_rate for length in (6.0, 12.0, 50.0, 5000.0))
    assert others == pytest.approx([near] * 3, rel=0.01)


def test_the_change_is_counted_from_the_last_command_sent():
    def answer_to_a_perfect_state(last_yaw_rate):
        tracker = VelocityPathTracker(TrackerParams(mpc_dead_time=0.0))
        tracker.set_path(COURSES["straight"])
        tracker._observer.history.record(0.0, 0.5, last_yaw_rate)
        return tracker.step(0.0, BoatState(0.0, 0.0, 0.0, 0.0, 0.5, 0.0, 0.0)).yaw_rate

    assert answer_to_a_perfect_state(0.0) == pytest.approx(0.0, abs=1e-6)
    assert 0.1 < answer_to_a_perfect_state(0.4) < 0.4


def test_cross_track_error_is_to_the_path_and_not_to_a_line_from_the_boat():
    tracker, simulation = launch(COURSES["straight"], start=(0.0, 1.5, 0.0))
    track = sail(tracker, simulation, 25.0)
    assert abs(track.position[track.position[:, 0] > 8.0, 1]).max() < 0.1  # that line is 1.2 m off here


def test_a_lag_alone_weaves_where_gain_and_dead_time_do_not():
    fixed = {"online_adaptation": False, "mpc_tau_omega": 1.0}
    lag_alone, _ = trial("straight", 1.0, TWITCHY, mpc_dead_time=0.0, **fixed)
    whole, _ = trial("straight", 1.0, TWITCHY, mpc_dead_time=0.8, mpc_yaw_gain=1.5, **fixed)
    assert lag_alone.reversals_hz > 0.1
    assert whole.reversals_hz < 0.02


@pytest.mark.parametrize(("use_gyro", "allowed"), [(True, 0.01), (False, 0.07)])
def test_the_yaw_rate_is_measured_and_not_the_models_own(use_gyro, allowed):
    boat = AutopilotBoat(yaw_gain=0.5, **QUIET)
    tracker, simulation = launch([(-20.0, 1.0)], boat, online_adaptation=False, use_gyro=use_gyro)
    track = sail(tracker, simulation, 5.0)
    assert track.yaw_rate[-20:].min() > 0.45  # the model expects 0.5 rad/s of this, and the boat makes 0.25
    assert tracker._observer.motion.yaw_rate == pytest.approx(simulation.yaw_rate, abs=allowed)
    assert tracker.status.measured_yaw_rate == pytest.approx(simulation.yaw_rate, abs=0.01)


def test_the_crab_angle_is_blended_in_with_speed():
    model, params = BoatModel(1.0, 0.4, 0.3, 0.6, 1.5, 0.0, 0.1), TrackerParams(cruise_speed=0.3)
    crab = [ground_course(Motion(0, 0, 0, 0, 0, speed), model, params) for speed in np.arange(0, 0.31, 0.01)]
    assert (crab[0], crab[-1]) == pytest.approx((0.0, math.atan(0.1 / 0.3)))
    assert np.diff(crab).max() < 0.02


def test_a_sliding_boat_with_a_noisy_course_does_not_weave_at_the_blending_speed():
    boat = AutopilotBoat(sideslip_lag=1.2, velocity_noise=0.03, current=(0.0, 0.05))  # course noise: 9°
    tracker, simulation = launch(COURSES["straight"], boat, cruise_speed=0.2)
    track = sail(tracker, simulation, 70.0)
    assert track.yaw_rate[300:].std() < 0.03
    assert abs(track.position[300:, 1]).max() < 0.08


def test_changing_the_model_or_the_weights_builds_nothing(monkeypatch):
    tracker, simulation = launch(COURSES["straight"], start=(0.0, 0.5, 0.0))
    sail(tracker, simulation, 1.0)
    monkeypatch.delattr(casadi, "Function")
    changes = {"mpc_tau_omega": 0.9, "mpc_yaw_gain": 1.4, "mpc_dead_time": 0.7, "mpc_weight_cte": 30}
    tracker.set_params(tracker.params.updated(changes | {"mpc_horizon": 8.0}))
    command = tracker.step(simulation.time, simulation.state())
    assert tracker.model[:3] == (1.4, 0.9, 0.7)
    assert command.speed > 0.0 and not command.reason


@pytest.mark.parametrize("adaptation", [True, False])
def test_the_fall_back_values_still_sail(adaptation):
    values = {"mpc_tau_omega": 0.05, "mpc_weight_cte": 0.1, "online_adaptation": adaptation}
    tracker, simulation = launch(COURSES["turn"], cruise_speed=1.0, **values)
    track = sail(tracker, simulation, 80.0)
    assert track.arrived
    assert distance_to_path(track.position, COURSES["turn"]).max() < 1.5


def test_the_same_inputs_give_the_same_commands():
    first, second = (sail(*launch(COURSES["eight"], TWITCHY, solve_deadline=0.0), 10.0) for _ in range(2))
    assert np.array_equal(first.yaw_rate, second.yaw_rate)
