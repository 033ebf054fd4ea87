"""The boat as the tracker sees it: one model for the filter, the dead-time predictor and the MPC."""

from typing import Any, NamedTuple

import casadi

from usv_control.params import TrackerParams

_LEAST_LAG = 1e-6  # s; stands in for none


class Motion(NamedTuple):
    x: float  # m, east
    y: float  # m, north
    heading: float  # rad, true and not wrapped
    yaw_rate: float  # rad/s
    sideslip: float  # rad, of the heading ahead of the track through the water
    speed: float  # m/s, through the water

    @property
    def position(self) -> complex:
        return complex(self.x, self.y)

    @property
    def water_course(self) -> float:
        return self.heading - self.sideslip


class BoatModel(NamedTuple):
    """How the boat answers its commands, and what the water does to it."""

    yaw_gain: float
    yaw_lag: float  # s
    dead_time: float  # s
    sideslip_lag: float  # s
    speed_lag: float  # s
    current_east: float = 0.0  # m/s
    current_north: float = 0.0  # m/s
    compass_bias: float = 0.0  # rad, measured less true heading
    yaw_rate_offset: float = 0.0  # rad/s, from wind or unequal motors
    speed_offset: float = 0.0  # m/s, from wind or a weak speed loop
    ground_speed_share: float = 0.0  # 1 if the boat holds its speed over ground, 0 if through the water

    @classmethod
    def of(cls, params: TrackerParams) -> "BoatModel":
        lags = params.mpc_tau_sideslip, params.mpc_tau_speed
        return cls(params.mpc_yaw_gain, params.mpc_tau_omega, params.mpc_dead_time, *lags)

    @property
    def current(self) -> complex:
        return complex(self.current_east, self.current_north)

    def speed_surplus(self, current_ahead: Any) -> Any:
        """Steady speed through the water less the commanded one, with this much current along the bow."""
        return self.speed_offset - self.ground_speed_share * current_ahead


def advance(motion: Motion, speed_command: Any, rate_command: Any, model: BoatModel, dt: Any) -> Motion:
    """The motion `dt` later, under commands that have passed their dead time. Takes CasADi symbols.

        ẋ + i ẏ = u exp(i (θ − β)) + current        θ̇ = ω        τ ω̇ + ω = K ω_cmd + offset
        τ_β β̇ + β = τ_β ω                           τ_u u̇ + u = v_cmd + speed_surplus

    With τ_β = τ_u = 0 only the four states x, y, θ and ω remain. ω and θ are integrated exactly.
    """
    steady_rate = model.yaw_gain * rate_command + model.yaw_rate_offset
    yaw_rate, mean_rate = _lagged(motion.yaw_rate, steady_rate, model.yaw_lag, dt)
    sideslip, mean_slip = _lagged(motion.sideslip, model.sideslip_lag * mean_rate, model.sideslip_lag, dt)
    course = motion.heading + 0.5 * dt * mean_rate - mean_slip
    cos, sin = casadi.cos(course), casadi.sin(course)
    steady_speed = speed_command + model.speed_surplus(model.current_east * cos + model.current_north * sin)
    speed, mean_speed = _lagged(motion.speed, steady_speed, model.speed_lag, dt)
    return Motion(
        motion.x + dt * (mean_speed * cos + model.current_east),
        motion.y + dt * (mean_speed * sin + model.current_north),
        motion.heading + dt * mean_rate,
        yaw_rate,
        sideslip,
        speed,
    )


def _lagged(value: Any, target: Any, lag: Any, dt: Any) -> tuple[Any, Any]:
    """A first-order lag's value after `dt`, and its mean until then."""
    steps = dt / casadi.fmax(lag, _LEAST_LAG)
    decay = casadi.exp(-steps)
    gap = value - target
    return target + decay * gap, target + (1.0 - decay) / steps * gap


def symbols(name: str, count: int) -> tuple[casadi.SX, list[Any]]:
    """A vector of symbols and its elements."""
    vector = casadi.SX.sym(name, count)
    return vector, casadi.vertsplit(vector)
