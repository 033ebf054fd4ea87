"""The 13-state indirect INS/DVL filter, on a strapdown mechanisation in geodetic coordinates.

    X = δL, δλ, δv_E, δv_N, α, β, γ, ε_E, ε_N, ε_U, δv_d, δΔ, δC

Position and velocity errors are computed minus true, and the computed attitude is (I − S(α, β, γ)) C.
ε is the gyro drift in east-north-up axes. The DVL's errors are a speed offset δv_d, a drift angle δΔ
(clockwise) and a scale error δC. Every update is fed back, so X is zero between updates.

X has no height. Three more states, which the model does not couple to X, carry the vertical channel:
the errors of height, climb rate and vertical acceleration.
"""

import functools
import math
from dataclasses import dataclass

import casadi
import numpy as np
from casadi import SX

from auv_nav.inertial_filter import SMALLEST_SIGMA, InertialFilter, Start
from auv_nav.kalman import Belief, Observation
from auv_nav.measurements import Measurement, Velocity
from auv_nav.model import Model, Motion
from auv_nav.params import NavParams
from auv_nav.suite import DVL, SensorSuite
from seafleet_core import Array, earth
from seafleet_core.buffered_function import BufferedFunction
from seafleet_core.sensors import Mounting
from seafleet_core.symbolic import conjugate, exp, matrix, product, rotate

LAT, LON, V_E, V_N, ALPHA, BETA, GAMMA = range(7)
TILT, DRIFT = slice(4, 7), slice(7, 10)
SPEED_OFFSET, DRIFT_ANGLE, SCALE, HEIGHT, V_U, ACCEL_U = range(10, 16)

# The nominal state: L, λ, h, v, q; estimates of ε, δv_d, δΔ, δC and the vertical bias; the last gyro reading.
_H, _V, _Q, _ERRORS, _B_U, _GYRO = 2, slice(3, 6), slice(6, 10), slice(10, 16), 16, slice(17, 20)
_EPSILON, _DVL_ERRORS = slice(10, 13), slice(13, 16)

_STILL = 0.01  # m/s; well below this a track has no direction


