"""Each Jacobian against central differences, with errors taken apart by scipy's rotations."""

import casadi
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from auv_nav import ins_dvl
from auv_nav.eskf import Eskf
from auv_nav.ins_dvl import ALPHA, BETA, GAMMA, LAT, V_E, V_N, InsDvlFilter
from auv_nav.kalman import Belief, Observation, gain_given, innovate, joseph
from auv_nav.measurements import HORIZONTAL, VERTICAL, Attitude, Position, Velocity
from auv_nav.suite import SensorSuite
from support.dives import AUV, params_at

VEHICLE = AUV.updated({"sensors.imu": {"position": [0.6, -0.2, 0.1], "rpy_deg": [170, 10, 30]}})
ARM = np.array([-0.7, 0.3, -0.4])
READING = np.array([1.0, -2.0, -9.0, 0.2, -0.1, 0.3])
ORIENTATION = Rotation.from_euler("ZYX", [2.0, 0.3, -0.4]).as_quat()[[3, 0, 1, 2]]


def make(kind):
    params = params_at()
    return kind(params, SensorSuite(params, VEHICLE))


ESKF, INS = make(Eskf), make(InsDvlFilter)
BIASES, CALIBRATION = [0.02, -0.01, 0.03, 1e-3, -2e-3, 5e-4], [0.01, 0.02, -0.01, 0.3, -0.2, 0.05]
ESKF_STATE = np.array([5, -7, -20, 1.5, -0.8, 0.2, *ORIENTATION, *BIASES, *CALIBRATION, 0.2, -0.1, 0.3])
INS_STATE = np.array([0.7506, 0.1571, -20, 1.5, -0.8, 0, *ORIENTATION, *np.zeros(7), 0.2, -0.1, 0.3])
INS_STEPS = np.array([1e-7] * 2 + [1e-3] * 2 + [1e-5] * 6 + [1e-4] * 6)


def rotation(nominal):
    return Rotation.from_quat(nominal[[7, 8, 9, 6]])


def eskf_error(true, nominal):
    turn = (rotation(nominal).inv() * rotation(true)).as_rotvec()
    return np.concatenate([true[:6] - nominal[:6], turn, true[10:22] - nominal[10:22]])


def ins_error(true, nominal):
    excess, turn = nominal - true, (rotation(true) * rotation(nominal).inv()).as_rotvec()
    return np.concatenate([excess[[0, 1, 3, 4]], turn, -excess[10:16], excess[[2, 5]], -excess[16:17]])


def differences(function, steps):
    return np.column_stack([(function(step) - function(-step)) / (2 * step.sum()) for step in np.diag(steps)])


def belief(inertial_filter, nominal, error=None):
    nominal = nominal if error is None else inertial_filter.add_error(nominal, error)
    return Belief(0.0, nominal, np.eye(inertial_filter.size))


def test_the_eskf_transition():
    def predict(error=None):
        return ESKF.predict(belief(ESKF, ESKF_STATE, error), 0.1, [(READING, 0.01)] * 10)

    after, transition = predict()
    numerical = differences(lambda error: eskf_error(predict(error)[0].nominal, after.nominal), [1e-5] * 21)
    np.testing.assert_allclose(transition, numerical, rtol=5e-4, atol=1e-6)


MEASUREMENTS = {
    "dvl": Velocity(0.0, "dvl", np.ones(3), np.eye(3), np.diag([1.0, -1.0, -1.0]), ARM),
    "one beam": Velocity(0.0, "beam", np.ones(1), np.eye(1), np.array([[0.36, 0.48, -0.8]]), ARM),
    "pressure": Position(0.0, "pressure", np.ones(1), np.eye(1), VERTICAL, ARM),
    "gnss": Position(0.0, "gnss", np.ones(2), np.eye(2), HORIZONTAL, ARM),
    "heading": Attitude(0.0, "compass", np.ones(1), np.eye(1)),
    "ahrs": Attitude(0.0, "compass", np.ones(3), np.eye(3)),
}


