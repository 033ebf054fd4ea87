"""One tuning on many hulls, and what the tracker learns of each."""

import dataclasses

import numpy as np
import pytest

from support.tracking import COURSES, course, launch, random_boat, score, trial
from usv_control import BoatModel, BoatState, TrackerState
from usv_control.motion_filter import MAX_COMPASS_BIAS, MAX_CURRENT
from usv_control.params import MAX_DEAD_TIME, MAX_LAG, YAW_GAIN_RANGE
from usv_control.simulation import AutopilotBoat, sail

ODD = AutopilotBoat(1.4, 0.9, 0.6, 1.0, 2.0, current=(0.12, -0.08), compass_bias=0.15)


@pytest.mark.parametrize("seed", range(6))
def test_random_boats_need_no_tuning(seed):
    cruise, boat = random_boat(np.random.default_rng(seed))
    result, _ = trial(("straight", "turn", "eight")[seed % 3], cruise, boat, seed)
    assert result.good, result
    assert result.duration_ratio < 1.35


@pytest.mark.parametrize(("current", "allowed"), [(0.2, 0.3), (-0.2, 0.7)], ids=["upstream", "downstream"])
def test_a_hairpin_across_a_current(current, allowed):
    # Downstream, the ten seconds of the turn set the boat 2 m off, which is more than the turn is wide.
    result, _ = trial("hairpins", 0.85, AutopilotBoat(0.8, 0.6, 0.8, current=(0.0, current)))
    assert result.arrived and result.saturation < 0.1 and result.cte_max < allowed, result


def test_the_lean_before_a_slow_turn_is_bounded():
    boat = AutopilotBoat(0.5, 1.5, 0.5, current=(0.0, 0.18))
    track = sail(*launch([(0.0, 0.0), (14.0, 0.0), (2.0, 6.0)], boat, cruise_speed=0.45), 55.0)
    assert -0.9 < track.position[:, 1].min() < -0.3


@pytest.mark.parametrize("gain", [0.6, 1.6])
@pytest.mark.parametrize(("lag", "dead_time"), [(0.2, 0.0), (1.5, 0.9)])
def test_the_extremes_of_the_range_at_full_speed(gain, lag, dead_time):
    result, _ = trial("turn", 2.0, AutopilotBoat(gain, lag, dead_time))
    assert result.good, result


@pytest.mark.parametrize(
    ("boat", "params"),
    [
        (AutopilotBoat(yaw_rate_offset=0.08), {}),
        (AutopilotBoat(sensor_rate=2.5), {}),
        (AutopilotBoat(position_noise=0.3), {}),
        (AutopilotBoat(current=(0.2, 0.3), holds_ground_speed=True), {}),
        (ODD, {"mpc_prediction_steps": 10}),
        (
            ODD,
            {
                "mpc_weight_pos": 10,
                "mpc_weight_heading": 12,
                "mpc_weight_steering": 5,
                "mpc_weight_steering_rate": 20,
            },
        ),
    ],
    ids=["unequal motors", "slow sensors", "plain GNSS", "ground-speed loop", "few steps", "older weights"],
)
def test_other_boats_and_settings(boat, params):
    result, _ = trial("turn", 1.0, boat, **params)
    assert result.good, result


@pytest.mark.parametrize("use_gyro", [True, False])
def test_the_estimates_find_the_boat(use_gyro):
    result, tracker = trial("hairpins", 1.0, ODD, use_gyro=use_gyro)
    model = tracker.model
    assert result.good, result
    assert model.yaw_gain == pytest.approx(1.4, rel=0.1)
    assert (model.yaw_lag, model.dead_time, model.sideslip_lag) == pytest.approx((0.9, 0.6, 1.0), abs=0.15)
    assert (*ODD.current, 0.15) == pytest.approx(model[5:8], abs=0.025)


def test_a_long_calm_leg_does_not_wear_the_estimates_away():
    tracker, simulation = launch([(0.0, 0.0), (15.0, 0.0), (15.0, 500.0)], ODD, cruise_speed=1.0)
    sail(tracker, simulation, 40.0)
    learned = tracker.model
    sail(tracker, simulation, 200.0)
    assert tracker.model[:4] == pytest.approx(learned[:4], abs=0.1)


def test_adaptation_and_drift_compensation_can_be_switched_off():
    tracker, simulation = launch(COURSES["eight"], ODD, online_adaptation=False, mpc_yaw_gain=1.2)
    sail(tracker, simulation, 20.0)
    assert tracker.model[:5] == BoatModel.of(tracker.params)[:5]
    assert abs(tracker.model.current) > 0.05
    tracker.set_params(tracker.params.updated({"use_velocity_based_heading": False}))
    sail(tracker, simulation, 5.0)
    assert (tracker.model.current, tracker.model.compass_bias) == (0.0, 0.0)


def test_drift_compensation_removes_the_offset_in_a_cross_current():
    boat = AutopilotBoat(current=(0.0, 0.25))
    with_it, without = (
        trial("straight", 1.0, boat, use_velocity_based_heading=on)[0] for on in (True, False)
    )
    assert with_it.cte_rms < 0.05
    assert without.cte_rms > 0.3


