"""The guidance law that steers when the MPC has no answer."""

import cmath
import math

from usv_control.boat_model import BoatModel, Motion
from usv_control.params import TrackerParams
from usv_control.reference import Reference

_LEAST_LOOKAHEAD = 1.0  # m
_LEAST_RESPONSE_TIME = 1.2  # s


def line_of_sight(
    motion: Motion, model: BoatModel, reference: Reference, params: TrackerParams
) -> tuple[float, float]:
    """Speed and yaw rate that steer for χ = χ_path − atan(e / Δ), with gains set by the boat's lags."""
    dt = params.mpc_horizon / params.mpc_prediction_steps
    response_time = max(model.yaw_lag + model.sideslip_lag, _LEAST_RESPONSE_TIME)
    lookahead = max(4.0 * response_time * params.cruise_speed, _LEAST_LOOKAHEAD)
    cross_track = ((motion.position - reference.points[0]) * cmath.exp(-1j * reference.path_headings[0])).imag
    error = reference.water_courses[0] - math.atan(cross_track / lookahead) - motion.water_course
    rate = (reference.yaw_rates[0] + 0.6 * error / response_time - model.yaw_rate_offset) / model.yaw_gain

    k = min(round(model.speed_lag / dt), params.mpc_prediction_steps - 1)
    velocity = (reference.points[k + 1] - reference.points[k]) / dt
    surplus = model.speed_surplus((model.current * cmath.exp(-1j * motion.water_course)).real)
    speed = (abs(velocity - model.current) - surplus) * math.cos(min(abs(error), math.pi))
    limit = params.max_yaw_rate(motion.speed, model.yaw_gain)
    return float(min(max(speed, reference.min_speed), reference.max_speed)), float(
        min(max(rate, -limit), limit)
    )
