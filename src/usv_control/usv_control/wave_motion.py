"""Takes first-order wave motion out of a state, so that it is neither steered against nor learned."""

import cmath
import dataclasses

from seafleet_core import wrap_angle
from seafleet_core.wave_filter import WaveFilter
from usv_control.boat_model import BoatModel, Motion, advance
from usv_control.command_history import CommandHistory
from usv_control.state import BoatState


class WaveMotion:
    """Filters east, north and yaw. On flat water `removed` returns the state that it was given."""

    def __init__(self) -> None:
        self.filter = WaveFilter(3)
        self._last: BoatState | None = None

    def removed(
        self, state: BoatState, motion: Motion, model: BoatModel, history: CommandHistory
    ) -> BoatState:
        """`motion` is the estimate at the last state."""
        last, waves = self._last or state, self.filter
        self._last, dt = state, state.stamp - last.stamp
        if dt > 0.0 and waves.feel(dt, state.roll_rate, state.pitch_rate):
            commands = history.means(last.stamp - model.dead_time, dt)
            later = Motion(*map(float, advance(motion, *commands, model, dt)))
            change = cmath.rect(later.speed, later.water_course) - cmath.rect(
                motion.speed, motion.water_course
            )
            expected = change.real / dt, change.imag / dt, (later.yaw_rate - motion.yaw_rate) / dt
            yaw_rate = wrap_angle(state.yaw - last.yaw) / dt if state.yaw_rate is None else state.yaw_rate
            waves.separate(dt, (state.vx, state.vy, yaw_rate), expected)
        if not waves.strength:
            return state
        (x, y, yaw), (vx, vy, yaw_rate) = waves.displacement, waves.velocity
        return dataclasses.replace(
            state,
            x=state.x - x,
            y=state.y - y,
            yaw=state.yaw - yaw,
            vx=state.vx - vx,
            vy=state.vy - vy,
            yaw_rate=None if state.yaw_rate is None else state.yaw_rate - yaw_rate,
        )
