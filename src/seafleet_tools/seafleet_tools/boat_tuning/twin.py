"""Simulated boats that answer, drift and measure as the logged one did."""

import cmath
from dataclasses import replace

import numpy as np

from seafleet_tools.boat_analysis import Analysis
from seafleet_tools.boat_analysis.fitting import scatter
from usv_control import TrackerParams
from usv_control.simulation import AutopilotBoat

_MAX_CURRENT_SHARE = 0.4  # of the cruising speed; against more, no weights help


def twins(analysis: Analysis, params: TrackerParams) -> dict[str, AutopilotBoat]:
    """The fitted boat, then two that differ from it by more than the fit's uncertainty.

    A boat changes with load, battery and sea, and weights that suit only the fit would not last.
    """
    fitted, response = _fitted(analysis, params), analysis.response
    assert response is not None
    gain_change = 1.0 + max(0.2, 2.0 * response.gain_sigma / response.gain)
    slower = replace(fitted, yaw_lag=response.lag + max(0.3 * response.lag, 2.0 * response.lag_sigma))
    delay = response.delay + max(0.15, 0.3 * response.delay, 2.0 * response.delay_sigma)
    return {
        "as fitted": fitted,
        "later and stronger": replace(slower, yaw_gain=response.gain * gain_change, dead_time=delay),
        "slower and weaker": replace(
            slower, yaw_gain=response.gain / gain_change, sideslip_lag=1.5 * fitted.sideslip_lag
        ),
    }


def _fitted(analysis: Analysis, params: TrackerParams) -> AutopilotBoat:
    """`params` stand in for the lags that the log does not reveal."""
    response, drift, signals = analysis.response, analysis.drift, analysis.log.signals
    assert response is not None
    strength, direction = cmath.polar(drift.current or 0j)
    current = cmath.rect(min(strength, _MAX_CURRENT_SHARE * params.cruise_speed), direction)

    def noise(name: str, least: float) -> float:
        return max(scatter(signals[name]) if name in signals else 0.0, least)

    return AutopilotBoat(
        yaw_gain=response.gain,
        yaw_lag=response.lag,
        dead_time=response.delay,
        sideslip_lag=drift.sideslip_lag or params.mpc_tau_sideslip,
        speed_lag=drift.speed_lag or params.mpc_tau_speed,
        current=(current.real, current.imag),
        compass_bias=drift.compass_bias or 0.0,
        sensor_rate=round(1.0 / float(np.median(np.diff(analysis.log.yaw.time))), 1),
        position_noise=noise("x", 0.02),
        velocity_noise=noise("velocity_x", 0.01),
        heading_noise=noise("yaw", 0.005),
    )