@dataclass(frozen=True)
class InsDvlModel(Model):
    correlation_times: tuple[float, ...]  # of ε_E, ε_N, ε_U, δv_d and δΔ

    SIZE, NOMINAL_SIZE = 16, 20

    def step(self, nominal: SX, accel: SX, gyro: SX, dt: SX) -> tuple[SX, SX]:
        """v̇ = C f − (2 ω_ie + ω_en) × v − g and Ċ = C S(ω) − S(ω_ie + ω_en − ε) C, by the midpoint rule."""
        velocity, (meridian, normal) = nominal[_V], radii(nominal[LAT])
        earth_rate, transport = _frame_rates(nominal)
        body_turn = exp(0.5 * dt * gyro)
        frame_turn = exp(0.5 * dt * (nominal[_EPSILON] - earth_rate - transport))
        midway = product(frame_turn, product(nominal[_Q], body_turn))
        orientation = product(frame_turn, product(midway, body_turn))
        force = rotate(midway, accel)
        acceleration = (
            force - casadi.cross(2.0 * earth_rate + transport, velocity) - self._rest_force(nominal)
        )
        travel = dt * (velocity + 0.5 * dt * acceleration)

        after = SX(nominal)
        after[:3] += casadi.vertcat(
            travel[1] / meridian, travel[0] / (normal * casadi.cos(nominal[LAT])), travel[2]
        )
        after[_V] += dt * acceleration
        after[_Q] = orientation / casadi.norm_2(orientation)
        after[10:15] *= casadi.exp(-dt / SX(self.correlation_times))
        after[_GYRO] = gyro
        return after, SX.eye(self.SIZE) + dt * self.system_matrix(nominal, force)

    def system_matrix(self, nominal: SX, force: SX) -> SX:
        """A, of Ẋ = A X + W; `force` is the specific force in east-north-up axes."""
        v_e, v_n, _ = casadi.vertsplit(nominal[_V])
        f_e, f_n, f_u = casadi.vertsplit(force)
        r_m, r_n = radii(nominal[LAT])
        tan, sec = casadi.tan(nominal[LAT]), 1.0 / casadi.cos(nominal[LAT])
        earth_rate, transport = _frame_rates(nominal)
        _, omega_cos, omega_sin = casadi.vertsplit(earth_rate)
        coriolis_slope = 2.0 * omega_cos + v_e / r_n * sec**2

        a = SX(self.SIZE, self.SIZE)
        a[LAT, V_N] = 1.0 / r_m
        a[LON, LAT], a[LON, V_E] = v_e / r_n * tan * sec, sec / r_n
        a[V_E, LAT], a[V_E, V_E] = coriolis_slope * v_n, v_n / r_n * tan
        a[V_E, V_N] = 2.0 * omega_sin + v_e / r_n * tan
        a[V_N, LAT], a[V_N, V_E] = -coriolis_slope * v_e, -2.0 * (omega_sin + v_e / r_n * tan)
        # Without the terms in γ, a turn would seem to reveal the heading.
        a[V_E, BETA], a[V_E, GAMMA] = -f_u, f_n
        a[V_N, ALPHA], a[V_N, GAMMA] = f_u, -f_e
        a[ALPHA, V_N] = -1.0 / r_m
        a[BETA, LAT], a[BETA, V_E] = -omega_sin, 1.0 / r_n
        a[GAMMA, LAT], a[GAMMA, V_E] = omega_cos + v_e / r_n * sec**2, tan / r_n
        a[TILT, TILT] = -casadi.skew(earth_rate + transport)
        a[TILT, DRIFT] = SX.eye(3)
        a[7:12, 7:12] = -casadi.diag(1.0 / SX(self.correlation_times))
        a[HEIGHT, V_U] = a[V_U, ACCEL_U] = 1.0
        return a

    def add_error(self, nominal: SX, error: SX) -> SX:
        return casadi.vertcat(
            nominal[:6] - error[[LAT, LON, HEIGHT, V_E, V_N, V_U]],
            product(exp(error[TILT]), nominal[_Q]),
            nominal[_ERRORS] + error[7:13],
            nominal[_B_U] + error[ACCEL_U],
            nominal[_GYRO],
        )

    def reset_jacobian(self, nominal: SX, error: SX) -> SX:
        """The identity, but that a heading error turns the corrected velocity as it did the old one."""
        reset = SX.eye(self.SIZE)
        reset[V_E, GAMMA], reset[V_N, GAMMA] = -error[V_N], error[V_E]
        return reset

    def motion(self, nominal: SX) -> Motion:
        origin = SX([math.radians(self.datum.latitude), math.radians(self.datum.longitude)])
        chord = self._ecef(nominal[LAT], nominal[LON] - origin[1]) - self._ecef(origin[0], SX(0.0))
        north = casadi.cos(origin[0]) * chord[2] - casadi.sin(origin[0]) * chord[0]
        drifting = _frame_rates(nominal)[0] - nominal[_EPSILON]
        rate = nominal[_GYRO] - rotate(conjugate(nominal[_Q]), drifting)
        return Motion(casadi.vertcat(chord[1], north, nominal[_H]), nominal[_V], nominal[_Q], rate)

    def steady_reading(self, nominal: SX) -> SX:
        rot = matrix(nominal[_Q]).T
        return casadi.vertcat(
            rot @ self._rest_force(nominal), rot @ (_frame_rates(nominal)[0] - nominal[_EPSILON])
        )

    def dvl_observation(self, nominal: SX, velocity_body: SX, lever_arm: SX) -> list[SX]:
        """Z = v_INS − v_DVL in east-north-up axes, H, and the attitude C; the third row is the vertical's."""
        rot = matrix(nominal[_Q])
        speed_offset, drift_angle, scale = casadi.vertsplit(nominal[_DVL_ERRORS])
        inertial = rot @ self.velocity_at(self.motion(nominal), lever_arm)
        v_e, v_n, _ = casadi.vertsplit(inertial)
        sin_k, cos_k = casadi.vertsplit(
            inertial[:2] / casadi.sqrt(v_e**2 + v_n**2 + _STILL**2)
        )  # K_d, from north
        measured = rotate(exp(casadi.vertcat(0.0, 0.0, drift_angle)), rot @ velocity_body) / (1.0 + scale)
        measured -= speed_offset * casadi.vertcat(sin_k, cos_k, 0.0)

        h = SX.zeros(3, self.SIZE)
        columns = [GAMMA, SPEED_OFFSET, DRIFT_ANGLE, SCALE]
        h[0, columns] = casadi.horzcat(-v_n, -sin_k, -v_n, -v_e)
        h[1, columns] = casadi.horzcat(v_e, -cos_k, v_e, -v_n)
        h[0, V_E] = h[1, V_N] = h[2, V_U] = 1.0
        return [inertial - measured, h, rot]

    def _rest_force(self, nominal: SX) -> SX:
        gravity = earth.normal_gravity(math.radians(self.datum.latitude))
        return casadi.vertcat(0.0, 0.0, gravity + nominal[_B_U])

    def _ecef(self, latitude: SX, longitude: SX) -> SX:
        normal = radii(latitude)[1]
        axial = (normal + self.datum.altitude) * casadi.cos(latitude)
        polar = (normal * (1.0 - earth.WGS84.eccentricity**2) + self.datum.altitude) * casadi.sin(latitude)
        return casadi.vertcat(axial * casadi.cos(longitude), axial * casadi.sin(longitude), polar)


