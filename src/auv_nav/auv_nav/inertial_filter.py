"""What the two filters share: prediction, the update, and the output.

A filter holds no estimate. Each method takes a `Belief` and returns a new one, so a rewind is free.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from auv_nav.kalman import Belief, Innovation, Observation, joseph
from auv_nav.measurements import Attitude, Measurement, Position, Velocity
from auv_nav.model import Model, compiled
from auv_nav.suite import SensorSuite
from seafleet_core import Array, NavState, wrap_angle
from seafleet_core.buffered_function import BufferedFunction

Reading = Sequence[float] | Array  # accel and gyro, in the IMU's axes

SMALLEST_SIGMA = 1e-9  # keeps the covariance definite where a parameter says that an error is zero
_COAST_STEP = 0.1  # s
_MANOEUVRE_ACCEL = 0.5  # m/s²/√Hz, and
_MANOEUVRE_RATE = 0.15  # rad/s/√Hz: what a vehicle may do while its IMU is silent
_MANOEUVRE_TILT = 0.03  # rad/s/√Hz


class Start(NamedTuple):
    """A first estimate of base_link, with independent errors."""

    state: NavState
    position_covariance: Array
    velocity_sigma: float
    tilt_sigma: float
    yaw_sigma: float


class Correction(NamedTuple):
    belief: Belief
    error: Array  # what was moved into the nominal state
    reset: Array


class InertialFilter(ABC):
    EAST_VELOCITY: ClassVar[int]  # its place in the error state
    model: Model

    def __init__(self, model: Model, suite: SensorSuite, noise_density: Array) -> None:
        """`noise_density` is the diagonal of the continuous process noise."""
        self.size = model.SIZE
        self.suite = suite
        self._noise_density = np.diag(noise_density)
        self._rate_variance = suite.imu.gyro_noise**2 * suite.imu.rate * np.diag([0.0] * 3 + [1.0] * 3)
        self._compiled = functions = compiled(model)
        self._step = BufferedFunction(functions.step)
        self._steady_reading = BufferedFunction(functions.steady_reading)
        self._inject = BufferedFunction(functions.inject)
        self._point = BufferedFunction(functions.point)
        self._sensed_position = BufferedFunction(functions.sensed_position)
        self._sensed_velocity = BufferedFunction(functions.sensed_velocity)
        self._sensed_attitude = BufferedFunction(functions.sensed_attitude)
        self._planar_pose = BufferedFunction(functions.planar_pose)
        self._output = BufferedFunction(functions.output)

    @abstractmethod
    def start(self, start: Start) -> Belief: ...

    @abstractmethod
    def calibration(self, belief: Belief) -> dict[str, tuple[float, float]]:
        """The estimate and σ of each aiding sensor's error."""

    @abstractmethod
    def _errors_of(self, belief: Belief) -> Array:
        """Columns: the error states of 1 m, 1 m/s and 1 rad about each of the map's axes (size × 9)."""

    def predict(
        self, belief: Belief, stamp: float, readings: Iterable[tuple[Reading, float]]
    ) -> tuple[Belief, Array]:
        """The belief at `stamp`, after (reading, duration) pairs that lead there; and the transition Φ.

        The nominal state and Φ take every reading; the covariance is moved once, by the trapezoid rule:
        P ← Φ (P + Q t/2) Φᵀ + Q t/2.
        """
        step, count = self._step, len(belief.nominal)
        (packed, reading, dt), (result,) = step.inputs, step.outputs
        packed[:count], packed[count:] = belief.nominal, 0.0
        for reading[:], dt[0] in readings:
            step.evaluate()
            packed[:] = result
        transition = self._compiled.identity.copy()
        transition.ravel()[self._compiled.varying] += packed[count:]
        noise = 0.5 * (stamp - belief.stamp) * self._noise_density
        covariance = transition.dot(belief.covariance + noise).dot(transition.T) + noise
        return belief.moved(stamp, packed[:count].copy(), covariance, transition), transition

    def coast(self, belief: Belief, stamp: float) -> tuple[Belief, Array]:
        """As `predict`, without an IMU: velocity and attitude are held, and grow uncertain."""
        count = math.ceil((stamp - belief.stamp) / _COAST_STEP)
        total = np.eye(self.size)
        for end in np.linspace(belief.stamp, stamp, count + 1)[1:].tolist():
            dt = end - belief.stamp
            (reading,) = self._steady_reading(belief.nominal)
            velocity, tilt, yaw = math.sqrt(dt) * np.array(
                [_MANOEUVRE_ACCEL, _MANOEUVRE_TILT, _MANOEUVRE_RATE]
            )
            belief = self.doubt(belief, velocity=velocity, tilt=tilt, yaw=yaw)
            belief, transition = self.predict(belief, end, [(reading, dt)])
            total = transition.dot(total)
        return belief, total

    def doubt(
        self,
        belief: Belief,
        *,
        horizontal: float = 0.0,
        vertical: float = 0.0,
        velocity: float = 0.0,
        tilt: float = 0.0,
        yaw: float = 0.0,
        climb: float = 0.0,
    ) -> Belief:
        """Adds independent errors of these σ to the covariance."""
        position, speed = (
            [horizontal, horizontal, vertical],
            [velocity, velocity, math.hypot(velocity, climb)],
        )
        spread = self._errors_of(belief) * [*position, *speed, tilt, tilt, yaw]
        return belief._replace(covariance=belief.covariance + spread.dot(spread.T))

    def raised(self, belief: Belief, height: float) -> Belief:
        return belief._replace(nominal=self.add_error(belief.nominal, height * self._errors_of(belief)[:, 2]))

    def observe(self, belief: Belief, measurement: Measurement) -> Observation | None:
        """None if this filter cannot use the measurement."""
        if isinstance(measurement, Velocity):
            velocity, jacobian = self._sensed_velocity(belief.nominal, measurement.lever_arm)
            residual = measurement.values - measurement.directions.dot(velocity)
            jacobian = measurement.directions.dot(jacobian)
        elif isinstance(measurement, Position):
            position, jacobian = self._sensed_position(belief.nominal, measurement.lever_arm)
            residual, jacobian = (
                measurement.values - position[measurement.axes],
                jacobian[measurement.axes].copy(),
            )
        else:
            assert isinstance(measurement, Attitude)
            angles, jacobian = self._sensed_attitude(belief.nominal)
            last = slice(-len(measurement.values), None)
            residual, jacobian = wrap_angle(measurement.values - angles[last]), jacobian[last].copy()
        return Observation(residual, jacobian, measurement.noise)

    def gain(self, belief: Belief, observation: Observation, innovation: Innovation, sensor: str) -> Array:
        """Kalman's, unless a filter knows better."""
        return innovation.gain

    def correct(self, belief: Belief, observation: Observation, gain: Array) -> Correction:
        """Injects the error K r into the nominal state, and updates and resets the covariance."""
        error = gain.dot(observation.residual)
        nominal, reset = self._inject(belief.nominal, error)
        covariance, kept = joseph(belief.covariance, observation, gain, reset)
        return Correction(belief.moved(belief.stamp, nominal.copy(), covariance, kept), error, reset.copy())

    def velocity_variance(self, belief: Belief) -> float:
        return belief.covariance[self.EAST_VELOCITY, self.EAST_VELOCITY]

    def add_error(self, nominal: Array, error: Array) -> Array:
        return self._inject(nominal, error)[0].copy()

    def point(self, belief: Belief, lever_arm: Array) -> tuple[Array, Array]:
        """Where a point of the vehicle is in the map, and the Jacobian of that (3 × size)."""
        position, jacobian = self._point(belief.nominal, lever_arm)
        return position.copy(), jacobian.copy()

    def planar_pose(self, belief: Belief) -> list[float]:
        """As `odom_frame.planar_pose`, without the cost of a `NavState`."""
        return self._planar_pose(belief.nominal)[0].tolist()

    def nav_state(self, belief: Belief) -> NavState:
        state, jacobian = self._output(belief.nominal)
        state = state.copy()
        covariance = jacobian.dot(belief.covariance).dot(jacobian.T)
        pose, twist = covariance[:6, :6], covariance[6:, 6:] + self._rate_variance
        return NavState(belief.stamp, state[:3], state[3:7], state[7:10], state[10:], pose, twist)

    def _started(self, start: Start, nominal: Array, sigmas: Array) -> Belief:
        """The belief with `start`'s errors, and independent ones of σ `sigmas`."""
        belief = Belief(start.state.stamp, nominal, np.diag(np.square(sigmas)))
        place = self._errors_of(belief)[:, :3]
        position = start.position_covariance + SMALLEST_SIGMA * np.eye(3)
        belief = belief._replace(covariance=belief.covariance + place @ position @ place.T)
        velocity, tilt, yaw = np.maximum([start.velocity_sigma, start.tilt_sigma, start.yaw_sigma], 1e-6)
        return self.doubt(belief, velocity=velocity, tilt=tilt, yaw=yaw)

    def _imu_point(self, state: NavState) -> tuple[Array, Array]:
        """Position and velocity of the IMU in the map."""
        arm, rot = self.suite.imu.lever_arm, state.rot_world_body
        return state.position + rot @ arm, rot @ (state.velocity_body + np.cross(state.angular_velocity, arm))
