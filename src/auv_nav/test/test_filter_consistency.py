"""Seeded Monte Carlo runs: is the error as large as the covariance says?"""

from dataclasses import replace

import numpy as np
import pymap3d
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from auv_nav import Navigator
from auv_nav.smoother import Smoother
from seafleet_core.samples import DvlSample, ImuSample
from support.dives import (
    AUV,
    DATUM,
    USV,
    altered,
    follow,
    horizontal_error,
    motion,
    navigate,
    params_at,
    perfect,
    position_nees,
    sense,
    true_at,
)

RATE, DT = 10, 0.1
SLOW = {
    "sensors.imu.rate": RATE,
    "sensors.dvl.rate": 2,
    "sensors.pressure.rate": 1,
    "sensors.compass.rate": 1,
}
SLOW_AUV = AUV.updated(SLOW)
BARE = SLOW_AUV.updated({"sensors.imu.position": [0, 0, 0], "sensors.compass": None, "sensors.gnss": None})
BARE = BARE.updated({"sensors.dvl": {"position": [0, 0, 0], "rpy_deg": [0, 0, 0]}})


def attitudes(truth):
    return Rotation.from_quat([state.orientation[[1, 2, 3, 0]] for state in truth])


def markov(rng, sigma, time, count):
    kept, values = np.exp(-DT / time), [sigma * rng.normal()]
    for noise in rng.normal(size=count - 1):
        values.append(kept * values[-1] + sigma * np.sqrt(1 - kept**2) * noise)
    return np.array(values)


def uncertain_start(rng, state, params):
    angles = np.radians([params.initial_tilt_sigma_deg] * 2 + [params.initial_yaw_sigma_deg])
    turned = Rotation.from_rotvec(rng.normal(0.0, angles)) * attitudes([state])[0]
    return replace(
        state,
        position=rng.normal(state.position, params.initial_position_sigma),
        orientation=turned.as_quat()[[3, 0, 1, 2]],
        velocity_body=rng.normal(state.velocity_body, 0.05),
    )


def corrupted(rng, truth, vehicle, imu_errors, dvl_reading):
    """Perfect samples with white noise, `imu_errors` (a row for each true state) and `dvl_reading(row)`."""
    spec, samples = vehicle.sensors, []
    white = np.repeat([spec.imu.accel_noise, spec.imu.gyro_noise], 3) / np.sqrt(DT)
    for sample in sense(truth, perfect(vehicle)):
        row = round((sample.stamp - truth[0].stamp) / DT)
        if isinstance(sample, ImuSample):
            error = rng.normal(imu_errors[row], white)
            sample = ImuSample(sample.stamp, sample.accel + error[:3], sample.gyro + error[3:])
        elif isinstance(sample, DvlSample):
            sample = DvlSample(sample.stamp, rng.normal(dvl_reading(row), spec.dvl.noise))
        else:
            sample = replace(sample, pressure=rng.normal(sample.pressure, spec.pressure.noise))
        samples.append(sample)
    return samples


def nees(error, covariance):
    scale = covariance.diagonal() ** -0.5
    return (error * scale) @ np.linalg.solve(covariance * np.outer(scale, scale), error * scale) / len(error)


def beliefs(navigator, samples):
    for _ in follow(navigator, samples, 10 * RATE):
        yield round((navigator.stamp - samples[0].stamp) / DT), navigator.belief()


def test_the_15_states_are_consistent():
    vehicle = BARE.updated({"sensors.pressure.bias": 0})
    truth, params, spec, scores = motion(60, RATE), params_at(initial_yaw_sigma_deg=1.0), vehicle.sensors, []
    rot = attitudes(truth)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        walk = np.repeat([spec.imu.accel_bias_walk, spec.imu.gyro_bias_walk], 3) * np.sqrt(DT)
        bias = rng.normal(0.0, np.repeat([spec.imu.accel_bias, spec.imu.gyro_bias], 3))
        bias = bias + np.cumsum(walk * rng.normal(size=(len(truth), 6)), axis=0)
        twist = Rotation.from_euler("z", rng.normal(0.0, spec.dvl.misalignment_deg), degrees=True)
        readings = rng.normal(1.0, spec.dvl.scale_error) * twist.apply(
            [state.velocity_body for state in truth]
        )
        samples = corrupted(rng, truth, vehicle, bias, readings.__getitem__)
        navigator = navigate([uncertain_start(rng, truth[2], params)], params, vehicle)
        for row, belief in beliefs(navigator, samples):
            state, nominal = truth[row], belief.nominal
            turn = (Rotation.from_quat(nominal[[7, 8, 9, 6]]).inv() * rot[row]).as_rotvec()
            error = [
                state.position - nominal[:3],
                state.velocity_world - nominal[3:6],
                turn,
                bias[row] - nominal[10:16],
            ]
            scores.append(nees(np.concatenate(error), belief.covariance[:15, :15]))
    print(f"NEES per degree of freedom: {np.mean(scores):.2f}")
    assert 0.7 < np.mean(scores) < 1.4


