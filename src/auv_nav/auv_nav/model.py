"""What a filter's equations must state, and how they become functions that run in microseconds."""

import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import casadi
import numpy as np
from casadi import SX

from seafleet_core import Array, Datum
from seafleet_core.sensors import Mounting
from seafleet_core.symbolic import conjugate, matrix, roll_pitch_yaw, rotate


class Motion(NamedTuple):
    """What a nominal state says of the IMU's point, and of the errors of the other sensors."""

    position: SX  # map
    velocity: SX  # map
    orientation: SX  # of base_link
    angular_velocity: SX  # base_link, relative to the Earth
    position_bias: SX = SX.zeros(3)  # of GNSS east and north, and of depth
    heading_bias: SX = SX(0.0)
    dvl_gain: SX = SX.eye(3)  # from the true to the measured velocity


@dataclass(frozen=True)
class Model(ABC):
    """Equations on CasADi symbols. `accel` and `gyro` are in base_link's axes."""

    datum: Datum
    imu: Mounting

    SIZE: ClassVar[int]
    NOMINAL_SIZE: ClassVar[int]

    @abstractmethod
    def step(self, nominal: SX, accel: SX, gyro: SX, dt: SX) -> tuple[SX, SX]:
        """The nominal state dt later, and the transition matrix of its error."""

    @abstractmethod
    def add_error(self, nominal: SX, error: SX) -> SX:
        """The true state."""

    @abstractmethod
    def reset_jacobian(self, nominal: SX, error: SX) -> SX:
        """How the error that remains depends on the error before `error` was moved into `nominal`."""

    @abstractmethod
    def motion(self, nominal: SX) -> Motion: ...

    @abstractmethod
    def steady_reading(self, nominal: SX) -> SX:
        """(accel, gyro) that the IMU would read at constant velocity and attitude."""

    def position_at(self, motion: Motion, lever_arm: SX) -> SX:
        return motion.position + rotate(motion.orientation, lever_arm - self.imu.lever_arm)

    def velocity_at(self, motion: Motion, lever_arm: SX) -> SX:
        """Rᵀ v + ω × l, in base_link's axes."""
        swing = casadi.cross(motion.angular_velocity, lever_arm - self.imu.lever_arm)
        return rotate(conjugate(motion.orientation), motion.velocity) + swing


class Compiled:
    """A model's functions. Those of measurements return h(x) and, by automatic differentiation, H."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._nominal, self._error = SX.sym("nominal", model.NOMINAL_SIZE), SX.sym("error", model.SIZE)
        nominal, error, arm = self._nominal, self._error, SX.sym("lever_arm", 3)
        true = model.motion(model.add_error(nominal, error))
        motion, origin = model.motion(nominal), SX.zeros(3)

        self._compile_step()
        self.steady_reading = dense_function([nominal], [self._to_imu(model.steady_reading(nominal))])
        self.inject = dense_function(
            [nominal, error], [model.add_error(nominal, error), model.reset_jacobian(nominal, error)]
        )
        self.point = self._linearised(model.position_at(true, arm), arm)
        self.sensed_position = self._linearised(model.position_at(true, arm) + true.position_bias, arm)
        self.sensed_velocity = self._linearised(true.dvl_gain @ model.velocity_at(true, arm), arm)
        angles = roll_pitch_yaw(true.orientation)
        self.sensed_attitude = self._linearised(angles + casadi.vertcat(0.0, 0.0, true.heading_bias))

        position, yaw = (
            model.position_at(motion, origin),
            2.0 * casadi.atan2(motion.orientation[3], motion.orientation[0]),
        )
        self.planar_pose = dense_function([nominal], [casadi.vertcat(position[:2], yaw)])
        turn = matrix(true.orientation) @ matrix(motion.orientation).T  # I + S(error about the map's axes)
        state = casadi.vertcat(
            position, motion.orientation, model.velocity_at(motion, origin), motion.angular_velocity
        )
        uncertain = casadi.vertcat(
            model.position_at(true, origin),
            casadi.inv_skew(turn),
            model.velocity_at(true, origin),
            true.angular_velocity,
        )
        self.output = dense_function(
            [nominal], [state, self._at_zero_error(casadi.jacobian(uncertain, error))]
        )

    def _compile_step(self) -> None:
        """step(packed, reading, dt) -> packed: the nominal state, then the varying entries of Φ = F ··· F."""
        size, reading, dt = self._model.SIZE, SX.sym("reading", 6), SX.sym("dt")
        rot = casadi.sparsify(casadi.DM(self._model.imu.rot_body_sensor), 1e-15)
        nominal, transition = self._model.step(self._nominal, rot @ reading[:3], rot @ reading[3:], dt)
        change = casadi.sparsify(transition - SX.eye(size))
        pattern = change.sparsity()
        while (grown := pattern + casadi.mtimes(change.sparsity(), pattern)) != pattern:
            pattern = grown
        so_far = SX.sym("so_far", pattern)  # Φ − I
        product = casadi.project(so_far + change + change @ so_far, pattern)
        before, after = casadi.vertcat(self._nominal, so_far.nz[:]), casadi.vertcat(nominal, product.nz[:])
        self.step = dense_function([before, reading, dt], [after])
        self.varying = np.ravel_multi_index(pattern.get_triplet(), (size, size))
        self.identity: Array = np.eye(size)

    def _to_imu(self, reading: SX) -> SX:
        rot = self._model.imu.rot_body_sensor.T
        return casadi.vertcat(casadi.mtimes(rot, reading[:3]), casadi.mtimes(rot, reading[3:]))

    def _linearised(self, value: SX, *arguments: SX) -> casadi.Function:
        results = [self._at_zero_error(each) for each in (value, casadi.jacobian(value, self._error))]
        return dense_function([self._nominal, *arguments], results)

    def _at_zero_error(self, expression: SX) -> SX:
        return casadi.substitute(expression, self._error, SX.zeros(self._model.SIZE))


@functools.lru_cache(maxsize=64)
def compiled(model: Model) -> Compiled:
    return Compiled(model)


def dense_function(arguments: list[SX], results: list[SX]) -> casadi.Function:
    return casadi.Function("f", arguments, [casadi.densify(each) for each in results], {"cse": True})
