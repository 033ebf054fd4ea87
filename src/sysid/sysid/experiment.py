"""Sails a programme of manoeuvres within limits of force, time and distance."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from seafleet_core import Array, Health, InputError, Level, NavState, Vehicle, wrap_angle
from seafleet_core.actuation import SURGE, SWAY
from seafleet_core.errors import suggest
from seafleet_core.frames import rpy_from_rot
from seafleet_core.manoeuvring import Manoeuvring
from seafleet_core.permit import Permit, PermitWatch
from seafleet_core.watchdog import Watchdog
from sysid.authority import Authority
from sysid.experiment_params import ExperimentParams
from sysid.manoeuvres import MANOEUVRES, Shares

DIVE, RETURN = "dive", "return"  # the programme waits during these
COMPLETED = "completed"

_TURN_BACK, _CARRY_ON = 0.6, 0.3  # of max_distance
_DIVE_SPEED = 0.15  # m/s
_RETURN_SURGE = 0.7  # of the limit
# The holds are soft, and scaled by the limits, since the model is not known yet.
_FULL_HOLD_AT = np.array([1.0, 0.35, 1.0])  # m of depth error, rad of pitch, rad of heading error
_HOLD_LEADS = np.array([1.0, 0.3, 0.3])  # s
_BOAT_SPEED, _AUV_SPEED = 2.5, 1.5  # m/s
_SPEED_BAND = 0.3  # of `speed`: the extra force ahead fades out over this much excess
_STEERAGE_MARGIN, _LEAST_SURGE = 1.1, (0.15, 0.7)
_TURN_ROOM = 3.0  # tightest turning radii beyond where it turns back, for a turn that is not hard over
_DIVE_PITCH, _PITCH_PER_METRE = 0.35, 0.3  # rad, and rad/m of depth error
_MAX_TILT = 45.0  # deg


class Experiment:
    """Idle until `start`. Once it has stopped, for whatever cause, only a new `start` moves it again."""

    def __init__(self, params: ExperimentParams, vehicle: Vehicle) -> None:
        self.params = params
        self._authority, self._manoeuvring = Authority(params, vehicle), Manoeuvring.of(vehicle)
        self.limits = self._authority.limits  # (X, Y, Z, K, M, N)
        self._permit = PermitWatch()
        self.running = False
        self.reason = "not started"  # why it is not running
        self.manoeuvre = ""
        self.elapsed = self.distance = 0.0
        self._submerged = vehicle.kind == "auv"
        self._odometry: Watchdog[NavState] = Watchdog("odometry")
        self._programme: Sequence[str] = ()
        self._origin = np.zeros(3)
        self._last_step = self._sailed = self._heading = 0.0

    @property
    def progress(self) -> float:
        return min(self._sailed / (self.params.manoeuvre_duration * max(len(self._programme), 1)), 1.0)

    def set_state(self, state: NavState) -> None:
        parts = (state.position, state.orientation, state.velocity_body, state.angular_velocity)
        if not np.isfinite(np.concatenate(parts)).all():
            self._odometry.reject("not finite")
        elif abs(np.linalg.norm(state.orientation) - 1.0) > 0.1:
            self._odometry.reject("without an orientation")
        else:
            self._odometry.feed(state.stamp, state)

    def set_permit(self, permit: Permit) -> None:
        self._permit.feed(permit)

    def start(self, now: float, manoeuvres: Sequence[str] = ()) -> None:
        """Raises `InputError` if the programme cannot be sailed, or there is no odometry to sail it by."""
        if self.running:
            raise InputError("an experiment is running already")
        programme = self._checked(manoeuvres or self.params.manoeuvres)
        if not self._odometry.is_fresh(now, self.params.odom_timeout):
            raise InputError(self._odometry.problem)
        if refusal := self._refusal(now) or self._lack_of_room():
            raise InputError(refusal)
        self._programme, self._origin, self._last_step = programme, self._odometry.value.position, now
        self._sailed = self.elapsed = self.distance = 0.0
        self.running, self.reason, self.manoeuvre = True, "", ""

    def stop(self, reason: str) -> None:
        if self.running:
            self.running, self.reason, self.manoeuvre = False, reason, ""

    def step(self, now: float) -> Array:
        """The wrench (X, Y, Z, K, M, N) in base_link; zero unless running."""
        if self.running:
            passed, self._last_step = max(now - self._last_step, 0.0), now
            self.elapsed += passed
            self._sailed += 0.0 if self.manoeuvre in (DIVE, RETURN) else passed
            if reason := self._reason_to_stop(now):
                self.stop(reason)
        if not self.running:
            return np.zeros(6)
        state = self._odometry.value
        surge, sway, yaw = self._shares(state)
        if self._manoeuvring.needs_way:
            surge = self._least_surge + (1.0 - self._least_surge) * max(surge, 0.0)
        holding_heave, holding_pitch, holding_yaw = self.params.hold_gain * self._holds(state)
        shares = [surge, sway, holding_heave, 0.0, holding_pitch, holding_yaw if yaw is None else yaw]
        speed = max(float(state.velocity_body[0]), self._manoeuvring.steerage_speed)
        wrench = self._authority.at(speed) * np.clip(shares, -1.0, 1.0)
        wrench[SURGE] += self._authority.extra_ahead * self._extra_share(surge, state)
        return wrench

    def health(self) -> Iterator[Health]:
        level = Level.OK if self.running or self.reason in (COMPLETED, "not started") else Level.WARN
        values = {"progress": self.progress, "distance_m": self.distance, **self._odometry.rejected}
        yield Health(
            "experiment", level, f"sailing {self.manoeuvre}" if self.running else self.reason, values
        )

    @property
    def _station(self) -> Array:
        """The start, at the depth to hold now."""
        return self._origin - (0.0, 0.0, min(_DIVE_SPEED * self.elapsed, self.params.dive))

    @property
    def _speed(self) -> float:
        return self.params.speed or (_AUV_SPEED if self._submerged else _BOAT_SPEED)

    @property
    def _least_surge(self) -> float:
        """The share that keeps a vehicle which needs speed to steer above that speed."""
        share = _STEERAGE_MARGIN * self._manoeuvring.steerage_speed / self._speed
        return float(np.clip(share - _SPEED_BAND / 2.0, *_LEAST_SURGE))  # it settles within the band

    def _refusal(self, now: float) -> str:
        permit = self._permit.at(now)
        is_free = permit.thrust and not (permit.surface or permit.detour)
        return "" if is_free else f"the supervisor does not allow it: {permit.reason}"

    def _lack_of_room(self) -> str:
        radius = self._manoeuvring.turning_radius(self._speed)
        if (needed := _TURN_ROOM * radius / (1.0 - _TURN_BACK)) <= self.params.max_distance:
            return ""
        least = math.ceil(min(needed, 1e9))
        return f"it turns in a radius of {radius:.0f} m, so max_distance needs {least} m"

    def _checked(self, manoeuvres: Sequence[str]) -> tuple[str, ...]:
        possible = tuple(name for name in MANOEUVRES if name != "sway" or self.limits[SWAY])
        for name in manoeuvres:
            if name not in MANOEUVRES:
                raise InputError(f"unknown manoeuvre '{name}'; {suggest(name, MANOEUVRES)}")
            if name not in possible:
                raise InputError(f"the manoeuvre '{name}' needs a sway force, and this vehicle has none")
        return tuple(manoeuvres) or possible

    def _reason_to_stop(self, now: float) -> str:
        params = self.params
        if not self._odometry.is_fresh(now, params.odom_timeout):
            return self._odometry.problem
        if refusal := self._refusal(now):
            return refusal
        east, north, up = self._odometry.value.position - self._station
        self.distance = math.hypot(east, north)
        if self.distance > params.max_distance:
            return f"more than {params.max_distance:g} m from the start"
        if self._submerged and abs(up) > params.max_depth_change:
            return f"more than {params.max_depth_change:g} m off its depth"
        if self._odometry.value.rot_world_body[2, 2] < math.cos(math.radians(_MAX_TILT)):
            return f"tilted by more than {_MAX_TILT:g}°"
        if self.progress >= 1.0:
            return COMPLETED
        return (
            f"the time limit of {params.max_duration:g} s has passed"
            if self.elapsed > params.max_duration
            else ""
        )

    def _shares(self, state: NavState) -> Shares:
        fence = self.params.max_distance * (_CARRY_ON if self.manoeuvre == RETURN else _TURN_BACK)
        if self.distance > fence:
            east, north, _ = self._origin - state.position
            self.manoeuvre, self._heading = RETURN, math.atan2(north, east)
            return _RETURN_SURGE * max(math.cos(self._heading - state.yaw), 0.0), 0.0, None
        index, time = divmod(self._sailed, self.params.manoeuvre_duration)
        name = self._programme[min(int(index), len(self._programme) - 1)]
        if self._submerged and _DIVE_SPEED * self.elapsed < self.params.dive:
            name = DIVE
        if name != self.manoeuvre:
            self.manoeuvre, self._heading = name, state.yaw
        if name == DIVE:  # fins need speed to pull it under
            return float(self._manoeuvring.dives_by_pitch), 0.0, None
        return MANOEUVRES[name](time / self.params.period)

    def _extra_share(self, surge: float, state: NavState) -> float:
        """Of the extra force ahead: as much as the manoeuvre asks, until that share of `speed` is reached."""
        excess = state.velocity_body[0] / self._speed - surge
        return float(np.clip(surge, 0.0, 1.0) * np.clip(1.0 - excess / _SPEED_BAND, 0.0, 1.0))

    def _holds(self, state: NavState) -> Array:
        """The shares that hold depth, pitch and heading. At speed, an AUV's pitch is unstable."""
        _, pitch, yaw = rpy_from_rot(state.rot_world_body)
        too_deep, wanted_pitch = self._station[2] - state.position[2], 0.0
        if self._manoeuvring.dives_by_pitch:  # a positive pitch is nose down
            wanted_pitch = float(np.clip(-_PITCH_PER_METRE * too_deep, -_DIVE_PITCH, _DIVE_PITCH))
        errors = np.array([too_deep, wanted_pitch - pitch, wrap_angle(self._heading - yaw)])
        rates = np.array([state.velocity_world[2], *state.angular_velocity[1:]])
        return (errors - _HOLD_LEADS * rates) / _FULL_HOLD_AT
