"""The error-state Kalman filter: 15 inertial states, and six errors of the aiding sensors.

    nominal   p, v, q, b_a, b_g | s, μ, b_ψ, b_E, b_N, b_z | the last gyro reading
    error     δp, δv, δθ, δb_a, δb_g | and the same six

p and v are the IMU's, in the map. The true attitude is q ⊗ Exp(δθ); all other errors add. s and μ are
the DVL's scale error and yaw misalignment, b_ψ the compass's bias, b_E and b_N the wandering GNSS
error, and b_z the depth sensor's offset. Without these the filter would average constant errors
away, and claim centimetres where it has metres.
"""

import math
from dataclasses import dataclass

import casadi
import numpy as np
from casadi import SX

from auv_nav.inertial_filter import SMALLEST_SIGMA, InertialFilter, Start
from auv_nav.kalman import Belief, Innovation, Observation, gain_given
from auv_nav.model import Model, Motion
from auv_nav.params import NavParams
from auv_nav.suite import DVL, GNSS, SensorSuite
from seafleet_core import Array, earth
from seafleet_core.frames import rot_from_quaternion
from seafleet_core.sensors import Mounting
from seafleet_core.symbolic import conjugate, exp, matrix, product, rotate

POSITION, VELOCITY, ATTITUDE, ACCEL_BIAS, GYRO_BIAS = (slice(i, i + 3) for i in range(0, 15, 3))
DVL_SCALE, DVL_YAW, COMPASS_BIAS, GNSS_BIAS, DEPTH_BIAS = 15, 16, 17, slice(18, 20), 20

_Q, _B_A, _B_G, _GYRO = slice(6, 10), slice(10, 13), slice(13, 16), slice(22, 25)  # of the nominal state
_S, _MU, _B_PSI, _B_GNSS, _B_POSITION = 16, 17, 18, slice(19, 21), slice(19, 22)

_DVL_ERRORS = slice(DVL_SCALE, DVL_YAW + 1)
_UP = casadi.sparsify(casadi.DM([0.0, 0.0, 1.0]))
_EARTH_RADIUS = 6_371_000.0  # m


@dataclass(frozen=True)
class EskfModel(Model):
    gnss_bias_time: float

    SIZE, NOMINAL_SIZE = 21, 25

    def step(self, nominal: SX, accel: SX, gyro: SX, dt: SX) -> tuple[SX, SX]:
        """v̇ = R (f − b_a) − g − 2 Ω × v and Ṙ = R S(ω − b_g) − S(Ω + ρ) R, by the midpoint rule.

        Ω is the Earth's rate, and ρ = z × v / radius keeps the map level as the surface curves.
        """
        velocity, earth_rate = nominal[VELOCITY], self._earth_rate
        body_turn = exp(0.5 * dt * (gyro - nominal[_B_G]))  # each is half of the step's
        map_turn = exp(-0.5 * dt * (earth_rate + casadi.cross(_UP, velocity) / _EARTH_RADIUS))
        midway = product(map_turn, product(nominal[_Q], body_turn))
        orientation = product(map_turn, product(midway, body_turn))
        rot, half = matrix(midway), matrix(body_turn)
        force = accel - nominal[_B_A]
        acceleration = rot @ force - self._gravity - 2.0 * casadi.cross(earth_rate, velocity)
        kept = casadi.exp(-dt / self.gnss_bias_time)

        after = SX(nominal)
        after[POSITION] += dt * (velocity + 0.5 * dt * acceleration)
        after[VELOCITY] += dt * acceleration
        after[_Q] = orientation / casadi.norm_2(orientation)
        after[_B_GNSS] *= kept
        after[_GYRO] = gyro

        tipped = rot @ casadi.skew(force)
        slope = SX(3, self.SIZE)  # of the acceleration
        slope[:, VELOCITY] = -2.0 * casadi.sparsify(casadi.skew(earth_rate))
        slope[:, ATTITUDE] = -tipped @ half.T
        slope[:, ACCEL_BIAS] = -rot
        slope[:, GYRO_BIAS] = 0.5 * dt * tipped
        transition = SX.eye(self.SIZE)
        transition[POSITION, VELOCITY] = dt * SX.eye(3)
        transition[POSITION, :] += 0.5 * dt * dt * slope
        transition[VELOCITY, :] += dt * slope
        transition[ATTITUDE, ATTITUDE] = matrix(product(body_turn, body_turn)).T
        transition[ATTITUDE, GYRO_BIAS] = -dt * half.T
        transition[GNSS_BIAS, GNSS_BIAS] = kept * SX.eye(2)
        return after, transition

    def add_error(self, nominal: SX, error: SX) -> SX:
        """To first order v + δv and q ⊗ Exp(δθ). The heading error is applied last, as an exact turn.

        No DVL or IMU can see a turn of velocity and attitude about the vertical. With this order the
        filter cannot either, and a large correction of the heading leaves the velocity sound.
        """
        turn, rest = _split_heading(nominal, error)
        true = _add(nominal, rest)
        true[VELOCITY], true[_Q] = rotate(turn, true[VELOCITY]), product(turn, true[_Q])
        return true

    def reset_jacobian(self, nominal: SX, error: SX) -> SX:
        """The usual I − ½ S(δθ) for the tilt; a heading error stays a turn about the new state's vertical."""
        turn, rest = _split_heading(nominal, error)
        reset = SX.eye(self.SIZE)
        reset[ATTITUDE, ATTITUDE] -= 0.5 * casadi.skew(rest[ATTITUDE])
        before, after = _heading_error(nominal), _heading_error(_add(nominal, rest))
        reset[:, ATTITUDE] += (after - reset @ before) @ before[ATTITUDE].T
        reset[VELOCITY, :] = matrix(turn) @ reset[VELOCITY, :]
        return reset

    def motion(self, nominal: SX) -> Motion:
        rate = nominal[_GYRO] - nominal[_B_G] - rotate(conjugate(nominal[_Q]), self._earth_rate)
        dvl_gain = (1.0 + nominal[_S]) * matrix(exp(nominal[_MU] * _UP)).T
        position, velocity = nominal[POSITION], nominal[VELOCITY]
        return Motion(position, velocity, nominal[_Q], rate, nominal[_B_POSITION], nominal[_B_PSI], dvl_gain)

    def steady_reading(self, nominal: SX) -> SX:
        rot = matrix(nominal[_Q]).T
        return casadi.vertcat(rot @ self._gravity + nominal[_B_A], rot @ self._earth_rate + nominal[_B_G])

    @property
    def _earth_rate(self) -> SX:
        return SX(earth.earth_rate_enu(math.radians(self.datum.latitude)))

    @property
    def _gravity(self) -> SX:
        return SX(earth.normal_gravity(math.radians(self.datum.latitude)) * _UP)


