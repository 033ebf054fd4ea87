import math
from collections import defaultdict

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from seafleet_core import Datum, earth, load_vehicle, topics
from seafleet_sim import Plant, sensor_models
from support import CONFIG

AUV = load_vehicle(CONFIG / "vehicles" / "survey_auv.yaml")
DATUM = Datum(latitude=45.0, longitude=10.0)
PERFECT = {
    f"sensors.{sensor}.{error}": 0
    for sensor, errors in AUV.sensors.to_mapping().items()
    for error in errors
    if error not in ("position", "rpy_deg", "rate")
}


def record(vehicle, thrust, seconds, depth=10.0, seed=0):
    plant = Plant(vehicle, (0.0, 0.0, -depth, 1.0), current=(0.1, 0.2))
    models, readings = sensor_models(vehicle.sensors, DATUM, [seed]), defaultdict(list)
    for _ in range(round(seconds / plant.dt)):
        plant.set_thrust(thrust)
        truth = plant.step()
        for model in models:
            if sample := model.sample(truth):
                readings[model.topic].append((sample, truth))
    return readings


def test_integrating_a_perfect_imu_gives_the_true_motion():
    vehicle = AUV.updated(PERFECT | {"sensors.imu": {"position": [0.5, -0.2, 0.1], "rpy_deg": [180, 10, 30]}})
    imu, dt = vehicle.sensors.imu, 0.02
    (_, first), *rest = record(vehicle, [20, 10, 15, 12, 6, -3, 2, 1], 10.0)[topics.IMU]

    def velocity_of_imu(truth):
        return truth.rot_world_body @ (truth.velocity_body + np.cross(truth.angular_velocity, imu.lever_arm))

    spin, gravity = earth.earth_rate_enu(math.pi / 4), [0.0, 0.0, -earth.normal_gravity(math.pi / 4)]
    attitude, velocity = (
        Rotation.from_matrix(first.rot_world_body @ imu.rot_body_sensor),
        velocity_of_imu(first),
    )
    for sample, _ in rest:
        half = Rotation.from_rotvec((sample.gyro - attitude.inv().apply(spin)) * dt / 2)
        velocity = velocity + dt * (
            (attitude * half).apply(sample.accel) + gravity - 2 * np.cross(spin, velocity)
        )
        attitude = attitude * half * half
    last = rest[-1][1]
    assert velocity == pytest.approx(velocity_of_imu(last), abs=1e-3)
    assert attitude.as_matrix() == pytest.approx(last.rot_world_body @ imu.rot_body_sensor, abs=1e-5)


def test_a_downward_dvl_reads_the_motion_of_its_own_place():
    vehicle = AUV.updated(PERFECT | {"sensors.dvl.rate": 50})
    readings = record(vehicle, [20, 10, 15, 12, 6, -3, 2, 1], 4.0)[topics.DVL][-3:]
    places = [truth.position + truth.rot_world_body @ AUV.sensors.dvl.lever_arm for _, truth in readings]
    sample, truth = readings[1]
    forward, left, up = truth.rot_world_body.T @ (places[2] - places[0]) / 0.04
    assert sample.velocity == pytest.approx([forward, -left, -up], abs=1e-3)


def test_rates_noise_and_depth_are_those_of_the_vehicle_file():
    readings = record(AUV.updated({"body.volume": None}), np.zeros(8), 60.0)
    assert [len(readings[topic]) for topic in (topics.IMU, topics.DVL, topics.GNSS)] == [2999, 300, 0]
    gyro = np.array([sample.gyro for sample, _ in readings[topics.IMU]])
    assert gyro.std(axis=0) == pytest.approx(AUV.sensors.imu.gyro_noise * math.sqrt(50.0), rel=0.1)
    pressure = np.mean([sample.pressure for sample, _ in readings[topics.PRESSURE]])
    assert (pressure - 101_325.0) / (1025.0 * 9.80665) == pytest.approx(9.95, abs=0.04)


def test_gnss_gives_the_antennas_place_at_the_surface():
    sample, truth = record(AUV.updated(PERFECT), np.zeros(8), 5.0, depth=0.15)[topics.GNSS][-1]
    east, north, _ = truth.position + truth.rot_world_body @ AUV.sensors.gnss.lever_arm
    metres_per_degree = (78_847.0, 111_132.0)  # at 45°
    assert (sample.longitude - 10.0) * metres_per_degree[0] == pytest.approx(east, abs=1e-3)
    assert (sample.latitude - 45.0) * metres_per_degree[1] == pytest.approx(north, abs=1e-3)


def test_a_seed_fixes_each_sensor_whatever_the_others_are():
    def dvl(vehicle, seed):
        return record(vehicle, np.zeros(8), 1.0, seed=seed)[topics.DVL][-1][0].velocity.tolist()

    assert dvl(AUV, 1) == dvl(AUV.updated({"sensors.imu": None}), 1) != dvl(AUV, 2)
