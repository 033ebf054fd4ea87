import math

import numpy as np
import pytest

from seafleet_core.wave_filter import WaveFilter

DT = 0.1
T = np.arange(0.0, 120.0, DT)
LATE = T > 60.0


def filtered(velocity, rocking, acceleration=0.0 * T):
    """The filter, and the waves' velocity and displacement that it found."""
    waves, rows = WaveFilter(1, last_is_yaw=False), []
    for measured, roll_rate, expected in zip(velocity, rocking, acceleration, strict=True):
        waves.update(DT, [measured], [expected], (roll_rate, 0.0))
        rows.append((waves.velocity[0], waves.displacement[0]))
    return waves, *np.array(rows).T


@pytest.mark.parametrize("frequency", [0.9, 2.0, 4.0, 6.5])
def test_it_finds_a_regular_wave_by_itself(frequency):
    wave = 0.3 * np.cos(frequency * T)
    waves, velocity, displacement = filtered(1.5 + wave, 0.1 * np.sin(frequency * T))
    assert waves.frequencies[0] == pytest.approx(frequency, rel=0.05)
    assert (velocity - wave)[LATE].std() < 0.1 * wave.std()
    true_displacement = 0.3 / frequency * np.sin(frequency * T)
    assert (displacement - true_displacement)[LATE].std() < 0.15 * true_displacement.std()


def test_it_removes_most_of_an_irregular_sea_and_delays_no_expected_motion():
    rng = np.random.default_rng(0)
    phases = np.outer(T, rng.normal(2.5, 0.5, 40)) + rng.uniform(0.0, math.tau, 40)
    wave, acceleration = 0.04 * np.cos(phases).sum(axis=1), 0.5 * np.sign(np.sin(T))
    own = DT * np.cumsum(acceleration)
    _, velocity, _ = filtered(own + wave, 0.02 * np.sin(phases).sum(axis=1), acceleration)
    assert (wave - velocity)[LATE].std() < 0.3 * wave.std()


@pytest.mark.parametrize(
    "rocking",
    [
        np.random.default_rng(0).normal(0.005, 0.01, len(T)),
        np.where((T % 30.0) < 2.0, 0.2 * np.sin(math.pi * T), 0.0),
        np.where(T % 7.0 < 0.05, 6.0, 0.0),
    ],
    ids=["gyro noise and bias", "manoeuvres", "spikes"],
)
def test_on_flat_water_it_takes_nothing_out_of_even_a_swinging_loop(rocking):
    _, velocity, displacement = filtered(0.3 * np.sin(2.0 * T), rocking)
    assert not velocity.any()
    assert not displacement.any()


def test_a_sample_that_is_not_finite_poisons_nothing():
    wave, rocking = 0.3 * np.cos(2.0 * T), 0.1 * np.sin(2.0 * T)
    _, velocity, _ = filtered(np.where(T[200] == T, np.nan, wave), np.where(T[300] == T, np.inf, rocking))
    assert np.isfinite(velocity).all()
    assert (velocity - wave)[LATE].std() < 0.1 * wave.std()
