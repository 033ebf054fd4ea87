"""An autopilot's own log, or a ground station's, as each boat's `TrackingLog`."""

import numpy as np

from seafleet_core import InputError
from seafleet_logs import AutopilotLog, Bag
from seafleet_tools.autopilot_logs import read_motion, read_steering, vehicles_in
from seafleet_tools.autopilot_logs.lacking import ATTITUDE, POSITION, Lacking, setting_for
from seafleet_tools.boat_analysis.mapping import normalised
from seafleet_tools.boat_analysis.tracking_log import TrackingLog

_SLOW = 0.3  # s between headings, at which a lag of half a second begins to blur


def read_autopilot_logs(bag: Bag, vehicle: str | None) -> list[TrackingLog]:
    """A vehicle whose messages fall short is left out, unless all do."""
    logs, failures = [], []
    for system, log in vehicles_in(bag, vehicle).items():
        try:
            logs.append(_read(bag, system, log))
        except InputError as error:
            cause = str(error).removeprefix(f"{bag.path}: ")
            failures.append(f"{bag.path}: {system and f'system {system}: '}{cause}")
    if not logs:
        damage = (each.removeprefix(f"{bag.path}: ") for each in bag.warnings)
        raise InputError("; ".join([failures[0], *damage]))
    logs[0].warnings += failures
    return logs


def _read(bag: Bag, system: str, log: AutopilotLog) -> TrackingLog:
    motion, steering = read_motion(log), read_steering(log)
    warnings = [*bag.warnings, *steering.notes]
    if "x" not in motion:
        warnings.append(f"The track and the current are unknown, as {Lacking(log, POSITION)}.")
    if (period := float(np.median(np.diff(motion["yaw"].time)))) > _SLOW:
        rate = f"The heading was logged at only {1.0 / period:.2g} Hz"
        warnings.append(f"{rate}, which blurs the lag and the dead time; {setting_for(log, ATTITUDE)}.")
    signals = normalised(motion | steering.signals, bag.path, warnings.append)
    return TrackingLog(system or bag.path.stem, signals, steering.active, warnings=warnings)
