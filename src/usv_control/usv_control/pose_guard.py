"""Decides whether a pose can be steered on."""

import dataclasses
import math
from collections import Counter

from seafleet_core import wrap_angle
from usv_control.params import TrackerParams
from usv_control.spike_gate import SpikeGate
from usv_control.state import BoatState

_MAX_POSITION, _MAX_SPEED, _MAX_YAW_RATE = 1e8, 30.0, 100.0  # m, m/s, rad/s: no sensor gives more
_RATE_LEAP = (0.1, 0.5)  # rad/s and rad/s²: a yaw rate may change this much without a check
_VELOCITY_LEAP = (0.2, 1.5)  # m/s and m/s²
_FIRST_YAW_RATE = 1.5  # rad/s; the first sample has none before it to be checked by
_UNDER_WAY, _TURNING = 0.04, 0.1  # m/s, rad/s: commands that must show in the pose


class PoseGuard:
    """`state` is the newest usable state, less any wild values. `faults` counts each kind as it begins."""

    def __init__(self) -> None:
        self.faults: Counter[str] = Counter()
        self._kind = ""
        self.reset()

    def reset(self) -> None:
        self.state: BoatState | None = None
        self._given: BoatState | None = None
        self._rate_gate, self._velocity_gate = SpikeGate(0.0, *_RATE_LEAP), SpikeGate(0j, *_VELOCITY_LEAP)
        self._jump, self._jump_stamp = "", -math.inf
        self._same_position = self._same_heading = 0.0  # s, while commanded to change

    def check(
        self, now: float, state: BoatState | None, speed: float, yaw_rate: float, params: TrackerParams
    ) -> str:
        """Why the boat must stop, or nothing. `speed` and `yaw_rate` are the last command."""
        kind, reason = self._judge(now, state, speed, yaw_rate, params)
        if kind and kind != self._kind:
            self.faults[kind] += 1
        self._kind = kind
        return reason

    def _judge(
        self, now: float, state: BoatState | None, speed: float, yaw_rate: float, params: TrackerParams
    ) -> tuple[str, str]:
        if state is None:
            return "missing", "no pose yet"
        if state is not self._given or self.state is None:
            if problem := _invalid(state):
                return "invalid", problem
            if state.stamp - now > params.pose_timeout:
                return "future", f"pose is stamped {state.stamp - now:.1f} s in the future; check the clocks"
            if self.state is None:
                wild = abs(state.yaw_rate or 0.0) > _FIRST_YAW_RATE
                self.state = dataclasses.replace(state, yaw_rate=0.0) if wild else state
                self._rate_gate.value = self.state.yaw_rate or 0.0
                self._velocity_gate.value = complex(state.vx, state.vy)
            elif state.stamp > self.state.stamp:
                old, self.state = self.state, self._without_spikes(self.state, state)
                self._compare(old, self.state, speed, yaw_rate, params)
            self._given = state
        age = now - self.state.stamp
        if age > params.pose_timeout:
            return "stale", f"pose is stale: {age:.1f} s old"
        if max(self._same_position, self._same_heading) >= params.frozen_timeout:
            part = "position" if self._same_position >= params.frozen_timeout else "heading"
            return "frozen", f"pose is frozen: its stamps are fresh, but its {part} does not change"
        if self.state.stamp - self._jump_stamp <= params.jump_settle_time:
            return "jump", self._jump
        return "", ""

    def _without_spikes(self, old: BoatState, new: BoatState) -> BoatState:
        dt, rate, velocity, sound = new.stamp - old.stamp, self._rate_gate, self._velocity_gate, new
        if new.yaw_rate is not None and not rate.passes(new.yaw_rate, wrap_angle(new.yaw - old.yaw) / dt, dt):
            sound = dataclasses.replace(sound, yaw_rate=rate.value)
        if not velocity.passes(complex(new.vx, new.vy), None, dt):
            sound = dataclasses.replace(sound, vx=velocity.value.real, vy=velocity.value.imag)
        if sound is not new:
            self.faults["wild"] += 1
        return sound

    def _compare(
        self, old: BoatState, new: BoatState, speed: float, yaw_rate: float, params: TrackerParams
    ) -> None:
        dt = new.stamp - old.stamp
        same_position, same_heading = (new.x, new.y) == (old.x, old.y), new.yaw == old.yaw
        # Stopping pauses these clocks, so only a changed value ends the fault.
        self._same_position = self._same_position + dt * (speed > _UNDER_WAY) if same_position else 0.0
        self._same_heading = self._same_heading + dt * (abs(yaw_rate) > _TURNING) if same_heading else 0.0

        # Across a gap, the boat may really have gone anywhere within its reach.
        gap = max(dt - params.pose_timeout, 0.0)
        reach = gap * max(math.hypot(old.vx, old.vy), math.hypot(new.vx, new.vy))
        east = new.x - old.x - 0.5 * dt * (old.vx + new.vx)
        north = new.y - old.y - 0.5 * dt * (old.vy + new.vy)
        turn = wrap_angle(new.yaw - old.yaw - 0.5 * dt * ((old.yaw_rate or 0.0) + (new.yaw_rate or 0.0)))
        if math.hypot(east, north) > params.max_position_jump + reach:
            self._jump, self._jump_stamp = f"pose jumped by {math.hypot(east, north):.1f} m", new.stamp
        elif abs(turn) > params.max_heading_jump + gap * params.max_angular_velocity:
            self._jump, self._jump_stamp = f"pose jumped by {math.degrees(abs(turn)):.0f}°", new.stamp


def _invalid(state: BoatState) -> str:
    values = vars(state)
    for name, limit in _LIMITS:
        if (value := values[name]) and not -limit <= value <= limit:
            return f"pose is not valid: {name} is {'NaN' if math.isnan(value) else format(value, 'g')}"
    return ""


_LIMITS = (
    *(("stamp", 1e12), ("x", _MAX_POSITION), ("y", _MAX_POSITION), ("yaw", 1e6)),
    *(("vx", _MAX_SPEED), ("vy", _MAX_SPEED), ("yaw_rate", _MAX_YAW_RATE), ("velocity_sigma", 1e3)),
    *(("position_sigma", 1e6), ("depth", _MAX_POSITION)),
    *(("roll_rate", _MAX_YAW_RATE), ("pitch_rate", _MAX_YAW_RATE)),
)
