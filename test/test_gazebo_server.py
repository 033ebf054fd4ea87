"""The exported models in a real headless Gazebo server."""

import math

import numpy as np
import pytest

from seafleet_core.actuation import Actuation
from seafleet_core.earth import normal_gravity
from seafleet_core.frames import rpy_from_rot
from seafleet_core.messages import read_vector
from seafleet_sim.sensor_models import position_of
from support.gazebo_server import ABSENT, has_gazebo, stamp_of
from support.gazebo_trials import DATUM, run_trials, through_water, trial_vehicles

pytestmark = [pytest.mark.skipif(not has_gazebo(), reason=ABSENT), pytest.mark.timeout(1200)]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    return run_trials(tmp_path_factory.mktemp("gazebo"))


@pytest.fixture(params=trial_vehicles())
def trial(request, session):
    return session[0][request.param]


def with_truth(trial, topic):
    """(message, the true state at its stamp)"""
    states = {round(state.stamp, 3): state for state in trial.track}
    stamped = ((message, round(stamp_of(message), 3)) for message in trial.heard[topic])
    return [(message, states[stamp]) for message, stamp in stamped if stamp in states]


def test_the_server_has_no_complaint(session):
    assert "[Err]" not in session[1] and "Error" not in session[1]


def test_it_floats_level_drifts_with_the_current_and_hovers(trial):
    in_gazebo, built_in = trial.ends["float"]
    assert in_gazebo.position[2] == pytest.approx(built_in.position[2], abs=0.05)
    for state in (in_gazebo, trial.ends["hover"][0]):
        assert np.abs(rpy_from_rot(state.rot_world_body)[:2]).max() < math.radians(1.0)
        assert through_water(state) == pytest.approx(np.zeros(6), abs=0.02)


def test_each_thruster_pushes_as_its_column_of_the_allocation_matrix(session):
    for trial in (each for each in session[0].values() if each.vehicle.thrusters):
        actuation = Actuation(trial.vehicle)
        measured = np.transpose([trial.pulses[thruster.name] for thruster in trial.vehicle.thrusters])
        assert measured[actuation.free_axes] == pytest.approx(actuation.matrix[actuation.free_axes], abs=0.05)


def test_steady_speed_and_yaw_rate_are_within_a_tenth_of_the_built_in_simulators(trial):
    for manoeuvre, axes in (("ahead", [0]), ("spin", [5]), ("turn", [0, 1, 5])):
        in_gazebo, built_in = (through_water(state)[axes] for state in trial.ends[manoeuvre])
        assert np.abs(built_in).min() > 0.05
        assert in_gazebo == pytest.approx(built_in, rel=0.1), manoeuvre


def test_the_imu_reads_in_its_own_frame_and_at_its_own_place(trial):
    imu, pairs = trial.vehicle.sensors.imu, with_truth(trial, "imu/data")[-15:]  # the end of the spin
    gyro_errors = [
        imu.rot_body_sensor @ read_vector(m.angular_velocity) - s.angular_velocity for m, s in pairs
    ]
    assert np.abs(np.mean(gyro_errors, axis=0)).max() < 0.005 + 4 * imu.gyro_bias

    def velocity(state):
        return state.rot_world_body @ (state.velocity_body + np.cross(state.angular_velocity, imu.position))

    first, last = pairs[0][1], pairs[-1][1]
    expected = (velocity(last) - velocity(first)) / (last.stamp - first.stamp)
    expected[2] += normal_gravity(math.radians(DATUM.latitude))
    forces = [s.rot_world_body @ imu.rot_body_sensor @ read_vector(m.linear_acceleration) for m, s in pairs]
    assert np.mean(forces, axis=0) == pytest.approx(expected, abs=0.02 + 4 * imu.accel_bias)


def test_fixes_have_the_noise_of_the_vehicle_file_in_metres(session):
    trial = session[0]["catamaran"]
    gnss = trial.vehicle.sensors.gnss
    errors = [
        DATUM.to_map(fix.latitude_deg, fix.longitude_deg, fix.altitude) - position_of(gnss, state)
        for fix, state in with_truth(trial, "gnss/fix")
    ]
    east = math.cos(math.radians(DATUM.latitude))
    assert np.std(errors, axis=0) == pytest.approx(gnss.noise * np.array([east, 1.0, 2.0]), rel=0.2)
    assert np.abs(np.mean(errors, axis=0)).max() < 0.4
