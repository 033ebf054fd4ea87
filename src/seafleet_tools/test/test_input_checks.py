"""Each kind of fault in a log, in several sizes and signs, is named; a sound log gets no warning."""

import math
from dataclasses import replace

import numpy as np
import pytest

from seafleet_core.samples import CompassSample, DvlSample, GnssSample, ImuSample, PressureSample
from seafleet_logs import TimeSeries
from seafleet_tools.input_checks import Fault, SensorRecord, check_motion
from seafleet_tools.replay.remedies import correction
from support.dives import AUV, altered, motion, params_at, sense

DEGREES = math.degrees(1.0)
TIME = 1.7e9 + np.arange(0.0, 200.0, 0.1)


def voyage(turning=1.0, current=0.2 + 0.3j, seed=0):
    """A boat that turns as it is told, at 1.2 m/s through the water, with noisy sensors."""
    t, noise = TIME - TIME[0], np.random.default_rng(seed).normal(size=(6, len(TIME)))
    rate = turning * (0.15 * np.sin(t / 9.0) + 0.1 * np.sin(t / 2.3 + 1.0) + 0.05 * np.sin(t / 1.1))
    yaw = 0.7 + 0.1 * np.cumsum(rate)
    velocity = 1.2 * np.exp(1j * yaw) + current
    position, body = 0.1 * np.cumsum(velocity), velocity * np.exp(-1j * yaw)
    return {
        "yaw": np.angle(np.exp(1j * (yaw + 0.01 * noise[0]))),
        "yaw_rate": rate + 0.005 * noise[1],
        "yaw_rate_command": rate,
        "x": position.real + 0.2 * noise[2],
        "y": position.imag + 0.2 * noise[3],
        "surge": body.real + 0.02 * noise[4],
        "sway": body.imag + 0.02 * noise[5],
    }


def problems(columns, without=(), late=(), **changes):
    changed = {
        name: changes.get(name, lambda x: x)(each) for name, each in columns.items() if name not in without
    }
    return check_motion(
        {name: TimeSeries(TIME + dict(late).get(name, 0.0), each) for name, each in changed.items()}
    )


def times(factor):
    return lambda values: factor * values


NO_VELOCITY, ONLY_COMMAND = ("surge", "sway"), ("surge", "sway", "x", "y", "yaw_rate")


@pytest.mark.parametrize("without", [(), NO_VELOCITY, ONLY_COMMAND, ("x", "y")])
@pytest.mark.parametrize("turning", [0.0, 0.05, 1.0, 3.0])
def test_a_sound_log_passes_even_in_a_strong_current(turning, without):
    for seed, current in enumerate([0j, -0.35 + 0.35j, 0.5 + 0j, -0.5j]):
        assert problems(voyage(turning, current, seed), without) == []


@pytest.mark.parametrize(
    ("turning", "without", "changes", "signal", "unit"),
    [
        (1.0, (), {"yaw": times(DEGREES)}, "yaw", "deg"),
        (1.0, (), {"yaw": lambda yaw: 100.0 * (DEGREES * yaw % 360.0)}, "yaw", "cdeg"),
        (0.02, ONLY_COMMAND, {"yaw": lambda yaw: DEGREES * yaw}, "yaw", "deg"),
        (1.0, (), {"yaw_rate": times(DEGREES)}, "yaw_rate", "deg/s"),
        (0.3, (), {"yaw_rate": times(DEGREES)}, "yaw_rate", "deg/s"),
        (1.0, (), {"yaw_rate_command": times(DEGREES)}, "yaw_rate_command", "deg/s"),
        (0.2, (), {"yaw_rate_command": times(DEGREES)}, "yaw_rate_command", "deg/s"),
        (1.0, (), dict.fromkeys(NO_VELOCITY, times(1.944)), "velocity", "knot"),
        (0.0, (), dict.fromkeys(NO_VELOCITY, times(3.6)), "velocity", "km/h"),
        (1.0, (), dict.fromkeys(NO_VELOCITY, times(100.0)), "velocity", "cm/s"),
        (1.0, (), dict.fromkeys("xy", times(3.281)), "position", "ft"),
    ],
)
def test_a_wrong_unit_is_named(turning, without, changes, signal, unit):
    (found,) = problems(voyage(turning), without, **changes)
    assert (found.fault, found.signal, found.value) == (Fault.UNIT, signal, unit)


def test_radians_that_were_unwrapped_are_no_degrees():
    assert problems(voyage(), yaw=lambda yaw: np.unwrap(yaw) + 6.0 * math.tau) == []


@pytest.mark.parametrize("without", [(), NO_VELOCITY])
@pytest.mark.parametrize("degrees", [-170.0, -60.0, -15.0, 20.0, 90.0])
def test_a_compass_offset_is_measured_apart_from_the_current(degrees, without):
    (found,) = problems(voyage(), without, yaw=lambda yaw: yaw + math.radians(degrees))
    assert (found.fault, found.signal) == (Fault.OFFSET, "yaw")
    assert math.degrees(found.value) == pytest.approx(degrees, abs=2.0)