@pytest.mark.parametrize(
    ("inertial_filter", "nominal", "steps", "name"),
    [(ESKF, ESKF_STATE, np.full(21, 1e-5), name) for name in MEASUREMENTS]
    + [(INS, INS_STATE, INS_STEPS, name) for name in ("pressure", "gnss", "ahrs")],
)
def test_the_measurement_jacobians(inertial_filter, nominal, steps, name):
    def observe(error=None):
        return inertial_filter.observe(belief(inertial_filter, nominal, error), MEASUREMENTS[name])

    numerical = differences(lambda error: -observe(error).residual, steps)
    np.testing.assert_allclose(observe().jacobian, numerical, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    ("inertial_filter", "nominal", "steps"),
    [(ESKF, ESKF_STATE, np.full(21, 1e-5)), (INS, INS_STATE, INS_STEPS)],
)
def test_the_published_covariance_is_that_of_base_link(inertial_filter, nominal, steps):
    centre = inertial_filter.nav_state(
        belief(inertial_filter, nominal)._replace(covariance=np.diag(steps**2))
    )

    def output(error):
        state = inertial_filter.nav_state(belief(inertial_filter, nominal, error))
        turn = Rotation.from_matrix(state.rot_world_body @ centre.rot_world_body.T).as_rotvec()
        return np.concatenate([state.position, turn, state.velocity_body])

    spread = differences(output, steps) * steps
    covariance = spread @ spread.T
    np.testing.assert_allclose(centre.pose_covariance, covariance[:6, :6], rtol=1e-3, atol=1e-13)
    np.testing.assert_allclose(centre.twist_covariance[:3, :3], covariance[6:, 6:], rtol=1e-3, atol=1e-13)


def test_the_jacobian_of_a_point():
    numerical = differences(lambda error: ESKF.point(belief(ESKF, ESKF_STATE, error), ARM)[0], [1e-5] * 21)
    np.testing.assert_allclose(ESKF.point(belief(ESKF, ESKF_STATE), ARM)[1], numerical, atol=1e-8)


def reset_for(error):
    observation = Observation(error, np.zeros((21, 21)), np.eye(21))
    return ESKF.correct(belief(ESKF, ESKF_STATE), observation, np.eye(21))


def test_the_reset_jacobian():
    error = np.linspace(-0.01, 0.02, 21)
    corrected = reset_for(error)
    numerical = differences(
        lambda more: eskf_error(ESKF.add_error(ESKF_STATE, error + more), corrected.belief.nominal),
        [1e-6] * 21,
    )
    np.testing.assert_allclose(corrected.reset, numerical, atol=2e-5)
    assert np.abs(numerical - np.eye(21)).max() > 1e-3


def test_errors_add_and_the_attitudes_is_in_the_body_frame():
    added = differences(lambda error: eskf_error(ESKF.add_error(ESKF_STATE, error), ESKF_STATE), [1e-5] * 21)
    np.testing.assert_allclose(added, np.eye(21), atol=1e-8)


def test_the_reset_carries_a_turn_about_the_vertical_along():
    def turn_of(nominal):
        def turned(angle):
            about, state = Rotation.from_rotvec([0, 0, angle[0]]), nominal.copy()
            state[3:6], state[6:10] = (
                about.apply(nominal[3:6]),
                (about * rotation(nominal)).as_quat()[[3, 0, 1, 2]],
            )
            return eskf_error(state, nominal)

        return differences(turned, [1e-5])

    corrected = reset_for(np.linspace(-0.05, 0.1, 21))
    np.testing.assert_allclose(
        corrected.reset @ turn_of(ESKF_STATE), turn_of(corrected.belief.nominal), atol=1e-8
    )


