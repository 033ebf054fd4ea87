"""Sails a programme of manoeuvres within limits of force, time and distance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array, Health, InputError, Level, NavState, Params, Vehicle, param, wrap_angle
from seafleet_core.actuation import HEAVE, PITCH, SURGE, SWAY, YAW, Actuation
from seafleet_core.errors import suggest
from seafleet_core.frames import rpy_from_rot
from seafleet_core.watchdog import Watchdog
from sysid.manoeuvres import MANOEUVRES, Shares

DIVE, RETURN = "dive", "return"  # the programme waits during these
COMPLETED = "completed"

_TURN_BACK, _CARRY_ON = 0.6, 0.3  # of max_distance
_DIVE_SPEED = 0.15  # m/s
_RETURN_SURGE = 0.7  # of the limit
# The holds are soft, and scaled by the limits, since the model is not known yet.
_FULL_HOLD_AT = np.array([1.0, 0.35, 1.0])  # m of depth error, rad of pitch, rad of heading error
_HOLD_LEADS = np.array([1.0, 0.3, 0.3])  # s
_EFFORT, _EFFORT_AHEAD = 0.4, 0.85
_BOAT_SPEED, _AUV_SPEED = 2.5, 1.5  # m/s
_SPEED_BAND = 0.3  # of `speed`: the extra force ahead fades out over this much excess
_MAX_TILT = 45.0  # deg


def _cap(unit: str, what: str) -> float | None:
    return param(None, unit, f"The {what} never exceeds this, whatever the effort.", low=0.0, live=False)


@dataclass(frozen=True)
class ExperimentParams(Params):
    manoeuvres: tuple[str, ...] = param(
        (),
        "",
        "What an empty goal sails; by default all that the thrusters allow.",
        choices=tuple(MANOEUVRES),
    )
    manoeuvre_duration: float = param(60.0, "s", "Of each manoeuvre.", low=1.0, live=False)
    period: float = param(
        10.0, "s", "Of the slow excitation: about ten of the vehicle's time constants.", low=0.5, live=False
    )
    effort: float | None = param(
        None,
        "",
        "Each axis' limit, as a share of what the thrusters can give it. "
        "By default 0.4, and ahead up to 0.85 where `speed` needs that.",
        low=0.01,
        high=1.0,
        live=False,
    )
    max_surge_force: float | None = _cap("N", "surge force")
    max_sway_force: float | None = _cap("N", "sway force")
    max_yaw_moment: float | None = _cap("N·m", "yaw moment")
    hold_gain: float = param(
        1.0, "", "Of the depth, pitch and heading holds; lower it if they hunt.", low=0.0
    )
    max_duration: float = param(1500.0, "s", "The experiment stops after this long.", low=1.0)
    max_distance: float = param(
        50.0, "m", "It stops this far from its start, and turns back at 60% of that.", low=0.5
    )
    dive: float = param(0.0, "m", "An AUV first goes this much deeper.", low=0.0, live=False)
    max_depth_change: float = param(2.0, "m", "An AUV stops this far off the depth that it holds.", low=0.05)
    odom_timeout: float = param(0.5, "s", "It stops when odometry is older than this.", low=0.01)
    rate: float = param(10.0, "Hz", "Of the wrench.", low=1.0, high=100.0, live=False)
    speed: float | None = param(
        None,
        "m/s",
        "The speed to reach, unless `effort` is set: the fastest that the vehicle will sail. "
        "By default 2.5 for a boat and 1.5 for an AUV.",
        low=0.1,
    )


class Experiment:
    """Idle until `start`. Once it has stopped, for whatever cause, only a new `start` moves it again."""

    def __init__(self, params: ExperimentParams, vehicle: Vehicle) -> None:
        self.params = params
        self.limits = _force_limits(params, vehicle)  # (X, Y, Z, K, M, N)
        self._extra_ahead = max(_most_ahead(params, vehicle) - self.limits[SURGE], 0.0)  # N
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

    def start(self, now: float, manoeuvres: Sequence[str] = ()) -> None:
        """Raises `InputError` if the programme cannot be sailed, or there is no odometry to sail it by."""
        if self.running:
            raise InputError("an experiment is running already")
        programme = self._checked(manoeuvres or self.params.manoeuvres)
        if not self._odometry.is_fresh(now, self.params.odom_timeout):
            raise InputError(self._odometry.problem)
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
        holding_heave, holding_pitch, holding_yaw = self.params.hold_gain * self._holds(state)
        shares = [surge, sway, holding_heave, 0.0, holding_pitch, holding_yaw if yaw is None else yaw]
        wrench = self.limits * np.clip(shares, -1.0, 1.0)
        wrench[SURGE] += self._extra_ahead * self._extra_share(surge, state)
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
        return (0.0, 0.0, None) if name == DIVE else MANOEUVRES[name](time / self.params.period)

    def _extra_share(self, surge: float, state: NavState) -> float:
        """Of the extra force ahead: as much as the manoeuvre asks, until that share of `speed` is reached."""
        speed = self.params.speed or (_AUV_SPEED if self._submerged else _BOAT_SPEED)
        excess = state.velocity_body[0] / speed - surge
        return float(np.clip(surge, 0.0, 1.0) * np.clip(1.0 - excess / _SPEED_BAND, 0.0, 1.0))

    def _holds(self, state: NavState) -> Array:
        """The shares that keep depth, a level keel and the heading. At speed, an AUV's pitch is unstable."""
        _, pitch, yaw = rpy_from_rot(state.rot_world_body)
        errors = np.array([self._station[2] - state.position[2], -pitch, wrap_angle(self._heading - yaw)])
        rates = np.array([state.velocity_world[2], *state.angular_velocity[1:]])
        return (errors - _HOLD_LEADS * rates) / _FULL_HOLD_AT


def _force_limits(params: ExperimentParams, vehicle: Vehicle) -> Array:
    if not vehicle.thrusters:
        raise InputError(f"vehicle '{vehicle.name}' has no thrusters, so no wrench can be applied to it")
    actuation = Actuation(vehicle)
    # A thruster that only pushes ahead can still steer and drive; the allocator reports what it gave.
    reverse, ahead = -actuation.min_thrust, actuation.max_thrust
    both_ways = np.where(
        np.minimum(reverse, ahead) > 0.0, np.minimum(reverse, ahead), np.maximum(reverse, ahead)
    )
    caps = {
        SURGE: params.max_surge_force,
        SWAY: params.max_sway_force,
        HEAVE: None,
        PITCH: None,
        YAW: params.max_yaw_moment,
    }
    limits = np.zeros(6)
    for axis, cap in caps.items():
        load = (np.abs(actuation.mixer[:, axis]) / np.maximum(both_ways, 1e-9)).max()
        if load > 0.0:
            limits[axis] = min((params.effort or _EFFORT) / load, math.inf if cap is None else cap)
    if not limits[SURGE] or not limits[YAW]:
        raise InputError(
            f"vehicle '{vehicle.name}': the experiment needs both a surge force and a yaw moment"
        )
    return limits


def _most_ahead(params: ExperimentParams, vehicle: Vehicle) -> float:
    """The surge force that may be used to reach `speed`. An effort that the user has set is a limit."""
    if params.effort is not None:
        return 0.0
    actuation = Actuation(vehicle)
    thrust = actuation.mixer[:, SURGE]
    available = np.where(thrust > 0.0, actuation.max_thrust, -actuation.min_thrust)
    most = _EFFORT_AHEAD / (np.abs(thrust) / np.maximum(available, 1e-9)).max()
    return float(most if params.max_surge_force is None else min(most, params.max_surge_force))
