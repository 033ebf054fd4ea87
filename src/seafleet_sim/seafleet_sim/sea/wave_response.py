"""A hull's first-order motion in waves, laid over the motion that it would have in calm water.

A small hull moves with the water around it. It follows the particles' orbits, rolls and pitches with
the slope, and yaws as the water at its bow moves against that at its stern. Waves that are short
against the hull average out. There is no resonance and no drift force.
"""

import casadi

from seafleet_core import NavState
from seafleet_core.buffered_function import BufferedFunction
from seafleet_core.sensors import Vector3
from seafleet_core.symbolic import conjugate, exp, product, rotate
from seafleet_sim.sea.waves import WaveField


class WaveResponse:
    def __init__(self, waves: WaveField, size: Vector3) -> None:
        self._function = BufferedFunction(_state_in_waves(waves, size))

    def added_to(self, calm: NavState) -> NavState:
        motion = calm.position, calm.orientation, calm.velocity_body, calm.angular_velocity
        state = self._function(calm.stamp, *motion)[0].copy()
        parts = state[:3], state[3:7], state[7:10], state[10:]
        return NavState(calm.stamp, *parts, calm.pose_covariance, calm.twist_covariance)


def _state_in_waves(waves: WaveField, size: Vector3) -> casadi.Function:
    """The velocities are the exact derivatives of the pose, so all sensors agree with one another."""
    sizes = {"time": 1, "position": 3, "orientation": 4, "velocity": 3, "spin": 3}
    inputs = [casadi.SX.sym(name, count) for name, count in sizes.items()]
    time, position, orientation, velocity, spin = inputs
    shift, turn = _displacement(waves, size, time, position, orientation)
    pose = casadi.vertcat(position + shift, product(exp(turn), orientation))
    calm_rate = casadi.vertcat(
        1.0, rotate(orientation, velocity), 0.5 * product(orientation, casadi.vertcat(0.0, spin))
    )
    rate = casadi.jtimes(pose, casadi.vertcat(time, position, orientation), calm_rate)
    to_body = conjugate(pose[3:])
    state = casadi.vertcat(pose, rotate(to_body, rate[:3]), 2.0 * product(to_body, rate[3:])[1:])
    return casadi.Function("state_in_waves", inputs, [casadi.densify(state)], {"cse": True})


def _displacement(
    waves: WaveField, size: Vector3, time: casadi.SX, position: casadi.SX, orientation: casadi.SX
) -> tuple[casadi.SX, casadi.SX]:
    """The shift and the rotation vector, both in the world."""
    length, beam, _ = size
    k, directions = casadi.DM(waves.wave_numbers), casadi.DM(waves.directions)
    bow = rotate(orientation, casadi.SX([1.0, 0.0, 0.0]))
    along, across = directions.T @ bow[:2], directions.T @ casadi.vertcat(-bow[1], bow[0])
    # The mean of cos(k x) over a length L is sinc(k L / 2), close to exp(−(k L)² / 24).
    averaging = (k * length) ** 2 / 24.0 * along**2 + (k * beam) ** 2 / 24.0 * across**2
    amplitudes = waves.amplitude * casadi.exp(k * casadi.fmin(position[2], 0.0) - averaging)
    phases = k * (directions.T @ position[:2]) - casadi.DM(waves.frequencies) * time + casadi.DM(waves.phases)
    up, forward = amplitudes * casadi.cos(phases), -amplitudes * casadi.sin(phases)
    slope = directions @ (k * forward)
    slenderness = (length**2 - beam**2) / (length**2 + beam**2)
    yaw = -slenderness * casadi.dot(k * up, along * across)
    return casadi.vertcat(directions @ forward, casadi.sum1(up)), casadi.vertcat(slope[1], -slope[0], yaw)
