"""Late, early and stray stamps, gaps and jumps of the clock."""

import gc
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from auv_nav import Navigator
from seafleet_core import Level
from seafleet_core.samples import DvlSample, GnssSample, ImuSample
from support.dives import (
    AUV,
    START,
    altered,
    follow,
    horizontal_error,
    motion,
    navigate,
    params_at,
    position_nees,
    report,
    sense,
)

TRUTH = motion(12, depth=0.0)
SAMPLES = sense(TRUTH)
DIVE = motion(12)
DIVING = sense(DIVE)


def arriving(samples, delay):
    return sorted(samples, key=lambda sample: sample.stamp + delay(sample))


def assert_same(state, other):
    for name in ("stamp", "position", "orientation", "velocity_body", "pose_covariance"):
        np.testing.assert_array_equal(getattr(state, name), getattr(other, name))


@pytest.mark.parametrize("name", ["eskf", "ins_dvl"])
def test_measurements_half_a_second_late_give_the_same_estimate(name):
    on_time = navigate(SAMPLES, params_at(filter=name))
    late = navigate(
        arriving(SAMPLES, lambda s: 0.0 if isinstance(s, ImuSample) else 0.5), params_at(filter=name)
    )
    assert report(late).values["rewinds"] > 50
    assert_same(late.estimate(), on_time.estimate())
    assert_same(late.odometry(), on_time.odometry())
    assert report(late, "dvl").values["accepted"] == report(on_time, "dvl").values["accepted"]


@pytest.mark.parametrize("seed", range(3))
def test_any_order_and_any_polling_give_the_same_estimate(seed):
    """With stamps between the IMU's, a gap in the IMU, and some of its samples out of turn too."""
    rng = np.random.default_rng(seed)
    samples = altered(SAMPLES, DvlSample, lambda s: replace(s, stamp=s.stamp + rng.uniform(0.0, 0.02)))
    samples = altered(samples, ImuSample, lambda _: None, 6.0, 6.6)

    def delay(sample):
        if isinstance(sample, ImuSample):
            return rng.uniform(0.0, 0.2) if 1.0 < sample.stamp - START < 5.0 else 0.0
        return rng.uniform(-1.5, 1.5)

    shuffled = Navigator(params_at(), AUV)
    for _ in follow(shuffled, arriving(samples, delay), every=3):
        shuffled.estimate()
    assert_same(shuffled.estimate(), navigate(arriving(samples, lambda _: 0.0), params_at()).estimate())


def test_jitter_changes_no_output_and_costs_no_rewind():
    rng = np.random.default_rng(0)
    jittered = arriving(SAMPLES, lambda s: 0.0 if isinstance(s, ImuSample) else rng.uniform(-0.1, 0.1))
    first, second = Navigator(params_at(), AUV), Navigator(params_at(), AUV)
    for _ in zip(follow(first, SAMPLES, 5), follow(second, jittered, 5), strict=True):
        assert (first.estimate() is None) == (second.estimate() is None)
        if first.estimate():
            assert_same(first.estimate(), second.estimate())
    assert report(second).values["rewinds"] == 0


def test_an_earlier_stamp_gives_what_was_published_then():
    navigator = Navigator(params_at(), AUV)
    published = [navigator.estimate() for _ in follow(navigator, SAMPLES, 5)]
    assert_same(navigator.estimate(published[-15].stamp), published[-15])
    assert navigator.estimate(START + 5.0) is navigator.estimate(START + 13.0) is None


def test_data_that_is_too_late_is_counted_and_resets_nothing():
    navigator = navigate(SAMPLES, params_at())
    before = navigator.estimate()
    for sample in SAMPLES[100:120]:
        navigator.add(sample)
    navigator.add(replace(last_imu(SAMPLES), stamp=before.stamp + 0.02))
    assert_same(navigator.estimate(before.stamp), before)
    assert (navigator.epoch, report(navigator).values["clock_jumps"]) == (1, 0)
    assert report(navigator, "dvl").values["refused: too late"] > 0
    assert report(navigator, "imu").values["refused: stray stamp"] > 10


def last_imu(samples):
    return next(sample for sample in reversed(samples) if isinstance(sample, ImuSample))