def test_the_13_states_are_consistent():
    imu = {"accel_noise": 5e-4, "gyro_noise": 2e-5, "accel_bias": 0, "accel_bias_walk": 0, "gyro_bias": 2e-6}
    vehicle = BARE.updated({"sensors.imu": imu, "sensors.pressure.bias": 0})
    params = params_at(filter="ins_dvl", initial_yaw_sigma_deg=1.0, initial_tilt_sigma_deg=0.1)
    truth, model, spec, scores = motion(100, RATE), params.ins_dvl, vehicle.sensors, []
    rot, velocity = attitudes(truth), np.array([state.velocity_world for state in truth])

    # The same velocities and attitudes, on the ellipsoid.
    latitude = np.radians(DATUM.latitude)
    meridian, normal = pymap3d.rcurve.meridian(DATUM.latitude), pymap3d.rcurve.transverse(DATUM.latitude)
    rates = velocity[:, [1, 0]] / [meridian, normal * np.cos(latitude)]
    place = np.radians([DATUM.latitude, DATUM.longitude]) + cumulative_trapezoid(
        rates, dx=DT, axis=0, initial=0
    )
    transport = np.column_stack(
        [-rates[:, 0], rates[:, 1] * np.cos(latitude), rates[:, 1] * np.sin(latitude)]
    )
    times = [*[model.gyro_drift_time] * 3, model.speed_offset_time, model.drift_angle_time, np.inf]
    sigmas = [
        *[spec.imu.gyro_bias] * 3,
        model.speed_offset,
        np.radians(spec.dvl.misalignment_deg),
        spec.dvl.scale_error,
    ]

    for seed in range(16):
        rng = np.random.default_rng(seed)
        errors = np.column_stack([markov(rng, *each, len(truth)) for each in zip(sigmas, times, strict=True)])
        imu_errors = np.hstack(
            [rot.inv().apply(each) for each in (np.cross(transport, velocity), transport - errors[:, :3])]
        )
        speed = (1.0 + errors[:, 5]) * (np.hypot(*velocity.T[:2]) + errors[:, 3])
        track = np.arctan2(*velocity.T[:2]) + errors[:, 4]
        readings = rot.inv().apply(
            np.column_stack([speed * np.sin(track), speed * np.cos(track), velocity[:, 2]])
        )
        samples = corrupted(rng, truth, vehicle, imu_errors, readings.__getitem__)
        navigator = navigate([uncertain_start(rng, truth[2], params)], params, vehicle)
        for row, belief in beliefs(navigator, samples):
            nominal = belief.nominal
            tilt = (rot[row] * Rotation.from_quat(nominal[[7, 8, 9, 6]]).inv()).as_rotvec()
            error = [
                nominal[:2] - place[row],
                nominal[3:5] - velocity[row, :2],
                tilt,
                errors[row] - nominal[10:16],
            ]
            scores.append(nees(np.concatenate(error), belief.covariance[:13, :13]))
    print(f"NEES per degree of freedom: {np.mean(scores):.2f}")
    assert 0.7 < np.mean(scores) < 1.4


SLOW_USV = USV.updated({"sensors.imu.rate": RATE, "sensors.compass.rate": 1})


@pytest.mark.parametrize(
    ("vehicle", "path", "given", "runs"),
    [
        (SLOW_AUV, {"seconds": 50}, True, 40),
        (SLOW_AUV, {"seconds": 100, "surfacing": 100.0}, False, 15),
        (SLOW_USV, {"seconds": 60, "depth": 0.0}, False, 12),
    ],
    ids=["submerged", "from the surface", "boat"],
)
def test_the_published_position_is_honest_under_the_simulators_errors(vehicle, path, given, runs):
    truth, scores = motion(rate=RATE, **path), []
    for seed in range(runs):
        navigator = Navigator(params_at(truth[1] if given else None), vehicle)
        stamps = follow(navigator, sense(truth, vehicle, seed), 10 * RATE)
        scores += [position_nees(navigator.estimate(), truth) for _ in stamps]
    print(f"NEES per degree of freedom: {np.mean(scores):.2f}")
    assert 0.6 < np.mean(scores) < 1.5


def test_a_biased_compass_is_not_averaged_away():
    truth = motion(600, RATE, turn=0.05)
    estimate = navigate(sense(truth, SLOW_AUV), params_at(truth[1]), SLOW_AUV).estimate()
    assert np.degrees(np.sqrt(estimate.pose_covariance[5, 5])) > 0.97
    assert np.sqrt(estimate.pose_covariance[:2, :2].trace()) > 0.017 * np.linalg.norm(truth[-1].position[:2])


def smoothed(samples, params, **options):
    navigator = Navigator(params, SLOW_AUV)
    smoother = Smoother(navigator.filter, **options)
    navigator.on_final = smoother.add
    filtered = [navigator.estimate() for _ in follow(navigator, samples)]
    navigator.finish()
    return [state for state in filtered if state], smoother.states()


def test_the_smoother_mends_an_outage_and_knows_how_well():
    truth, errors, scores = motion(100, RATE), [], []
    for seed in range(6):
        samples = altered(sense(truth, SLOW_AUV, seed), DvlSample, lambda _: None, 40, 85)
        passes = smoothed(samples, params_at(truth[1]))
        errors.append(
            [max(np.linalg.norm(horizontal_error(state, truth)) for state in each) for each in passes]
        )
        for state in passes[1][::20]:
            error = state.velocity_body - true_at(truth, state.stamp).velocity_body
            scores.append(nees(error, state.twist_covariance[:3, :3]))
    before, after = np.mean(errors, axis=0)
    assert after < 0.5 * before
    assert 0.5 < np.mean(scores) < 1.6


@pytest.mark.parametrize("name", ["eskf", "ins_dvl"])
def test_a_thinned_smoother_gives_the_same_states(name):
    truth = motion(40, RATE, surfacing=40.0)
    samples = sense(truth, SLOW_AUV)
    full = {state.stamp: state for state in smoothed(samples, params_at(filter=name))[1]}
    thinned = smoothed(samples, params_at(filter=name), max_nodes=50)[1]
    assert 15 < len(thinned) <= 51 < len(full)
    for state in thinned:
        np.testing.assert_allclose(state.position, full[state.stamp].position, atol=1e-6)
        np.testing.assert_allclose(state.pose_covariance, full[state.stamp].pose_covariance, atol=1e-6)
