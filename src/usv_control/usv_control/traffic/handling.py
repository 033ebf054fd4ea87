"""What a boat can do, as far as a plan needs to know."""

from typing import NamedTuple

from usv_control.boat_model import BoatModel
from usv_control.params import TrackerParams
from usv_control.traffic.plan import STEPS

_LEAST_HORIZON = 24.0  # s
_HORIZON_DISTANCE = 2.5  # safe distances, that a plan must cover at cruising speed
_HORIZON_TURN = 4.0  # rad, that the boat must be able to turn within a plan
_WARNING_TIME = 1.5  # s for a peer to notice that it slows, and to say so
_PEERS_COASTING = 1.5  # s of its speed that it then sails on


class Handling(NamedTuple):
    model: BoatModel
    cruise: float  # m/s
    least_speed: float  # m/s; zero if it can stop
    top_speed: float  # m/s
    turn_rate: float  # rad/s, the greatest at cruising speed
    turning_radius: float  # m; zero if it turns on the spot
    step: float  # s, of a plan

    @classmethod
    def of(cls, model: BoatModel, params: TrackerParams, radius: float) -> "Handling":
        """A boat that is large, slow or turns widely plans further ahead."""
        cruise, turning_radius = params.cruise_speed, params.turning_radius or 0.0
        turn_rate = model.yaw_gain * params.max_angular_velocity
        if turning_radius:
            turn_rate = min(turn_rate, cruise / turning_radius)
        distance = _HORIZON_DISTANCE * (2.0 * radius + params.separation.clearance)
        horizon = max(_LEAST_HORIZON, distance / cruise, _HORIZON_TURN / turn_rate)
        return cls(model, cruise, *speed_range(params), turn_rate, turning_radius, horizon / STEPS)

    @property
    def braking_time(self) -> float:
        return 1.6 * max(self.model.speed_lag, 0.8) + self.step

    @property
    def headway(self) -> float:
        """Seconds to keep behind another boat, so as to stop in time if its motor fails."""
        return _WARNING_TIME + self.model.dead_time + max(self.model.speed_lag - _PEERS_COASTING, 0.0)

    @property
    def lookahead(self) -> float:
        """The boat steers for the point of its fairway that lies this far ahead, in metres."""
        lags = self.model.yaw_lag + self.model.sideslip_lag
        return self.cruise * max(2.5 * self.step + lags, 1.2 / self.turn_rate)

    @property
    def reach(self) -> float:
        """How much of its fairway a roll-out can need, in metres."""
        return STEPS * self.step * (self.top_speed + abs(self.model.current)) + 4.0 * self.lookahead


def speed_range(params: TrackerParams) -> tuple[float, float]:
    """Of the command. The default `min_speed` is only a crawl, and does not forbid a stop."""
    must_move = params.turning_radius or params.min_speed > TrackerParams.min_speed
    return params.min_speed if must_move else 0.0, params.cruise_speed * (1.0 + params.speed_reserve)
