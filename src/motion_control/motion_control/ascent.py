"""How an AUV comes up when the supervisor says so and nothing else steers it."""

import numpy as np

from motion_control.authority import takes_part
from motion_control.params import MotionParams
from seafleet_core import Array, Vehicle
from seafleet_core.actuation import HEAVE, PITCH, ROLL, SURGE, YAW, Actuation
from seafleet_core.dynamics import Hydrodynamics, restoring_wrench, weight_and_buoyancy
from seafleet_core.frames import rot_from_rpy
from seafleet_core.manoeuvring import Manoeuvring

_SPARE_LIFT = 0.03  # of the weight, for a vehicle that is heavier than its file says
_SPEED_MARGIN, _TOP_SHARES = 1.6, (0.5, 0.9)  # of the steerage speed, within these shares of the top speed
_WIDER = 1.5  # than the turning circle
_BLIND_RUDDER = 0.5  # of its range


class Ascent:
    """A vehicle that dives by pitch must move to come up. It climbs in a spiral, to stay where it is.

    `speed` is that of the spiral, and zero for a vehicle that hovers.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle, self._model, handling = vehicle, Hydrodynamics.of(vehicle), Manoeuvring.of(vehicle)
        self.speed = self._yaw_rate = 0.0
        if vehicle.kind == "auv" and handling.dives_by_pitch:
            least, most = (share * handling.top_speed for share in _TOP_SHARES)
            self.speed = min(max(_SPEED_MARGIN * handling.steerage_speed, least), most)
            radius = handling.turning_radius(self.speed)
            self._yaw_rate = self.speed / (_WIDER * radius) if radius else 0.0
            moving = Actuation(vehicle, speed=self.speed)
            count = len(vehicle.thrusters)
            self._fin_moments = np.abs(moving.matrix[:, count:]) @ moving.max_thrust[count:]

    def command(self, asked: list[float]) -> list[float]:
        """cmd_vel, made fast enough to climb. One that still steers keeps its yaw rate."""
        if not self.speed or asked[SURGE] >= self.speed:
            return asked
        return [self.speed, 0.0, 0.0, 0.0, 0.0, asked[YAW] if asked[SURGE] > 0.0 else self._yaw_rate]

    def blind_wrench(self, params: MotionParams, actuation: Actuation) -> Array:
        """Lifts an upright AUV with no feedback: by thrusters at `max_vertical_speed` or a little more."""
        body, wrench = self._vehicle.body, np.zeros(6)
        if self.speed:
            wrench[SURGE] = self._model.damping(np.full(6, self.speed))[SURGE]
            wrench[YAW] = _BLIND_RUDDER * self._fin_moments[YAW]
            if body:
                righting = restoring_wrench(body, rot_from_rpy(0.0, -params.max_pitch, 0.0))[PITCH]
                wrench[PITCH] = -min(max(righting, 0.0), self._fin_moments[PITCH])
            return actuation.coupling @ wrench
        lift = self._model.damping(np.full(6, params.max_vertical_speed))[HEAVE]
        if body:
            weight, buoyancy = weight_and_buoyancy(body, params.water_density)
            lift += max(weight - buoyancy, 0.0) + _SPARE_LIFT * weight
        # Saturated thrusters would not lift evenly.
        per_newton = actuation.mixer[:, HEAVE]
        used = np.abs(per_newton) > 1e-6
        limits = np.where(per_newton > 0.0, actuation.max_thrust, actuation.min_thrust)
        return (limits[used] / per_newton[used]).min(initial=lift) * actuation.coupling[:, HEAVE]

    def is_clear_of(self, failed: list[int], actuation: Actuation) -> bool:
        """Whether `blind_wrench` uses no actuator that has a part in these axes."""
        parts = takes_part(actuation)
        if self.speed or not failed or {HEAVE, ROLL, PITCH} & set(failed):
            return False
        return bool(parts[:, HEAVE].any() and not (parts[:, HEAVE] & parts[:, failed].any(axis=1)).any())
