"""When simulated time may move on.

On a busy machine the simulation slows down to what the vehicles' nodes manage, instead of leaving
their controllers behind: it waits for each vehicle's answer to the last frame.
"""

import math
from dataclasses import dataclass

from seafleet_core import Params, param


@dataclass(frozen=True)
class PacingParams(Params):
    real_time_factor: float = param(1.0, "", "Simulated time runs at most this much faster.", low=0.01)
    frame: float = param(0.1, "s", "Step of /clock.", low=0.001, high=0.1, live=False)
    lead: float = param(0.1, "s", "How far to run past a vehicle's last command.", low=0.0)
    patience: float = param(3.0, "s", "Wall time to wait for a silent vehicle; 0 never waits.", low=0.0)


class Pacer:
    """Awaits a vehicle from its first command until it falls silent. `wall` is a steady clock's time."""

    def __init__(self, params: PacingParams) -> None:
        self.params = params
        self._last_commands: dict[str, float] = {}
        self._last_frame = -math.inf
        self._next_frame = -math.inf

    def commanded(self, vehicle: str, sim_time: float) -> None:
        self._last_commands[vehicle] = sim_time

    def start_frame(self, sim_time: float, wall: float) -> bool:
        """Whether the next frame may be run now; if so, it counts as run."""
        params = self.params
        if wall < self._next_frame:
            return False
        due = sim_time - params.lead + 0.5 * params.frame
        behind = [vehicle for vehicle, last in self._last_commands.items() if last < due]
        if behind and wall - self._last_frame < params.patience:
            return False
        for vehicle in behind:
            del self._last_commands[vehicle]
        period = params.frame / params.real_time_factor
        self._last_frame, self._next_frame = wall, max(self._next_frame + period, wall)
        return True
