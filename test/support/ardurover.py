"""A stand-in for ArduRover behind MAVROS, with the habits of their sources, and a loop round it."""

import dataclasses
import math

import numpy as np
import pymap3d

from seafleet_core.samples import GnssSample
from usv_control import VelocityPathTracker
from usv_control.ardurover import ArduRover
from usv_control.simulation import AutopilotBoat, BoatSimulation

TICK = 0.1
HEARTBEAT, ATTITUDE, LOCAL_POSITION, GLOBAL_POSITION = 0, 30, 32, 33  # MAVLink's numbers
HULL = AutopilotBoat(speed_lag=0.7, holds_ground_speed=True, position_noise=0.01, velocity_noise=0.01)

_METRES_PER_UNIT = 0.011131884502145034  # of 1e-7 degrees, in AP_Common/Location
_TARGET_TIMEOUT = 3.0  # s, in Rover/mode_guided.cpp
_BOOT_TIME = 6.0  # s


class Autopilot:
    """`hull` sails on the tangent plane at `place`, a latitude and longitude. `start` is on that plane.

    The origin is where it boots, unless `origin` puts it elsewhere on the plane. Streams come at
    `rates`, by default the factory's 1 Hz; a rate that is asked for lasts until the next reboot.
    """

    def __init__(self, place=(43.5, 16.2), start=(0.0, 0.0, 0.0), origin=None, rates=None, hull=HULL):
        self.place, self.hull = place, BoatSimulation(hull, start)
        self.armed, self.mode = True, "GUIDED"
        self.wp_speed, self.accel_max, self.stick_speed = 2.0, 1.0, 0.0
        self.hears_targets = self.takes_requests = True
        self.targets = []
        self._stored_rates = {HEARTBEAT: 1.0, ATTITUDE: 1.0, LOCAL_POSITION: 1.0, GLOBAL_POSITION: 1.0}
        self._stored_rates |= rates or {}
        self._boot(complex(*origin) if origin else self.hull.position)
        self._up_at = 0.0

    @property
    def time(self):
        return self.hull.time

    def geodetic(self, point):
        latitude, longitude, _ = pymap3d.enu2geodetic(point.real, point.imag, 0.0, *self.place, 0.0)
        return float(latitude), float(longitude)

    def reboot(self):
        self._boot(None)
        self._up_at = self.time + _BOOT_TIME

    def set_message_interval(self, message_id, rate):
        if self.takes_requests:
            self.rates[message_id] = rate

    def set_target(self, speed, yaw_rate):
        self.targets.append((speed, yaw_rate))
        if self.hears_targets and self.mode == "GUIDED" and self.time >= self._up_at:
            self._target, self._target_time = (min(speed, self.wp_speed), yaw_rate), self.time

    def advance(self):
        """One tick. Returns what MAVROS publishes in it, by MAVLink message."""
        speed, yaw_rate = self._target
        if self.time - self._target_time > _TARGET_TIMEOUT or not self.armed:
            speed = yaw_rate = 0.0
        else:
            speed = max(speed, self.stick_speed)
        step = self.accel_max * TICK
        self._speed += min(max(speed - self._speed, -step), step)
        self.hull.advance(self._speed, yaw_rate, TICK)
        return self._telemetry() if self.time >= self._up_at else {}

    def _boot(self, origin):
        self.rates = dict(self._stored_rates)
        self._origin = None if origin is None else self._units(origin)
        self._target, self._target_time, self._speed = (0.0, 0.0), -math.inf, 0.0
        self._sent, self._attitude = {}, (math.nan, 0.0)

    def _units(self, point):
        return tuple(1e7 * degrees for degrees in self.geodetic(point))

    def _telemetry(self):
        state, published = self.hull.state(), {}
        latitude, longitude = self._units(complex(state.x, state.y))
        self._origin = self._origin or (latitude, longitude)
        due = [
            key for key, rate in self.rates.items() if rate * (self.time - self._sent.get(key, -9.0)) > 0.999
        ]
        self._sent |= dict.fromkeys(due, self.time)
        if HEARTBEAT in due:
            published[HEARTBEAT] = (True, self.armed, self.mode)
        if ATTITUDE in due:
            published[ATTITUDE] = self._attitude = (state.yaw, state.yaw_rate)
        if GLOBAL_POSITION in due:
            published[GLOBAL_POSITION] = GnssSample(
                self.time, round(latitude) / 1e7, round(longitude) / 1e7, 0.0
            )
        if LOCAL_POSITION in due:  # MAVROS joins it to the last attitude, however old
            scale = math.cos(math.radians(0.5e-7 * (latitude + self._origin[0])))
            east = ((longitude - self._origin[1] + 1.8e9) % 3.6e9 - 1.8e9) * _METRES_PER_UNIT * scale
            north = (latitude - self._origin[0]) * _METRES_PER_UNIT
            yaw, yaw_rate = self._attitude
            published[LOCAL_POSITION] = dataclasses.replace(
                state, x=east, y=north, yaw=yaw, yaw_rate=yaw_rate
            )
        return published


class Companion:
    """The tracker and its adapter on an `Autopilot`, joined as the node joins them, without ROS."""

    def __init__(self, params, autopilot, hears_imu=True):
        self.params, self.autopilot, self.hears_imu = params, autopilot, hears_imu
        self.tracker, self.rover = VelocityPathTracker(params), ArduRover(params.datum)
        self.track, self.statuses = [], []

    def go_to(self, *points):
        """In latitude and longitude, as a mission gives its waypoints."""
        self.tracker.set_path(self.rover.from_geodetic([self.autopilot.geodetic(each) for each in points]))

    def health(self, name):
        reports = [*self.tracker.health(), *self.rover.health(self.autopilot.time, self.params)]
        return next(report for report in reports if report.name == name)

    def sail(self, seconds, until=lambda: False):
        """The true positions meanwhile."""
        first = len(self.track)
        for _ in range(round(seconds / TICK)):
            self._tick()
            if until():
                break
        return np.array(self.track[first:])

    def arrive(self, seconds):
        track = self.sail(seconds, lambda: self.statuses[-1].command.done)
        assert self.statuses[-1].command.done, self.statuses[-1]
        return track

    def _tick(self):
        autopilot, rover, params = self.autopilot, self.rover, self.params
        published, now = autopilot.advance(), autopilot.time
        if HEARTBEAT in published:
            rover.hear_state(now, *published[HEARTBEAT])
            for request in rover.streams.requests(now):
                autopilot.set_message_interval(*request)
        if ATTITUDE in published and self.hears_imu:
            rover.hear_imu(now)
        if GLOBAL_POSITION in published:
            rover.hear_fix(published[GLOBAL_POSITION], now=now)
        if LOCAL_POSITION in published:
            rover.hear_pose(now, published[LOCAL_POSITION])
        command = self.tracker.step(now, rover.state, rover.standby(now, params), rover.fault(now, params))
        self.statuses.append(self.tracker.status)
        self.track.append(autopilot.hull.position)
        if rover.may_send(now, self.statuses[-1].state, params, self.tracker.overruled):
            autopilot.set_target(command.speed, command.yaw_rate)