def radii(latitude: SX) -> tuple[SX, SX]:
    """R_M and R_N: the ellipsoid's radii of curvature along the meridian and across it."""
    flattened = 1.0 - (earth.WGS84.eccentricity * casadi.sin(latitude)) ** 2
    normal = earth.WGS84.semimajor_axis / casadi.sqrt(flattened)
    return normal * (1.0 - earth.WGS84.eccentricity**2) / flattened, normal


def _frame_rates(nominal: SX) -> tuple[SX, SX]:
    """ω_ie, the Earth's rate, and ω_en, that of the level frame over the Earth."""
    latitude, (v_e, v_n, _) = nominal[LAT], casadi.vertsplit(nominal[_V])
    meridian, normal = radii(latitude)
    return (
        earth.EARTH_RATE * casadi.vertcat(0.0, casadi.cos(latitude), casadi.sin(latitude)),
        casadi.vertcat(-v_n / meridian, v_e / normal, v_e / normal * casadi.tan(latitude)),
    )


@functools.lru_cache(maxsize=64)
def _dvl_function(model: InsDvlModel) -> casadi.Function:
    arguments = [SX.sym("nominal", model.NOMINAL_SIZE), SX.sym("velocity", 3), SX.sym("lever_arm", 3)]
    return casadi.Function(
        "dvl", arguments, [casadi.densify(each) for each in model.dvl_observation(*arguments)]
    )


class InsDvlFilter(InertialFilter):
    EAST_VELOCITY = V_E

    def __init__(self, params: NavParams, suite: SensorSuite) -> None:
        imu, markov = suite.imu, params.ins_dvl
        times = (*[markov.gyro_drift_time] * 3, markov.speed_offset_time, markov.drift_angle_time)
        self._sigmas = np.zeros(InsDvlModel.SIZE)
        errors = [*[imu.gyro_bias] * 3, markov.speed_offset, math.radians(suite.dvl.misalignment_deg)]
        self._sigmas[7:13] = np.maximum([*errors, suite.dvl.scale_error], SMALLEST_SIGMA)
        self._sigmas[ACCEL_U] = max(imu.accel_bias, SMALLEST_SIGMA)

        density = np.zeros(InsDvlModel.SIZE)
        density[[LAT, LON]] = (
            params.position_walk * _radians_per_metre(math.radians(params.datum.latitude)) ** 2
        )
        density[[V_E, V_N, V_U]], density[TILT] = imu.accel_noise**2, imu.gyro_noise**2
        density[7:12] = 2.0 * self._sigmas[7:12] ** 2 / times
        density[ACCEL_U] = imu.accel_bias_walk**2
        self.model = InsDvlModel(params.datum, Mounting(imu.position, imu.rpy_deg), times)
        super().__init__(self.model, suite, density)
        self._dvl = BufferedFunction(_dvl_function(self.model))

    def start(self, start: Start) -> Belief:
        position, velocity = self._imu_point(start.state)
        place = [*np.radians(self.model.datum.to_geodetic(position)[:2]), position[2]]
        nominal = np.concatenate(
            [place, velocity, start.state.orientation, np.zeros(7), start.state.angular_velocity]
        )
        return self._started(start, nominal, self._sigmas)

    def observe(self, belief: Belief, measurement: Measurement) -> Observation | None:
        if not (isinstance(measurement, Velocity) and measurement.name == DVL):
            return super().observe(belief, measurement)
        if len(measurement.values) < 3:
            return None
        solve = np.linalg.pinv(measurement.directions)
        residual, jacobian, rot = self._dvl(
            belief.nominal, solve.dot(measurement.values), measurement.lever_arm
        )
        solve = rot.dot(solve)
        return Observation(residual.copy(), jacobian.copy(), solve.dot(measurement.noise).dot(solve.T))

    def calibration(self, belief: Belief) -> dict[str, tuple[float, float]]:
        sigmas = np.sqrt(belief.covariance.diagonal())
        speed_offset, drift_angle, scale = belief.nominal[_DVL_ERRORS]
        return {
            "dvl_scale_error": (scale, sigmas[SCALE]),
            "dvl_misalignment_deg": (math.degrees(drift_angle), math.degrees(sigmas[DRIFT_ANGLE])),
            "dvl_speed_offset": (speed_offset, sigmas[SPEED_OFFSET]),
        }

    def _errors_of(self, belief: Belief) -> Array:
        north, east = _radians_per_metre(belief.nominal[LAT])
        errors = np.zeros((self.size, 9))
        rows = [LON, LAT, HEIGHT, V_E, V_N, V_U, ALPHA, BETA, GAMMA]
        errors[rows, range(9)] = -east, -north, -1.0, -1.0, -1.0, -1.0, 1.0, 1.0, 1.0
        errors[[V_E, V_N], 8] = belief.nominal[4], -belief.nominal[3]  # the velocity turns with the heading
        return errors


def _radians_per_metre(latitude: float) -> Array:
    """Of latitude and of longitude."""
    meridian, normal = radii(latitude)
    return 1.0 / np.array([meridian, normal * math.cos(latitude)])
