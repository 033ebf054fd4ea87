"""Sensors that are wrong, on recorded motion: who is named, what is said, and what is no fault."""

import math
from dataclasses import replace

import numpy as np
import pytest

from auv_nav import Navigator
from auv_nav.checkpoint import CheckpointFile
from seafleet_core import Level, frames, wrap_angle
from seafleet_core.permit import Permit
from seafleet_core.samples import CompassSample, DvlSample, GnssSample, ImuSample, PressureSample
from support.dives import (
    AUV,
    DATUM,
    START,
    USV,
    altered,
    follow,
    horizontal_error,
    motion,
    navigate,
    params_at,
    perfect,
    report,
    sense,
)

RATE = 20
SUB, BOAT = (each.updated({"sensors.imu.rate": RATE}) for each in (AUV, USV))
DIVE, AFLOAT = motion(40, RATE), motion(40, RATE, depth=0.0)
AT_REST = motion(30, RATE, speed=0.0, turn=0.0, depth=0.15)
DIVING, SURFACED, SAILING, RESTING = (
    sense(DIVE, SUB),
    sense(AFLOAT, SUB),
    sense(AFLOAT, BOAT),
    sense(AT_REST, SUB),
)
METRE = 1025.0 * 9.80665  # Pa


def dive(samples, **changes):
    return navigate(samples, params_at(DIVE[1], **changes), SUB)


def errors(navigator, now=None):
    return {health.name: health.message for health in navigator.health(now) if health.level is Level.ERROR}


def frozen(samples, kind, start, end=math.inf):
    held = next(each for each in samples if isinstance(each, kind) and each.stamp >= START + start)
    return altered(samples, kind, lambda each: replace(held, stamp=each.stamp), start, end)


def with_yaw(change):
    def turned(sample):
        roll, pitch, yaw = frames.rpy_from_rot(frames.rot_from_quaternion(sample.orientation))
        return replace(sample, orientation=frames.quaternion_from_rpy(roll, pitch, change(yaw)))

    return turned


def deeper(samples, metres, start=-math.inf, end=math.inf):
    return altered(
        samples, PressureSample, lambda s: replace(s, pressure=s.pressure + metres * METRE), start, end
    )


@pytest.mark.parametrize("name", ["eskf", "ins_dvl"])
@pytest.mark.parametrize(
    ("kind", "sensor"), [(DvlSample, "dvl"), (CompassSample, "compass"), (GnssSample, "gnss")]
)
def test_a_stuck_sensor_is_dropped_until_it_changes(name, kind, sensor):
    samples = frozen(SURFACED, kind, 12, 26)
    navigator = navigate([each for each in samples if each.stamp < START + 25], params_at(filter=name), SUB)
    assert list(errors(navigator)) == [sensor]
    assert "repeats one reading" in errors(navigator)[sensor]
    assert report(navigator).level is Level.WARN
    navigator = navigate(samples, params_at(filter=name), SUB)
    assert {health.level for health in navigator.health()} == {Level.OK}
    assert np.linalg.norm(horizontal_error(navigator.estimate(), AFLOAT)) < 2.0


def test_a_stuck_imu_counts_as_silent_even_at_rest():
    navigator = navigate(frozen(RESTING, ImuSample, 10), params_at(), SUB)
    assert navigator.stamp < START + 10.6
    assert "repeats one reading" in errors(navigator, START + 30)["imu"]


def test_steady_and_coarse_readings_are_no_fault():
    level = [replace(AT_REST[0], stamp=each.stamp) for each in AT_REST]
    assert not errors(navigate(sense(level, perfect(SUB)), params_at(), SUB))
    assert not errors(
        navigate(frozen(sense(level, BOAT, seed=2), GnssSample, 5), params_at(), BOAT)
    )  # static hold
    coarse = altered(DIVING, PressureSample, lambda s: replace(s, pressure=round(s.pressure / 5e3) * 5e3))
    coarse = altered(coarse, CompassSample, with_yaw(lambda yaw: math.radians(round(math.degrees(yaw)))))
    navigator = Navigator(params_at(DIVE[1]), SUB)
    assert not any(errors(navigator) for _ in follow(navigator, coarse, RATE))


@pytest.mark.parametrize(
    "spike", [{"gyro": [0, 0, 6]}, {"gyro": [0.4, 0, 0]}, {"accel": [0, -90, 0]}, {"accel": [4, 0, 0]}]
)
def test_a_spike_reaches_neither_the_estimate_nor_the_turn_rate(spike):
    def spiked(sample):
        return replace(
            sample, **{key: getattr(sample, key) + np.array(value) for key, value in spike.items()}
        )

    navigator = Navigator(params_at(DIVE[1]), SUB)
    samples = altered(DIVING[:600], ImuSample, spiked, 10.01, 10.06)
    rates = [state.angular_velocity for _ in follow(navigator, samples) if (state := navigator.estimate())]
    assert np.abs(rates).max() < 0.25
    assert np.linalg.norm(navigator.estimate().position - dive(DIVING[:600]).estimate().position) < 0.01
    assert report(navigator, "imu").values["refused: spike"] == 1


def test_a_sensor_that_jumps_is_dropped_and_taken_back():
    samples = deeper(DIVING, -4.0, 10, 25)
    navigator = dive([each for each in samples if each.stamp < START + 24])
    assert errors(navigator)["pressure"].startswith("jumped by 4")
    assert navigator.estimate().position[2] == pytest.approx(-10.0, abs=0.2)
    assert not errors(dive(samples))


