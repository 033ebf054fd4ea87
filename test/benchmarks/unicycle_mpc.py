"""The kind of controller that the tracker replaces, for comparison."""

import functools
import math

import casadi
import numpy as np

from seafleet_core import wrap_angle
from support.mpc_oracle import QUIET_IPOPT
from usv_control import Command

STEPS, DT = 20, 0.1
W_POSITION, W_HEADING, W_STEERING, W_STEERING_RATE = 10.0, 12.0, 5.0, 20.0
COURSE_SPEED = 0.2  # m/s, above which it steers on the course over ground
SWITCH_TOLERANCE, GOAL_TOLERANCE = 1.5, 0.5  # m


class UnicycleMpc:
    """Assumes that the boat turns as commanded, at once, and chases the next waypoint."""

    def __init__(self, waypoints, cruise_speed, max_yaw_rate=0.5):
        self._waypoints = [complex(*point) for point in waypoints]
        self._lower = np.repeat([0.0, -max_yaw_rate], STEPS)
        self._upper = np.repeat([cruise_speed, max_yaw_rate], STEPS)
        self._plan = np.zeros(2 * STEPS)

    def step(self, now, state):
        position = complex(state.x, state.y)
        while len(self._waypoints) > 1 and abs(self._waypoints[0] - position) < SWITCH_TOLERANCE:
            del self._waypoints[0]
        target = self._waypoints[0] - position
        if abs(target) < GOAL_TOLERANCE:
            return Command(done=True)
        moving = math.hypot(state.vx, state.vy) > COURSE_SPEED
        heading = math.atan2(state.vy, state.vx) if moving else state.yaw
        data = abs(target), wrap_angle(heading - np.angle(target))
        self._plan = _solver()(x0=self._plan, p=data, lbx=self._lower, ubx=self._upper)["x"].full().ravel()
        return Command(self._plan[0], self._plan[STEPS])


@functools.cache
def _solver():
    """In a frame whose x axis runs from the boat to its waypoint."""
    plan, data = casadi.SX.sym("plan", 2 * STEPS), casadi.SX.sym("data", 2)
    x, y, heading = -data[0], 0.0, data[1]
    cost = W_STEERING * casadi.sumsqr(plan[STEPS:]) + W_STEERING_RATE * casadi.sumsqr(
        casadi.diff(plan[STEPS:])
    )
    for k in range(STEPS):
        x, y = x + DT * plan[k] * casadi.cos(heading), y + DT * plan[k] * casadi.sin(heading)
        heading += DT * plan[STEPS + k]
        cost += W_POSITION * (x**2 + y**2) + W_HEADING * heading**2
    return casadi.nlpsol("unicycle", "ipopt", {"x": plan, "p": data, "f": cost}, QUIET_IPOPT)
