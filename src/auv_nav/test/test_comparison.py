"""The comparison of two signals, on faults of known kind and size."""

import numpy as np
import pytest

from auv_nav.integrity.comparison import GAIN, LAG, MIRROR, Limits, compare

TIME = np.arange(0.0, 20.0, 0.2)
LIMITS = Limits(degree=1, tolerance=0.3, least_signal=0.1, share=0.1, lag=0.1, drift=1e-4)


def motion(time):
    return np.sin(0.5 * time) + 0.7j * np.cos(0.9 * time)


def compared(measured, expected, limits=LIMITS, seed=0):
    noise = 0.02 * np.random.default_rng(seed).standard_normal(len(TIME))
    return compare(1.8e9 + TIME, measured + noise + 40.0 - 3.0 * TIME, expected, limits)


@pytest.mark.parametrize(
    ("measured", "kind", "size"),
    [
        (1j * motion(TIME), GAIN, 1j),
        (0.8 * motion(TIME), GAIN, 0.8),
        (motion(TIME).conj(), MIRROR, 1.0),
        (motion(TIME - 0.8), LAG, 0.8),
    ],
)
def test_a_fault_is_found_and_sized(measured, kind, size):
    result = compared(measured, motion(TIME))
    assert (result.failed, result.confirmed) == (True, False)
    assert result.explanation() == (kind, pytest.approx(size, abs=0.1))


@pytest.mark.parametrize("seed", range(10))
def test_small_errors_and_one_outlier_pass(seed):
    measured = 1.03 * motion(TIME - 0.15) + 2.0 * (np.arange(len(TIME)) == 9 * seed)
    assert not compared(measured, motion(TIME), seed=seed).failed


def test_without_motion_nothing_is_confirmed_and_the_witnesses_drift_is_no_fault():
    result = compared(0.0 * TIME, 2e-3 * TIME**2, LIMITS._replace(drift=1e-3))
    assert (result.failed, result.confirmed) == (False, False)


def test_waves_that_only_one_sensor_sees_pass_and_a_dive_does_not():
    limits, heave = Limits(0, 0.7, 0.7, 0.2, 0.2, 0.01, waves=True), np.sin(0.8 * TIME)
    assert not compare(TIME, 0.0 * TIME, heave, limits).failed
    assert compare(TIME, 0.0 * TIME, heave - 0.4 * TIME, limits).failed