def test_a_compass_from_north_is_named_with_its_angle():
    samples = altered(SURFACED, CompassSample, with_yaw(lambda yaw: yaw - math.pi / 2))
    navigator = navigate(samples, params_at(), SUB)
    assert navigator.odometry() is None
    degrees = errors(navigator)["compass"].split("the compass is ")[-1].split("° from the course")[0]
    assert float(degrees) == pytest.approx(90.0, abs=20.0)
    assert "sensors.compass.rpy_deg" in errors(navigator)["navigation"]


@pytest.mark.parametrize(("gain", "advice"), [((1, -1, -1), "sensors.dvl.rpy_deg"), (1.94, "dvl.scale")])
def test_a_dvl_with_wrong_axes_or_units_ends_the_output(gain, advice):
    turned = SUB.updated({"sensors.dvl.rpy_deg": [180, 0, 45]})
    samples = altered(sense(DIVE, turned), DvlSample, lambda s: replace(s, velocity=s.velocity * gain))
    navigator = navigate(samples, params_at(DIVE[1]), turned)
    assert navigator.odometry() is None
    assert advice in errors(navigator)["dvl"]
    assert navigate(samples, params_at(DIVE[1], fault_detection=False), turned).odometry()


def test_a_release_starts_it_again_only_after_it_has_given_up():
    samples = altered(SAILING, CompassSample, with_yaw(lambda yaw: -yaw), end=20)
    navigator = Navigator(params_at(), BOAT)
    for stamp in follow(navigator, samples, RATE):
        navigator.set_permit(Permit(stamp, releases=(stamp > START + 25) + (stamp > START + 35)))
        if START + 20 < stamp < START + 25:
            assert {"navigation", "compass", "imu"} <= set(errors(navigator))
    assert (report(navigator).level, navigator.epoch) == (Level.OK, 2)
    assert np.linalg.norm(horizontal_error(navigator.estimate(), AFLOAT)) < 0.5


def test_a_heading_taken_while_drifting_astern_ends_the_output_and_a_release_corrects_it():
    boat, about = BOAT.updated({"sensors.compass": None}), np.array([-1.0, -1.0, 1.0])
    truth = motion(100, RATE, depth=0.0, speed=2.5)
    astern = altered(
        sense(truth, boat), ImuSample, lambda s: ImuSample(s.stamp, s.accel * about, s.gyro * about)
    )
    navigator, said = Navigator(params_at(), boat), set()
    for stamp in follow(navigator, astern, RATE):
        said |= set(errors(navigator).values())
        navigator.set_permit(Permit(stamp, releases=bool(said)))
    assert ["fit a compass" in text for text in said] == [True]
    assert abs(wrap_angle(navigator.estimate().yaw - truth[-1].yaw - math.pi)) < 0.2


@pytest.mark.parametrize("shift", [18.0, -18.0, 3600.0])
def test_another_clock_is_named_with_its_offset(shift):
    samples = altered(SURFACED[:600], GnssSample, lambda s: replace(s, stamp=s.stamp + shift))
    navigator = navigate(samples, params_at(), SUB)
    assert navigator.last_fix == -math.inf
    assert f"add {-shift:.1f} to gnss.time_offset" in errors(navigator)["gnss"]


def test_fixes_under_water_are_ignored_unless_they_are_acoustic():
    samples = sorted(
        [*DIVING, *(each for each in SURFACED if isinstance(each, GnssSample))], key=lambda s: s.stamp
    )
    navigator = dive(samples)
    assert navigator.last_fix == -math.inf
    assert "m under water" in report(navigator, "gnss").message
    assert dive(samples, gnss__acoustic=True).last_fix > START + 38


@pytest.mark.parametrize("metres", [-2.0, -0.3, 0.5, 2.0])
def test_the_pressure_sensor_is_zeroed_afloat_and_a_restart_keeps_the_zero(tmp_path, metres):
    navigator = navigate(deeper(RESTING[:200], metres), params_at(), SUB)
    assert navigator.estimate().position[2] == pytest.approx(-0.15, abs=0.08)
    file = CheckpointFile(tmp_path / "state.json", DATUM)
    file.keep(navigator)
    file.flush()
    file.restore(restarted := Navigator(params_at(), SUB))
    for sample in deeper(DIVING[250:400], metres):
        restarted.add(sample)
    assert restarted.estimate().position[2] == pytest.approx(-10.0, abs=0.1)


def test_a_sound_pressure_sensor_and_one_under_water_are_not_zeroed():
    for navigator in navigate(RESTING[:200], params_at(), SUB), dive(deeper(DIVING[:200], 1.0)):
        assert "surface_pressure_pa" not in report(navigator).values


@pytest.mark.parametrize("name", ["eskf", "ins_dvl"])
@pytest.mark.parametrize("filler", [0.0, np.nan, 99.0])
def test_a_dvl_may_mark_an_axis_unused(name, filler):
    def flat(sample):
        return DvlSample(sample.stamp, np.append(sample.velocity[:2], filler), np.diag([1e-4, 1e-4, 1e6]))

    navigator = dive(altered(DIVING[:800], DvlSample, flat), filter=name)
    assert not errors(navigator)
    assert np.linalg.norm(horizontal_error(navigator.estimate(), DIVE)) < 1.5


def test_it_warns_while_it_starts_and_is_ok_once_it_has_averaged_some_fixes():
    navigator = Navigator(params_at(), SUB)
    levels = [report(navigator).level] + [report(navigator).level for _ in follow(navigator, RESTING, RATE)]
    assert levels == [Level.WARN] * 10 + [Level.OK] * 21
