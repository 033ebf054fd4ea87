"""The vehicles of a log. A ground station may have heard several."""

from dataclasses import replace

from seafleet_core import InputError
from seafleet_logs import AutopilotLog, Bag


def vehicles_in(bag: Bag, wanted: str | None = None) -> dict[str, AutopilotLog]:
    """By MAVLink system number, or under the empty name if there is only one."""
    log = bag.autopilot
    if log is None:
        return {}
    systems = sorted({topic.partition("/")[0] for topic in log.streams if "/" in topic})
    if not systems:
        return {"": log}
    if wanted and wanted not in systems:
        raise InputError(f"{bag.path}: no vehicle '{wanted}'; it has the systems {', '.join(systems)}")
    return {system: _of_system(log, f"{system}/") for system in ([wanted] if wanted else systems)}


def _of_system(log: AutopilotLog, prefix: str) -> AutopilotLog:
    streams = {name.removeprefix(prefix): s for name, s in log.streams.items() if name.startswith(prefix)}
    values = {name.removeprefix(prefix): v for name, v in log.parameters.items() if name.startswith(prefix)}
    return replace(log, streams=streams, parameters=values)
