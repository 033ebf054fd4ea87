"""All the figures of one log."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from seafleet_core import Array
from seafleet_tools import tracking_metrics as metrics
from seafleet_tools.boat_analysis.drift import Drift, fit_drift
from seafleet_tools.boat_analysis.response import Response, TooQuiet, fit_response
from seafleet_tools.boat_analysis.step_response import StepResponse, step_response
from seafleet_tools.boat_analysis.tracking_log import TrackingLog
from usv_control import TrackerParams

_PLATEAU = 0.01  # share of the commands that must sit at their largest value for that to be the limit


@dataclass(frozen=True)
class Analysis:
    log: TrackingLog
    settings: dict[str, Any]  # the tracker parameters that are known; always `max_angular_velocity`
    warnings: list[str]
    saturation: float
    reversal_rate: float  # Hz
    cross_track: metrics.Distribution  # m
    heading_error: metrics.Distribution  # rad
    solve_time: metrics.Distribution  # s
    spectrum: metrics.Spectrum  # of the yaw-rate command
    swing: float  # rad, amplitude of the heading error at the spectrum's peak
    response: Response | None
    too_quiet: str  # why there is no response
    step: StepResponse | None
    drift: Drift

    def summary(self) -> dict[str, Any]:
        """Plain values; None or NaN where the log does not tell."""
        response = asdict(self.response) if self.response else {}
        drift = self.drift
        return {
            "duration_s": metrics.duration(self.log.time),
            "max_angular_velocity": self.settings["max_angular_velocity"],
            "saturation": self.saturation,
            "reversals_hz": self.reversal_rate,
            "oscillation_hz": self.spectrum.peak,
            "heading_swing_deg": math.degrees(self.swing),
            **{f"cte_{name}_m": value for name, value in asdict(self.cross_track).items()},
            **{
                f"heading_error_{name}_deg": math.degrees(v) for name, v in asdict(self.heading_error).items()
            },
            **{
                f"solve_time_{name}_ms": 1e3 * getattr(self.solve_time, name)
                for name in ("median", "p95", "max")
            },
            "gain": response.get("gain"),
            "gain_sigma": response.get("gain_sigma"),
            "tau_omega_s": response.get("lag"),
            "tau_omega_sigma_s": response.get("lag_sigma"),
            "delay_s": response.get("delay"),
            "delay_sigma_s": response.get("delay_sigma"),
            "steps": self.step.steps if self.step else 0,
            "step_rise_time_s": self.step.rise_time if self.step else None,
            "step_gain": self.step.gain if self.step else None,
            "tau_sideslip_s": drift.sideslip_lag,
            "tau_speed_s": drift.speed_lag,
            "current_east_m_s": None if drift.current is None else drift.current.real,
            "current_north_m_s": None if drift.current is None else drift.current.imag,
            "compass_bias_deg": None if drift.compass_bias is None else math.degrees(drift.compass_bias),
        }


def analyze(log: TrackingLog, settings: Mapping[str, Any] | None = None) -> Analysis:
    """`settings` are tracker parameters, which go before those that the log states."""
    known, warnings = log.settings | dict(settings or {}), list(log.warnings)
    time, command = log.time, log.while_steering("yaw_rate_command")
    if "max_angular_velocity" not in known:
        limit = known["max_angular_velocity"] = _apparent_limit(command)
        warnings.append(
            f"{log.name} does not state its yaw-rate limit; {limit:g} rad/s is assumed "
            "(--set max_angular_velocity=VALUE)"
        )
    response, too_quiet = None, ""
    try:
        response = fit_response(log)
    except TooQuiet as reason:
        too_quiet = str(reason)
    spectrum = metrics.spectrum(time, command)
    solve_times = log.while_steering("solve_time")
    return Analysis(
        log=log,
        settings=known,
        warnings=warnings,
        saturation=metrics.saturation(command, known["max_angular_velocity"]),
        reversal_rate=metrics.reversal_rate(time, command),
        cross_track=metrics.distribution(log.while_steering("cross_track")),
        heading_error=metrics.distribution(log.while_steering("heading_error")),
        solve_time=metrics.distribution(solve_times[solve_times > 0.0]),
        spectrum=spectrum,
        swing=_swing(log, spectrum.peak),
        response=response,
        too_quiet=too_quiet,
        step=step_response(log),
        drift=fit_drift(log, response.delay) if response else Drift(),
    )


def _apparent_limit(command: Array) -> float:
    largest = float(np.abs(command).max())
    if largest > 0.1 and np.mean(np.abs(command) > 0.999 * largest) >= _PLATEAU:
        return largest
    return max(TrackerParams().max_angular_velocity, largest)


def _swing(log: TrackingLog, frequency: float) -> float:
    """The heading error is preferred to the yaw, which also swings on a winding path."""
    if "heading_error" in log.signals:
        rms = metrics.spectrum(log.time, log.while_steering("heading_error")).rms_around(frequency)
    else:
        rms = metrics.spectrum(log.time, log.yaw_rate(log.time)).rms_around(frequency) / (
            math.tau * frequency
        )
    return math.sqrt(2.0) * rms