@pytest.mark.parametrize(
    ("without", "changes", "fault"),
    [
        ((), {"yaw_rate": times(-1.0)}, Fault.SIGN),
        (NO_VELOCITY, {"yaw": lambda yaw: math.pi / 2 - yaw}, Fault.MIRRORED),
        ((), {"y": times(-1.0)}, Fault.MIRRORED),
    ],
)
def test_a_mix_of_ned_and_enu_is_fatal(without, changes, fault):
    (found,) = problems(voyage(), without, **changes)
    assert (found.fault, found.is_fatal) == (fault, True)


@pytest.mark.parametrize("delay", [-18.0, -1.0, 2.5])
def test_late_stamps_are_measured(delay):
    (found,) = problems(voyage(), ("surge", "sway", "x", "y"), {"yaw": delay})
    assert (found.fault, found.signal, found.value) == (Fault.DELAY, "yaw", pytest.approx(delay, abs=0.15))


def test_a_time_in_milliseconds_is_named():
    found = check_motion({name: TimeSeries(1e3 * (TIME - TIME[0]), each) for name, each in voyage().items()})
    assert [(each.fault, each.value) for each in found] == [(Fault.TIME_UNIT, "ms")]


VEHICLE = AUV.updated({"sensors.imu.rate": 10, "sensors.gnss": {"noise": 0.3, "bias": 0.1, "rate": 2}})
TRUTH = motion(80, 10, depth=0.0)
SAMPLES = sense(TRUTH, VEHICLE)


def sensor_problems(samples, vehicle=VEHICLE, shifts=(), **params):
    record = SensorRecord(params_at(**params), vehicle)
    for sample in samples:
        sensor = type(sample).__name__.removesuffix("Sample").lower()
        record.add(sensor, replace(sample, stamp=sample.stamp + dict(shifts).get(sensor, 0.0)), sample.stamp)
    return record.problems()


def test_sound_sensors_pass_and_so_does_a_dvl_that_marks_lost_lock():
    lost = altered(SAMPLES, DvlSample, lambda s: replace(s, velocity=np.full(3, -32.768)), 20, 35)
    assert sensor_problems(SAMPLES) == sensor_problems(lost) == []


@pytest.mark.parametrize("rpy", [(90, 0, 0), (-90, 0, 0), (180, 0, 0), (0, 90, 0), (0, -45, 0), (135, 30, 0)])
def test_an_imus_mounting_is_read_from_gravity(rpy):
    (found,) = sensor_problems(sense(TRUTH[:300], VEHICLE.updated({"sensors.imu.rpy_deg": rpy})))
    assert (found.fault, found.value) == (Fault.MOUNTING, pytest.approx(rpy, abs=2.0))


@pytest.mark.parametrize(
    ("mounting", "parameter", "value"),
    [
        ({"sensors.compass.rpy_deg": [0, 0, -25]}, "compass.declination_deg", -25.0),
        ({"sensors.compass.rpy_deg": [0, 0, 140]}, "compass.declination_deg", 140.0),
        ({"sensors.dvl.rpy_deg": [180, 0, 45]}, "dvl.yaw_offset_deg", 45.0),
    ],
)
def test_the_compass_and_the_dvl_are_told_apart_and_the_setting_corrects_it(mounting, parameter, value):
    samples = sense(TRUTH, VEHICLE.updated(mounting))
    (found,) = sensor_problems(samples)
    settings = correction(found, params_at())
    assert settings == {parameter: pytest.approx(value, abs=3.0)}
    assert sensor_problems(samples, **settings) == []


@pytest.mark.parametrize(
    ("kind", "change", "words"),
    [
        (ImuSample, lambda s: replace(s, accel=s.accel / 9.81), "as if in g"),
        (ImuSample, lambda s: replace(s, accel=s.accel - (0, 0, 9.81)), "gravity had been taken out"),
        (ImuSample, lambda s: replace(s, gyro=s.gyro * DEGREES), "the gyro is in deg/s"),
        (DvlSample, lambda s: replace(s, velocity=1e3 * s.velocity), "mm/s"),
        (PressureSample, lambda s: replace(s, pressure=s.pressure / 100.0), "in hPa"),
        (PressureSample, lambda s: replace(s, pressure=s.pressure / 1e5), "in bar"),
        (PressureSample, lambda s: replace(s, pressure=s.pressure - 101_325.0), "gauge"),
        (GnssSample, lambda s: replace(s, latitude=s.latitude + 2.0), "222 km from the datum"),
        (CompassSample, lambda s: replace(s, orientation=s.orientation * (1, 1, -1, -1)), "mirror image"),
    ],
)
def test_a_sensor_that_is_wrong_is_named(kind, change, words):
    (found,) = sensor_problems(altered(SAMPLES, kind, change))
    assert words in found.finding


@pytest.mark.parametrize(("sensor", "shift"), [("gnss", 18.0), ("dvl", -4.0), ("compass", 1.2)])
def test_a_sensor_on_another_clock_gets_its_time_offset(sensor, shift):
    found = sensor_problems(SAMPLES, shifts={sensor: shift})
    assert correction(found[0], params_at()) == {f"{sensor}.time_offset": pytest.approx(-shift, abs=0.15)}
    assert len(found) == 1