def test_a_looped_bag_starts_afresh():
    once, twice = navigate(DIVING, params_at(DIVE[1])), navigate(DIVING + DIVING, params_at(DIVE[1]))
    assert_same(twice.estimate(), once.estimate())
    assert_same(twice.odometry(), once.odometry())
    assert (twice.epoch, report(twice).values["clock_jumps"]) == (2, 1)


def test_a_vehicle_whose_clock_is_set_back_is_lost_and_not_at_its_start():
    navigator = navigate(DIVING + DIVING, params_at(DIVE[1], state_file="auv.json"))
    assert navigator.odometry() is None
    assert "position lost, as the clock jumped back" in report(navigator).message


def test_an_imu_that_never_gave_a_usable_sample_says_why():
    navigator = navigate(altered(SAMPLES, ImuSample, lambda s: replace(s, gyro=s.gyro * np.nan)), params_at())
    assert report(navigator, "imu", now=START + 12.0).message == "not finite"
    assert report(navigator, "dvl", now=START + 12.0).message == "ok"


@pytest.mark.parametrize("kind", [ImuSample, GnssSample])
@pytest.mark.parametrize("stamp", [1.0, 1.7e9, np.nan, -5.0, 1e300])
def test_one_wild_stamp_changes_nothing(kind, stamp):
    stray = replace(next(sample for sample in SAMPLES if isinstance(sample, kind)), stamp=stamp)
    navigator = navigate([*SAMPLES[:400], stray, *SAMPLES[400:]], params_at())
    assert_same(navigator.estimate(), navigate(SAMPLES, params_at()).estimate())


def test_repeated_stamps_are_used_once():
    navigator = navigate([sample for each in SAMPLES for sample in (each, each)], params_at())
    assert_same(navigator.estimate(), navigate(SAMPLES, params_at()).estimate())
    assert report(navigator, "imu").values["refused: repeated stamp"] == 600


def test_zero_stamps_give_way_to_the_time_of_arrival():
    navigator = Navigator(params_at(), AUV)
    for sample in SAMPLES:
        navigator.add(replace(sample, stamp=0.0), now=sample.stamp)
    assert_same(navigator.estimate(), navigate(SAMPLES, params_at()).estimate())
    navigator.add(replace(last_imu(SAMPLES), stamp=0.0))
    assert report(navigator, "imu").values["refused: no valid stamp"] == 1


@pytest.mark.parametrize("gap", [0.15, 1.0, 5.0])
def test_a_gap_in_the_imu_is_bridged(gap):
    navigator = navigate(altered(DIVING, ImuSample, lambda _: None, 4.0, 4.0 + gap), params_at(DIVE[1]))
    estimate = navigator.estimate()
    assert np.linalg.norm(horizontal_error(estimate, DIVE)) < 0.4
    assert position_nees(estimate, DIVE) < 5.0
    assert (navigator.epoch, report(navigator, "dvl").values["rejected"]) == (1, 0)
    assert report(navigator).values["imu_gaps"] == (gap > 0.25)


def test_after_a_long_gap_the_position_is_lost_until_a_fix():
    def later(samples):
        return [replace(sample, stamp=sample.stamp + 1e6) for sample in samples]

    submerged = navigate(DIVING + later(DIVING), params_at(DIVE[1]))
    assert submerged.estimate() is submerged.odometry() is None
    assert "position lost" in report(submerged).message
    assert navigate(SAMPLES + later(SAMPLES), params_at()).estimate() is not None


def test_a_silent_imu_is_an_error():
    navigator = navigate(SAMPLES, params_at())
    assert report(navigator, now=navigator.stamp + 0.1).level == Level.OK
    assert report(navigator, now=navigator.stamp + 2.0).level == Level.ERROR
    assert report(navigator, "imu", now=navigator.stamp + 2.0).message == "silent"


def test_memory_does_not_grow():
    samples, navigator, sizes = sense(motion(60)), Navigator(params_at(DIVE[1]), AUV), []
    tracemalloc.start()
    try:
        for _ in follow(navigator, samples, every=500):
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert max(sizes) < 1.05 * sizes[2]  # by then the cross-checks hold their 20 s
