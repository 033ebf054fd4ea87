"""What the figures mean, in plain words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from seafleet_tools import tracking_metrics as metrics
from seafleet_tools.boat_analysis.analysis import Analysis

# Good tracking stays within these.
MAX_SATURATION = 0.10
MAX_REVERSAL_RATE = 0.10  # Hz
MAX_CROSS_TRACK_RMS = 0.20  # m

_LEAST_SWING = math.radians(2.0)
_SLOW_WEAVE_SWING = math.radians(8.0)
_SLOW_WEAVE_REVERSALS = 8
_LEAST_COMPASS_BIAS = math.radians(5.0)
_LEAST_CURRENT = 0.08  # m/s


@dataclass(frozen=True)
class Finding:
    code: str  # for programs
    text: str
    is_fault: bool = True


def diagnose(analysis: Analysis) -> list[Finding]:
    """The most serious comes first."""
    faults = [*_sign(analysis), *_steering(analysis), *_track(analysis), *_solver(analysis)]
    if not faults:
        judged = (
            "" if math.isfinite(analysis.cross_track.rms) else " The log has no cross-track error to judge."
        )
        faults = [Finding("good", f"The steering is calm, and nothing needs to change.{judged}", False)]
    return [*faults, *_response(analysis), *_water(analysis)]


def _sign(analysis: Analysis) -> Iterator[Finding]:
    if analysis.response and analysis.response.gain < 0.0:
        yield Finding(
            "wrong_sign",
            "The boat turns against its command. Look for swapped motors, or for a yaw or a command that "
            "is clockwise (NED) where counter-clockwise is expected. No tuning can correct this.",
        )


def _steering(analysis: Analysis) -> Iterator[Finding]:
    rate, frequency, swing = analysis.reversal_rate, analysis.spectrum.peak, analysis.swing
    often = rate > MAX_REVERSAL_RATE
    # A slow weave reverses seldom, but twice in each of its periods; corners do not.
    regular = rate > 1.5 * frequency and rate * metrics.duration(analysis.log.time) >= _SLOW_WEAVE_REVERSALS
    if (often and swing >= _LEAST_SWING) or (regular and swing >= _SLOW_WEAVE_SWING):
        yield Finding(
            "weaving",
            f"The boat is weaving: its heading swings ±{math.degrees(swing):.0f}° every "
            f"{1 / frequency:.1f} s, and the steering reverses every {1 / rate:.1f} s. The controller steers "
            "harder than the boat's delay allows.",
        )
    elif often:
        yield Finding(
            "chatter",
            f"The steering reverses every {1 / rate:.1f} s, but the heading hardly swings about the path. "
            "Unless the path winds that much, the controller is answering noise or waves: raise "
            "mpc_weight_steering_rate.",
        )
    if analysis.saturation > MAX_SATURATION:
        advice = (
            ""
            if often
            else " The path is too tight for this speed, or the boat must steer against a steady force."
        )
        yield Finding(
            "saturation",
            f"The yaw-rate command is at its limit {analysis.saturation:.0%} of the time; good tracking "
            f"stays under {MAX_SATURATION:.0%}.{advice}",
        )


def _track(analysis: Analysis) -> Iterator[Finding]:
    error = analysis.cross_track
    if not error.rms > MAX_CROSS_TRACK_RMS:
        return
    usual = float(np.median(analysis.log.while_steering("cross_track")))
    if abs(usual) > max(0.7 * error.median, MAX_CROSS_TRACK_RMS):
        yield Finding(
            "offset",
            f"The boat keeps {abs(usual):.2f} m to {'port' if usual > 0 else 'starboard'} of its path. "
            "A current or a compass error does that, unless use_velocity_based_heading is on.",
        )
    else:
        where = "mostly at the start or at corners" if error.median < error.rms / 3 else "all along it"
        yield Finding(
            "off_track",
            f"The boat is {error.rms:.2f} m RMS off its path, {where}; at most {error.max:.2f} m.",
        )


def _solver(analysis: Analysis) -> Iterator[Finding]:
    period = float(np.median(np.diff(analysis.log.time)))
    if analysis.solve_time.p95 > 0.5 * period:
        yield Finding(
            "slow_solver",
            f"One solve in twenty takes {1e3 * analysis.solve_time.p95:.0f} ms or more, of the "
            f"{1e3 * period:.0f} ms between commands. That adds dead time: lower mpc_prediction_steps.",
        )
    if (share := analysis.log.while_steering("fallback").mean()) > 0.01:
        yield Finding(
            "fallback", f"The MPC failed or was late, and the fallback steered, {share:.0%} of the time."
        )


def _response(analysis: Analysis) -> Iterator[Finding]:
    response, settings = analysis.response, analysis.settings
    if response is None:
        yield Finding(
            "too_quiet",
            f"The log is too quiet to tell the boat's response: {analysis.too_quiet}. Log a minute with "
            "sharp turns both ways, or steps of 0.3 rad/s held for 6 s.",
            False,
        )
        return
    yield Finding(
        "response",
        f"The boat turns {response.gain:.2f} times as fast as it is told, after a dead time of "
        f"{response.delay:.2f} s and with a lag of {response.lag:.2f} s.",
        False,
    )
    if "mpc_tau_omega" in settings:
        assumed = settings["mpc_tau_omega"] + settings.get("mpc_dead_time", 0.0)
        gain, found = settings.get("mpc_yaw_gain", 1.0), response.lag + response.delay
        if abs(found - assumed) > max(0.2, 0.25 * found) or abs(response.gain - gain) > 0.25 * gain:
            yield Finding(
                "model_mismatch",
                f"The controller expected an answer in {assumed:.2f} s at a gain of {gain:.2f}; "
                f"the boat takes {found:.2f} s at {response.gain:.2f}.",
            )


def _water(analysis: Analysis) -> Iterator[Finding]:
    current, bias = analysis.drift.current, analysis.drift.compass_bias
    if current is not None and abs(current) >= _LEAST_CURRENT:
        towards = math.degrees(math.atan2(current.real, current.imag)) % 360.0
        text = f"Current or wind moves the boat {abs(current):.2f} m/s towards {towards:03.0f}° true."
        yield Finding("current", text, False)
    if bias is not None and abs(bias) >= _LEAST_COMPASS_BIAS:
        side = "port" if bias > 0.0 else "starboard"
        text = f"The compass reads {abs(math.degrees(bias)):.0f}° to {side} of the track; calibrate it."
        yield Finding("compass", text)