def test_nothing_is_learned_while_the_operator_steers():
    tracker, simulation = launch(COURSES["eight"], ODD)
    sail(tracker, simulation, 20.0)
    learned = tracker.model
    for tick in range(200):
        command = tracker.step(simulation.time, simulation.state(), standby="in MANUAL mode")
        simulation.advance(0.8, 0.4 * np.sin(0.05 * tick), 0.1)
        assert (command.speed, command.yaw_rate, command.reason) == (0.0, 0.0, "in MANUAL mode")
    assert (tracker.model, tracker.status.state) == (learned, TrackerState.STANDBY)
    assert sail(tracker, simulation, 250.0).arrived
    assert tracker.model.yaw_gain == pytest.approx(1.4, rel=0.1)


@pytest.mark.parametrize("sigma", [0.0, 0.5], ids=["unannounced", "with its covariance"])
def test_wrong_velocities_at_the_start_do_no_lasting_harm(sigma):
    tracker, simulation = launch(
        COURSES["straight"], AutopilotBoat(holds_ground_speed=True), cruise_speed=1.0
    )
    for tick in range(50):
        state, fading = simulation.state(), 1.0 - tick / 50
        error = 0.8 * fading * np.exp(0.13j * tick)
        wrong = {"vx": state.vx + error.real, "vy": state.vy + error.imag, "velocity_sigma": sigma * fading}
        command = tracker.step(simulation.time, dataclasses.replace(state, **wrong))
        simulation.advance(command.speed, command.yaw_rate, 0.1)
    track = sail(tracker, simulation, 15.0)
    assert track.speed[30:].min() > 0.9
    assert abs(track.position[-1, 1]) < 0.2 and abs(tracker.model.compass_bias) < 0.15


@pytest.mark.parametrize("holds_ground_speed", [True, False])
def test_a_strong_current_with_either_kind_of_speed_loop(holds_ground_speed):
    boat = AutopilotBoat(current=(-0.4, 0.4), holds_ground_speed=holds_ground_speed)
    result, tracker = trial("turn", 1.0, boat)
    assert result.good, result
    assert tracker.model.ground_speed_share == pytest.approx(float(holds_ground_speed), abs=0.2)


def test_a_step_in_position_is_not_taken_for_a_current():
    tracker, simulation = launch(COURSES["straight"], cruise_speed=1.0)
    sail(tracker, simulation, 10.0)
    simulation.position += 1.8j
    track = sail(tracker, simulation, 20.0)
    assert track.speed.min() > 0.5
    assert abs(tracker.model.current) < 0.05
    assert abs(track.position[-1, 1]) < 0.1


def test_estimates_and_commands_stay_in_bounds_whatever_the_sensors_say():
    tracker, _ = launch(COURSES["eight"], max_position_jump=1e3, max_heading_jump=10.0)
    rng = np.random.default_rng(0)
    for tick in range(600):
        state = BoatState(0.1 * tick, *rng.uniform(-3.0, 3.0, 6))
        command = tracker.step(state.stamp, state if tick % 7 else dataclasses.replace(state, yaw_rate=None))
        model = tracker.model
        assert 0.0 <= command.speed <= 1.25 * 0.5 and abs(command.yaw_rate) <= 0.5
        assert YAW_GAIN_RANGE[0] - 1e-9 <= model.yaw_gain <= YAW_GAIN_RANGE[1] + 1e-9
        assert 0.0 < model.yaw_lag <= MAX_LAG + 1e-9 and 0.0 <= model.dead_time <= MAX_DEAD_TIME + 1e-9
        assert abs(model.compass_bias) <= MAX_COMPASS_BIAS and abs(model.current_east) <= MAX_CURRENT


@pytest.mark.parametrize(
    ("field", "size", "samples"),
    [("yaw_rate", 6.0, 1), ("yaw_rate", -35.0, 3), ("yaw_rate", 0.6, 1), ("vy", 5.0, 1)],
)
def test_a_wild_sample_every_seven_seconds_does_no_harm(field, size, samples):
    class Spiking:
        def step(self, now, state):
            if round(10 * now - 10) % 70 < samples or (now == 0.0 and size == 6.0):
                state = dataclasses.replace(state, **{field: getattr(state, field) + size})
            return tracker.step(now, state)

    waypoints, start = course("turn", 1.0)
    tracker, simulation = launch(waypoints, AutopilotBoat(1.3), start, cruise_speed=1.0)
    track = sail(Spiking(), simulation, 70.0)
    assert score(track, waypoints, 1.0).cte_rms < 0.04 and track.speed.all()
    assert tracker.model.yaw_gain == pytest.approx(1.3, rel=0.1)
    assert next(iter(tracker.health())).values["wild_poses"] >= 7


def test_waves_that_rock_the_hull_are_not_steered_against():
    def steering_activity(rocks):
        class InWaves:
            def step(self, now, state):
                height, slope = np.sin(frequencies * now).mean(), np.cos(frequencies * now).mean()
                moved = {
                    "y": 0.12 * height,
                    "vy": 0.3 * slope,
                    "yaw": 0.06 * height,
                    "yaw_rate": 0.15 * slope,
                }
                moved |= {"roll_rate": 0.4 * slope * rocks, "pitch_rate": 0.3 * height * rocks}
                seen = {name: getattr(state, name) + change for name, change in moved.items()}
                return tracker.step(now, dataclasses.replace(state, **seen))

        tracker, simulation = launch([(0.0, 0.0), (200.0, 0.0)], cruise_speed=1.0)
        track = sail(InWaves(), simulation, 60.0)
        assert np.abs(track.position[300:, 1]).max() < 0.25 or not rocks
        return np.diff(track.yaw_rate[300:]).std()

    frequencies = np.array([2.3, 2.7])
    assert steering_activity(rocks=True) < 0.5 * steering_activity(rocks=False)
