"""The speed at which the allocator takes the water to flow past the fins."""

from seafleet_core import NavState, Vehicle
from seafleet_core.manoeuvring import WaterSpeed

_PLAUSIBLE = 100.0  # m/s
_LEAST_SHARE = 0.6  # of a boat's speed over the ground; the rest may be current


class FinSpeed:
    """That which the thrust gives by the vehicle's model, since odometry's includes the current.

    Odometry serves where there is no model, and sets a floor for a boat, which the wind can drive.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        model = vehicle.model
        self._water = WaterSpeed(model) if model and model.d_u + model.d_uu else None
        self.needs_odometry = bool(vehicle.fins) and not self._water
        self.reads_odometry = self.needs_odometry or (bool(vehicle.fins) and vehicle.kind == "usv")
        self.value = 0.0

    def advance(self, now: float, force: float, state: NavState | None) -> float:
        """The surge `force` has acted since the last call. `state` is None unless it is fresh."""
        ground = float(state.velocity_body[0]) if state and self.reads_odometry else 0.0
        self.value = ground = ground if abs(ground) < _PLAUSIBLE else 0.0
        if self._water:
            self.value = float(self._water.advance(now, force))
            if ground > 0.0:
                self.value = max(self.value, _LEAST_SHARE * ground)
        return self.value