def _add(nominal: SX, error: SX) -> SX:
    orientation = product(nominal[_Q], exp(error[ATTITUDE]))
    return casadi.vertcat(nominal[:6] + error[:6], orientation, nominal[10:22] + error[9:], nominal[_GYRO])


def _split_heading(nominal: SX, error: SX) -> tuple[SX, SX]:
    """The error's turn about the vertical, as a quaternion, and the rest of it."""
    direction = _heading_error(nominal)
    angle = casadi.dot(direction[ATTITUDE], error[ATTITUDE])
    return exp(angle * SX(_UP)), error - angle * direction


def _heading_error(nominal: SX) -> SX:
    """The error state of a turn by one radian about the vertical."""
    direction = SX(EskfModel.SIZE, 1)
    direction[VELOCITY] = casadi.cross(_UP, nominal[VELOCITY])
    direction[ATTITUDE] = rotate(conjugate(nominal[_Q]), SX(_UP))
    return direction


class Eskf(InertialFilter):
    EAST_VELOCITY = VELOCITY.start

    def __init__(self, params: NavParams, suite: SensorSuite) -> None:
        imu = suite.imu
        self._sigmas = np.zeros(EskfModel.SIZE)
        self._sigmas[ACCEL_BIAS], self._sigmas[GYRO_BIAS] = imu.accel_bias, imu.gyro_bias
        self._sigmas[DVL_SCALE] = suite.dvl.scale_error
        self._sigmas[DVL_YAW] = math.radians(suite.dvl.misalignment_deg)
        self._sigmas[COMPASS_BIAS] = math.radians(suite.compass.bias_deg)
        self._sigmas[GNSS_BIAS] = suite.gnss.bias
        self._sigmas[DEPTH_BIAS] = suite.pressure.bias / params.pressure.pascals_per_metre
        self._sigmas[9:] = np.maximum(self._sigmas[9:], SMALLEST_SIGMA)

        density = np.zeros(EskfModel.SIZE)
        density[:2] = params.position_walk
        density[3:15] = (
            np.repeat([imu.accel_noise, imu.gyro_noise, imu.accel_bias_walk, imu.gyro_bias_walk], 3) ** 2
        )
        density[GNSS_BIAS] = 2.0 * self._sigmas[GNSS_BIAS] ** 2 / params.gnss.bias_time
        self.model = EskfModel(params.datum, Mounting(imu.position, imu.rpy_deg), params.gnss.bias_time)
        super().__init__(self.model, suite, density)

    def start(self, start: Start) -> Belief:
        state = start.state
        nominal = np.concatenate(
            [*self._imu_point(state), state.orientation, np.zeros(12), state.angular_velocity]
        )
        return self._started(start, nominal, self._sigmas)

    def gain(self, belief: Belief, observation: Observation, innovation: Innovation, sensor: str) -> Array:
        """Only a fix calibrates the DVL. Other sensors get the gain of a filter whose DVL is calibrated.

        Against the IMU alone, every flaw of the model passes for an error of the DVL, and on real dives
        the track is the worse for it. Joseph's form still gives the true covariance for this gain.
        """
        if sensor == GNSS or DVL not in self.suite.fitted:
            return innovation.gain
        return gain_given(belief.covariance, observation, _DVL_ERRORS)

    def calibration(self, belief: Belief) -> dict[str, tuple[float, float]]:
        sigmas = np.sqrt(belief.covariance.diagonal())
        return {
            "dvl_scale_error": (belief.nominal[_S], sigmas[DVL_SCALE]),
            "dvl_misalignment_deg": (math.degrees(belief.nominal[_MU]), math.degrees(sigmas[DVL_YAW])),
            "compass_bias_deg": (math.degrees(belief.nominal[_B_PSI]), math.degrees(sigmas[COMPASS_BIAS])),
        }

    def _errors_of(self, belief: Belief) -> Array:
        errors = np.eye(self.size, 9)
        errors[ATTITUDE, 6:] = rot_from_quaternion(belief.nominal[_Q]).T
        errors[3:5, 8] = -belief.nominal[4], belief.nominal[3]  # the velocity turns with the heading
        return errors
