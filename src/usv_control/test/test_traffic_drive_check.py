"""The check of a boat's speed against its commands, on random hulls whose truth is known."""

import cmath
import dataclasses
import math
import random

import numpy as np
import pytest

from usv_control import BoatModel, TrackerParams
from usv_control.simulation import AutopilotBoat, BoatSimulation
from usv_control.traffic.drive_check import DriveCheck

TICK, CRUISE = 0.1, 0.5


class Trial:
    """The check is told how the hull holds its speed, but neither its lags nor the current."""

    def __init__(self, seed, over_ground=False, swell=0.0):
        self.random = random.Random(seed)
        current = cmath.rect(0.1, self.random.uniform(0.0, math.tau))
        hull = AutopilotBoat(
            dead_time=self.random.uniform(0.1, 0.8),
            speed_lag=self.random.uniform(1.0, 2.0),
            current=(current.real, current.imag),
            holds_ground_speed=over_ground,
        )
        self.boat, self.check, self.swell = BoatSimulation(hull, seed=seed), DriveCheck(), swell
        self.model = BoatModel.of(TrackerParams())._replace(ground_speed_share=float(over_ground))
        self.has_motor, self.by_hand = True, False

    def sail(self, seconds, speed, yaw_rate=0.0, error=0.0):
        """Whether it `falters` and has `failed`, on each tick. `error` is the velocity's, and known."""
        verdicts = []
        for _ in range(round(seconds / TICK)):
            state = self.boat.state()
            surge = error + self.swell * math.sin(math.tau * self.boat.time / 4.0)
            state = dataclasses.replace(state, vx=state.vx + surge, velocity_sigma=error)
            self.check.update(state, None if self.by_hand else speed, self.model, CRUISE)
            self.boat.advance(*((speed, yaw_rate) if self.has_motor else (0.0, 0.0)), TICK)
            verdicts.append((self.check.falters, self.check.failed))
        return np.array(verdicts).T

    def wander(self, legs):
        uniform = self.random.uniform
        speeds = [self.random.choice([0.0, uniform(0.05, 0.3), CRUISE, 0.6]) for _ in range(legs)]
        return np.hstack([self.sail(uniform(2.0, 8.0), speed, uniform(-0.3, 0.3)) for speed in speeds])


@pytest.mark.parametrize("seed", range(8))
def test_a_dead_motor_is_noticed_within_a_second_and_the_drift_is_foreseen_from_then(seed):
    trial = Trial(seed)
    trial.sail(16.0, CRUISE, 0.05)
    trial.has_motor = False
    falters, _ = trial.sail(trial.boat.boat.dead_time + 1.1, CRUISE)
    assert falters[-1]
    (foreseen,) = trial.boat.position + trial.check.drift.offsets(np.array([10.0]))
    falters, failed = trial.sail(10.0, CRUISE)
    assert falters.all() and failed[30:].all()
    assert abs(trial.boat.position - foreseen) < 0.4


@pytest.mark.parametrize("swell", [0.0, 0.15])
@pytest.mark.parametrize("seed", range(4))
def test_a_dead_motor_stays_dead_whatever_is_commanded_until_it_works_again(seed, swell):
    trial = Trial(seed, swell=swell)
    trial.sail(16.0, CRUISE)
    trial.has_motor = False
    trial.sail(10.0, CRUISE)
    assert trial.wander(20)[1].all()
    trial.has_motor = True
    assert not trial.sail(12.0, CRUISE)[1, -1]


@pytest.mark.parametrize("over_ground", [False, True])
@pytest.mark.parametrize("swell", [0.0, 0.15])
@pytest.mark.parametrize("seed", range(4))
def test_a_sound_boat_never_fails_and_seldom_falters(seed, swell, over_ground):
    trial = Trial(seed, over_ground, swell)
    trial.sail(3.0, 0.0, error=1.0)  # navigation has yet to settle
    trial.sail(2.0, 0.0)
    falters, failed = trial.wander(30)
    assert not failed.any() and falters.mean() <= (0.03 if swell else 0.005)


@pytest.mark.parametrize("seed", range(8))
def test_a_motor_that_never_starts_is_noticed(seed):
    trial = Trial(seed)
    trial.has_motor = False
    assert trial.sail(20.0, CRUISE)[1, 60:].all()


@pytest.mark.parametrize("speed", [0.1, 0.5, 1.0])
@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_way_that_somebody_else_gave_the_boat_is_not_taken_for_a_current(seed, restart, speed):
    trial = Trial(seed)
    trial.by_hand = True
    trial.sail(20.0, speed)
    trial.by_hand, trial.check = False, DriveCheck() if restart else trial.check
    falters, failed = trial.sail(20.0, CRUISE)
    assert not failed.any() and falters.mean() <= (0.5 if restart and speed < 0.2 else 0.0)
    trial.has_motor = False
    assert trial.sail(6.0, CRUISE)[1, -1]
