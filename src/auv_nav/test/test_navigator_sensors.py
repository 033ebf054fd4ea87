"""What real drivers send, and what the gates make of it."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from auv_nav import Navigator
from seafleet_core import Level, wrap_angle
from seafleet_core.samples import CompassSample, DvlBeam, DvlSample, GnssSample, ImuSample, PressureSample
from support.dives import (
    AUV,
    DATUM,
    altered,
    follow,
    horizontal_error,
    motion,
    navigate,
    params_at,
    perfect,
    report,
    sense,
    true_at,
)

VEHICLE = AUV.updated({"sensors.imu.rate": 20})
TRUTH = motion(30, 20)
SAMPLES = sense(TRUTH, VEHICLE)
AFLOAT = motion(30, 20, depth=0.0)
FLOATING = sense(AFLOAT, VEHICLE)
NAN = np.full(3, np.nan)


def dive(samples, **changes):
    return navigate(samples, params_at(TRUTH[1], **changes), VEHICLE)


def refusals(navigator, sensor):
    values = report(navigator, sensor).values
    return {
        key.removeprefix("refused: "): count for key, count in values.items() if key.startswith("refused")
    }


@pytest.mark.parametrize(
    ("kind", "sensor", "change", "reason"),
    [
        (DvlSample, "dvl", {"velocity": np.zeros(3)}, "no bottom lock (exact zeros)"),
        (DvlSample, "dvl", {"velocity": np.full(3, -32.768)}, "no bottom lock (over dvl.max_speed)"),
        (
            DvlSample,
            "dvl",
            {"velocity": np.array([1.0, -32.768, 0.0])},
            "no bottom lock (over dvl.max_speed)",
        ),
        (DvlSample, "dvl", {"velocity": NAN}, "no bottom lock"),
        (DvlSample, "dvl", {"covariance": 1e308 * np.eye(3)}, "covariance marks it as invalid"),
        (PressureSample, "pressure", {"pressure": np.nan}, "not finite"),
        (PressureSample, "pressure", {"pressure": 0.0}, "out of range"),
        (PressureSample, "pressure", {"variance": 1e308}, "covariance marks it as invalid"),
        (CompassSample, "compass", {"orientation": np.zeros(4)}, "no orientation"),
        (CompassSample, "compass", {"orientation": np.full(4, np.nan)}, "no orientation"),
        (CompassSample, "compass", {"covariance": np.diag([-1.0, 0.0, 0.0])}, "no orientation"),
        (GnssSample, "gnss", {"has_fix": False}, "no fix"),
        (GnssSample, "gnss", {"latitude": 0.0, "longitude": 0.0}, "no fix"),
        (GnssSample, "gnss", {"latitude": np.nan}, "not finite, or out of range"),
        (GnssSample, "gnss", {"covariance": 1e308 * np.eye(3)}, "covariance marks it as invalid"),
        (ImuSample, "imu", {"accel": NAN}, "not finite"),
        (ImuSample, "imu", {"gyro": np.full(3, 1e9)}, "out of range"),
        (ImuSample, "imu", {"accel": np.zeros(3)}, "all zeros"),
    ],
)
def test_a_bad_sample_is_counted_and_as_if_never_sent(kind, sensor, change, reason):
    samples = FLOATING[:400]
    bad = navigate(altered(samples, kind, lambda s: replace(s, **change), 4, 9), params_at(), VEHICLE)
    without = navigate(altered(samples, kind, lambda _: None, 4, 9), params_at(), VEHICLE)
    np.testing.assert_array_equal(bad.estimate().position, without.estimate().position)
    assert list(refusals(bad, sensor)) == [reason]


@pytest.mark.parametrize("variance", [0.0, -1.0, np.nan, 1e-12])
def test_an_unknown_or_tiny_covariance_gives_way_to_the_vehicle_files(variance):
    samples = altered(SAMPLES[:300], DvlSample, lambda s: replace(s, covariance=np.full((3, 3), variance)))
    samples = altered(samples, PressureSample, lambda s: replace(s, variance=variance))
    np.testing.assert_array_equal(dive(samples).estimate().position, dive(SAMPLES[:300]).estimate().position)


def test_a_driver_may_raise_the_noise_unless_it_is_set():
    doubtful = altered(SAMPLES[:300], DvlSample, lambda s: replace(s, covariance=0.01 * np.eye(3)))
    usual, raised, fixed = (
        each.estimate().twist_covariance[0, 0]
        for each in (dive(SAMPLES[:300]), dive(doubtful), dive(doubtful, dvl__noise=0.01))
    )
    assert raised > 5.0 * usual
    assert fixed == usual


def test_pressure_in_kilopascals_is_named_and_can_be_declared():
    samples = altered(SAMPLES[:300], PressureSample, lambda s: PressureSample(s.stamp, s.pressure / 1000.0))
    navigator = dive(samples)
    assert navigator.odometry() is None
    assert report(navigator).message == "no output: no usable pressure"
    assert report(navigator, "pressure").level == Level.ERROR
    assert "kPa" in report(navigator, "pressure").message
    assert dive(samples, pressure__unit="kPa").estimate().position[2] == pytest.approx(-10.0, abs=0.05)


def test_gauge_pressure_in_fresh_water():
    samples = altered(
        SAMPLES[:300], PressureSample, lambda s: replace(s, pressure=(s.pressure - 101_325) / 1.025)
    )
    navigator = dive(samples, pressure__surface=0.0, pressure__water_density=1000.0)
    assert navigator.estimate().position[2] == pytest.approx(-10.0, abs=0.05)


def test_an_upside_down_imu_is_named_and_can_be_declared():
    flipped = VEHICLE.updated({"sensors.imu.rpy_deg": [180, 0, 0]})
    samples = sense(TRUTH, flipped)
    navigator = dive(samples)
    assert navigator.odometry() is None
    assert "upside down" in report(navigator).message
    estimate = navigate(samples, params_at(TRUTH[1]), flipped).estimate()
    assert np.linalg.norm(horizontal_error(estimate, TRUTH)) < 0.5


def test_an_imu_in_units_of_g_is_named():
    navigator = dive(altered(SAMPLES[:200], ImuSample, lambda s: replace(s, accel=s.accel / 9.81)))
    assert "must be in m/s²" in report(navigator).message


@pytest.mark.parametrize("name", ["eskf", "ins_dvl"])
def test_every_mounting_is_honoured(name):
    mountings = {
        "imu": {"position": [1.0, -0.4, 0.3], "rpy_deg": [90, 20, -60], "rate": 50},
        "dvl": {"position": [-1.5, 0.3, -0.5], "rpy_deg": [180, 5, 45]},
        "pressure": {"position": [2.0, 1.0, -0.6]},
        "compass": {"rpy_deg": [180, 0, 90]},
        "gnss": {"position": [-1.0, 1.0, 2.0]},
    }
    vehicle, truth = AUV.updated({"sensors": mountings}), motion(20, depth=0.0)
    estimate = navigate(sense(truth, perfect(vehicle)), params_at(filter=name), vehicle).estimate()
    np.testing.assert_allclose(estimate.position, truth[-1].position, atol=0.03)
    np.testing.assert_allclose(estimate.velocity_body, truth[-1].velocity_body, atol=0.005)
    np.testing.assert_allclose(estimate.angular_velocity, truth[-1].angular_velocity, atol=0.002)
    np.testing.assert_allclose(estimate.rot_world_body, truth[-1].rot_world_body, atol=0.003)


def test_a_known_dvl_error_and_a_declination_are_taken_out():
    turn = Rotation.from_euler("z", 5.0, degrees=True)

    def magnetic(sample):
        """Magnetic north is 5° east, so the vehicle seems to point 5° further to the left."""
        orientation = turn * Rotation.from_quat(sample.orientation[[1, 2, 3, 0]])
        return replace(sample, orientation=orientation.as_quat()[[3, 0, 1, 2]])

    actual = perfect(VEHICLE).updated({"sensors.dvl.rpy_deg": [180, 0, 3]})
    samples = altered(sense(TRUTH, actual), CompassSample, magnetic)
    samples = altered(
        samples, DvlSample, lambda s: replace(s, stamp=s.stamp + 0.3, velocity=1.04 * s.velocity)
    )
    navigator = dive(
        samples, dvl__scale=1.04, dvl__yaw_offset_deg=3, dvl__time_offset=-0.3, compass__declination_deg=5
    )
    assert np.linalg.norm(horizontal_error(navigator.estimate(), TRUTH)) < 0.05


def test_an_ahrs_may_give_the_tilt_too():
    heading, ahrs = (dive(SAMPLES[:100], compass__use_tilt=used).estimate() for used in (False, True))
    assert ahrs.pose_covariance[3, 3] < 0.7 * heading.pose_covariance[3, 3]


def test_one_or_two_beams_still_help():
    beams = [np.array([0.5 * np.cos(angle), 0.5 * np.sin(angle), 0.75**0.5]) for angle in (0.8, 2.4)]
    truth, errors = motion(60, 20), np.zeros(3)
    for seed in range(3):
        for count in range(3):

            def partial(sample, good=beams[:count]):
                return DvlSample(
                    sample.stamp, NAN, beams=tuple(DvlBeam(each, each @ sample.velocity) for each in good)
                )

            navigator = dive(altered(sense(truth, VEHICLE, seed), DvlSample, partial, 15))
            errors[count] += np.linalg.norm(horizontal_error(navigator.estimate(), truth))
    assert errors[2] <= errors[1] < 0.3 * errors[0]


def test_a_sensor_that_the_vehicle_file_lacks_is_not_guessed_at():
    navigator = navigate(FLOATING[:200], params_at(), VEHICLE.updated({"sensors.dvl": None}))
    assert "no sensors.dvl" in report(navigator, "dvl").message


def test_fixes_far_from_the_datum_are_named():
    navigator = navigate(FLOATING[:200], params_at(datum__latitude=0.0, datum__longitude=0.0), VEHICLE)
    assert navigator.estimate() is None
    assert "set datum.latitude" in report(navigator, "gnss").message


def test_outliers_are_rejected_however_long_they_go_on():
    rng = np.random.default_rng(0)
    navigator = dive(
        altered(SAMPLES, DvlSample, lambda s: replace(s, velocity=rng.uniform(-5, 5, 3)), 15, 25)
    )
    values = report(navigator, "dvl").values
    assert (values["rejected"], values["recoveries"]) == (50, 0)
    assert np.linalg.norm(horizontal_error(navigator.estimate(), TRUTH)) < 0.5


def test_the_report_of_a_sensor():
    navigator = dive(altered(SAMPLES, DvlSample, lambda s: replace(s, velocity=s.velocity + 1.0), 29))
    health = report(navigator, "dvl", now=navigator.stamp + 0.3)
    assert (health.level, health.message) == (Level.WARN, "disagrees with the estimate")
    assert (health.values["rate_hz"], health.values["age_s"]) == pytest.approx((5.0, 0.3))
    assert health.values["test_ratio"] > 1.0 < health.values["rejected"]
    assert report(navigator, "gnss").level == Level.OK  # under water


@pytest.mark.parametrize("name", ["eskf", "ins_dvl"])
@pytest.mark.parametrize(
    ("sensor", "shock"),
    [("dvl", {"accel": [7, 3, 0]}), ("dvl", {"accel": [0, 0, 20]}), ("compass", {"gyro": [0, 0, 1.5]})],
)
def test_a_filter_that_is_wrong_is_reset_to_its_sensor(name, sensor, shock):
    """A knock saturates the IMU for three samples, which is too long for a spike."""

    def knocked(sample):
        return replace(
            sample, **{key: getattr(sample, key) + np.array(value) for key, value in shock.items()}
        )

    samples = altered(sense(TRUTH, perfect(VEHICLE)), ImuSample, knocked, 10.01, 10.16)
    navigator = dive(samples, filter=name, compass__recovery_time=5.0, dvl__recovery_time=4.0)
    estimate = navigator.estimate()
    assert report(navigator, sensor).values["recoveries"] >= 1
    assert all(health.level == Level.OK for health in navigator.health())
    np.testing.assert_allclose(estimate.velocity_body, TRUTH[-1].velocity_body, atol=0.03)
    assert estimate.position[2] == pytest.approx(-10.0, abs=0.05)
    assert abs(wrap_angle(estimate.yaw - TRUTH[-1].yaw)) < 0.03
    assert np.linalg.norm(horizontal_error(estimate, TRUTH)) < 3.0 * np.sqrt(
        estimate.pose_covariance[:2, :2].trace()
    )


def test_a_fix_far_from_the_estimate_moves_odom_global_and_not_odom():
    samples = altered(FLOATING, GnssSample, lambda _: None, end=10)
    navigator = Navigator(params_at(initial_position=[80.0, -60.0, 0.0]), VEHICLE)
    outputs = [(navigator.odometry(), navigator.estimate()) for _ in follow(navigator, samples)][20:]
    odom, in_map = (
        np.linalg.norm(np.diff([each.position for each in s], axis=0), axis=1)
        for s in zip(*outputs, strict=True)
    )
    assert odom.max() < 0.11
    assert in_map.max() > 95.0
    assert np.linalg.norm(horizontal_error(navigator.estimate(), AFLOAT)) < 1.5
    assert (report(navigator, "gnss").values["recoveries"], navigator.epoch) == (1, 2)


def test_odom_keeps_its_heading_when_the_filter_gives_way_to_the_compass():
    samples = altered(SAMPLES, CompassSample, lambda _: None, end=5)
    navigator = Navigator(params_at(TRUTH[1], initial_yaw_deg=120.0, compass__recovery_time=3.0), VEHICLE)
    yaws = np.array([state.yaw for _ in follow(navigator, samples) if (state := navigator.odometry())])
    assert np.abs(wrap_angle(np.diff(yaws))).max() < 0.06
    assert abs(wrap_angle(navigator.estimate().yaw - true_at(TRUTH, navigator.stamp).yaw)) < 0.03


def test_without_a_velocity_sensor_the_output_stops_and_says_why():
    navigator = dive(altered(SAMPLES, DvlSample, lambda _: None, 5), max_velocity_sigma=0.05)
    assert navigator.odometry() is None
    assert "velocity is unknown" in report(navigator).message


NUMBERS = st.one_of(st.floats(), st.floats(-20, 20), st.sampled_from([0.0, -1.0, -32.768, 1e308, 399.0]))
VECTORS = st.tuples(NUMBERS, NUMBERS, NUMBERS).map(np.array)
COVARIANCES = st.none() | VECTORS.map(np.diag)
UNIT = st.tuples(*[st.floats(-1, 1)] * 4).map(lambda q: np.array(q) / max(np.linalg.norm(q), 1e-9))
BEAMS = st.lists(st.builds(DvlBeam, VECTORS | st.just(np.array([0.6, 0.0, 0.8])), NUMBERS), max_size=4).map(
    tuple
)
NEAR = st.floats(-1.0, 1.0)
JUNK = st.one_of(
    st.builds(ImuSample, NEAR, VECTORS, VECTORS),
    st.builds(DvlSample, NEAR, VECTORS, COVARIANCES, BEAMS),
    st.builds(PressureSample, NEAR, NUMBERS | st.floats(0, 1e8), NUMBERS),
    st.builds(CompassSample, NEAR, UNIT, COVARIANCES),
    st.builds(
        GnssSample,
        NEAR,
        NUMBERS | NEAR.map(DATUM.latitude.__add__),
        st.just(DATUM.longitude),
        NUMBERS,
        COVARIANCES,
    ),
)


@given(
    st.sampled_from(["eskf", "ins_dvl"]),
    st.lists(st.tuples(st.integers(0, 199), JUNK, st.integers(1, 40)), max_size=6),
)
@pytest.mark.filterwarnings("error")
def test_the_state_stays_finite_and_the_covariance_definite(name, bursts):
    recovery = {f"{sensor}__recovery_time": 0.5 for sensor in ("dvl", "pressure", "compass", "gnss")}
    navigator = Navigator(params_at(filter=name, **recovery), VEHICLE)
    for i, sample in enumerate(FLOATING[:240]):
        for first, junk, length in bursts:
            if first <= i < first + length:
                navigator.add(replace(junk, stamp=sample.stamp + junk.stamp))
        navigator.add(sample)
        if i % 20 == 19 and (belief := navigator.belief()):
            assert np.isfinite(belief.nominal).all()
            scale = belief.covariance.diagonal() ** -0.5
            np.linalg.cholesky(belief.covariance * np.outer(scale, scale))
    assert all(health.message for health in navigator.health())