@pytest.fixture(scope="module")
def system_matrices():
    """A, stated and numerical, in units in which a fast vehicle makes every term count."""
    nominal = INS_STATE.copy()
    nominal[3:5] = 300.0, -200.0
    force = np.array([2.0, -1.0, 9.8])
    rot = VEHICLE.sensors.imu.rot_body_sensor
    reading = np.concatenate([rotation(nominal).inv().apply(force) @ rot, np.zeros(3)])

    def error_after(error, dt):
        states = (
            INS.predict(belief(INS, nominal, each), dt, [(reading, dt)])[0].nominal for each in (error, None)
        )
        return ins_error(*states)

    steps = np.array([1e-3] * 2 + [1.0] * 2 + [1e-3] * 3 + [1e-2] * 9)
    numerical = differences(
        lambda error: (error_after(error, 1e-3) - error_after(error, -1e-3)) / 2e-3, steps
    )
    stated = np.array(casadi.DM(INS.model.system_matrix(casadi.SX(nominal), casadi.SX(force))))
    return stated[:13, :13], numerical[:13, :13]


def test_the_system_matrix_of_the_13_states(system_matrices):
    # A leaves out how the Earth's radii vary with latitude: under 1% of a term, or 3e-7 where there is none.
    stated, numerical = system_matrices
    np.testing.assert_allclose(stated[:, 1:], numerical[:, 1:], rtol=1e-3, atol=3e-8)
    np.testing.assert_allclose(stated[:, LAT], numerical[:, LAT], rtol=1e-2, atol=4e-7)


def test_a_heading_error_turns_the_horizontal_force(system_matrices):
    for matrix in system_matrices:
        np.testing.assert_allclose(matrix[[V_E, V_N], GAMMA], [-1.0, -2.0], rtol=1e-3)


def test_the_east_velocity_error_counts_twice_in_the_transport_term(system_matrices):
    latitude, normal = INS_STATE[LAT], ins_dvl.radii(INS_STATE[LAT])[1]
    earth, transport = 7.292115e-5 * np.sin(latitude), 300.0 * np.tan(latitude) / normal
    for matrix in system_matrices:
        assert matrix[V_N, V_E] == pytest.approx(-2.0 * (earth + transport), rel=1e-3)
        assert matrix[V_N, V_E] != pytest.approx(-(2.0 * earth + transport), rel=0.1)


def test_the_vertical_drift_decays_like_the_others(system_matrices):
    stated, _ = system_matrices
    np.testing.assert_allclose(stated[7:10, 7:10], -np.eye(3) / 3600.0)
    np.testing.assert_allclose(stated[[ALPHA, BETA, GAMMA], 7:10], np.eye(3))


def test_the_measurement_matrix_of_the_13_states():
    """Z for what a DVL with these errors reads on the true vehicle. K_d and Δ are clockwise from north."""

    def observe(error):
        true = INS.add_error(INS_STATE, error)
        speed, track = np.hypot(*true[3:5]), np.arctan2(*true[3:5])
        speed, track = (1.0 + true[15]) * (speed + true[13]), track + true[14]
        reading = rotation(true).inv().apply([speed * np.sin(track), speed * np.cos(track), true[5]])
        dvl = Velocity(0.0, "dvl", reading, np.eye(3), np.eye(3), VEHICLE.sensors.imu.lever_arm)
        return INS.observe(belief(INS, INS_STATE), dvl)

    numerical = differences(lambda error: observe(error).residual, INS_STEPS)
    np.testing.assert_allclose(observe(np.zeros(16)).jacobian[:2], numerical[:2], atol=1e-4)


@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_update_equals_the_information_form(size):
    rng = np.random.default_rng(size)
    root, jacobian = rng.normal(size=(6, 6)), rng.normal(size=(size, 6))
    covariance, noise = root @ root.T, np.diag(rng.uniform(0.1, 1.0, size))
    observation = Observation(np.ones(size), jacobian, noise)
    updated, _ = joseph(covariance, observation, innovate(covariance, observation).gain, np.eye(6))
    information = np.linalg.inv(covariance)
    np.testing.assert_allclose(
        np.linalg.inv(updated), information + jacobian.T @ np.linalg.inv(noise) @ jacobian
    )
    rest = np.zeros((6, 6))
    rest[size:, size:] = np.linalg.inv(information[size:, size:])
    expected = rest @ jacobian.T @ np.linalg.inv(jacobian @ rest @ jacobian.T + noise)
    np.testing.assert_allclose(gain_given(covariance, observation, slice(0, size)), expected, atol=1e-9)
