"""What a faulty sensor makes of a sound reading."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from seafleet_core import Array, Datum, earth, topics
from seafleet_core.frames import quaternion_from_rpy, rot_from_quaternion, rpy_from_rot
from seafleet_core.samples import CompassSample, DvlSample, GnssSample, ImuSample, PressureSample
from seafleet_sim.events.event import Event

SENSOR_TOPICS = {
    "imu": topics.IMU,
    "dvl": topics.DVL,
    "pressure": topics.PRESSURE,
    "compass": topics.COMPASS,
    "gnss": topics.GNSS,
    "altitude": topics.ALTITUDE,
}
_PASCALS_A_METRE = earth.SEAWATER_DENSITY * earth.STANDARD_GRAVITY


class SensorFault:
    """Give it each of the sensor's samples while the event lasts."""

    def __init__(self, event: Event, datum: Datum) -> None:
        self._event, self._datum = event, datum
        self._held: Any = None
        self._next_spike = -math.inf
        self.topics = {SENSOR_TOPICS[event.sensor]}
        if event.sensor == "dvl" and event.event == "silent":
            self.topics.add(topics.ALTITUDE)

    def __call__(self, sample: Any) -> Any | None:
        event = self._event
        match event.event:
            case "silent":
                return None
            case "stuck":
                self._held = self._held or sample
                return replace(self._held, stamp=sample.stamp)
            case "time_shifted":
                return replace(sample, stamp=sample.stamp + event.value[0])
            case "negated":
                return self._changed(sample, gain=-1.0)
            case "scaled":
                return self._changed(sample, gain=np.array(event.value))
            case "spike":
                if sample.stamp < self._next_spike:
                    return sample
                self._next_spike = sample.stamp + (event.every or math.inf) - 1e-6
        return self._changed(sample, offset=np.array(event.value))

    def _changed(self, sample: Any, gain: Array | float = 1.0, offset: Array | float = 0.0) -> Any:
        """Pressure changes as the depth that it shows, a compass as its heading, a fix about the datum."""

        def change(*values: float) -> Array:
            return gain * np.array(values) + offset

        match sample:
            case ImuSample():
                values = change(*sample.accel, *sample.gyro)
                return replace(sample, accel=values[:3], gyro=values[3:])
            case DvlSample():
                return replace(sample, velocity=change(*sample.velocity))
            case PressureSample():
                depth = change((sample.pressure - earth.ATMOSPHERIC_PRESSURE) / _PASCALS_A_METRE).item()
                return replace(sample, pressure=earth.ATMOSPHERIC_PRESSURE + depth * _PASCALS_A_METRE)
            case CompassSample():
                roll, pitch, yaw = rpy_from_rot(rot_from_quaternion(sample.orientation))
                yaw = math.radians(change(math.degrees(yaw)).item())
                return replace(sample, orientation=quaternion_from_rpy(roll, pitch, yaw))
            case GnssSample():
                place = change(*self._datum.to_map(sample.latitude, sample.longitude, sample.altitude))
                latitude, longitude, altitude = self._datum.to_geodetic(place)
                return replace(sample, latitude=latitude, longitude=longitude, altitude=altitude)
        return replace(sample, altitude=change(sample.altitude).item())
