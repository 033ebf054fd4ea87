"""The turn rate and speed that the boat was told to sail: by a companion computer, or by the autopilot."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from seafleet_core import Array, InputError
from seafleet_logs import AutopilotLog, TimeSeries
from seafleet_tools.autopilot_logs.lacking import COMMANDS, Lacking

# ArduRover's modes in which its turn-rate controller steers.
_MODES = {1: "ACRO", 3: "STEERING", 9: "CIRCLE", 10: "AUTO", 11: "RTL", 12: "SMART_RTL", 15: "GUIDED"}
_AUTO, _GUIDED = 10, 15
_TURN_RATE_AND_SPEED = 2  # the type of a guided target
_GUIDED_TIMEOUT = 3.0  # s
_ARDUPILOT, _ROVERS = 3, (10, 11)  # MAV_AUTOPILOT, and MAV_TYPE of a rover and a boat
_ARMED = 128  # in MAV_MODE_FLAG
_IGNORES_VELOCITY, _IGNORES_YAW_RATE = 0x8, 0x800  # in POSITION_TARGET_TYPEMASK
_BODY_FRAMES = (8, 9, 12)  # MAV_FRAME
_WORTH_A_WORD = 10.0  # s


@dataclass
class Steering:
    signals: dict[str, TimeSeries]  # `yaw_rate_command`, and perhaps `speed_command` and `cross_track`
    active: NDArray[np.bool_]  # for each command: the boat was armed, and in a mode that follows it
    notes: list[str] = field(default_factory=list)

    @property
    def time(self) -> Array:
        return self.signals["yaw_rate_command"].time

    @property
    def duration(self) -> float:
        return float(np.minimum(np.diff(self.time), _GUIDED_TIMEOUT)[self.active[:-1]].sum())


def read_steering(log: AutopilotLog) -> Steering:
    """Of the two kinds, the one that steered for longer. They do not share one dead time."""
    _require_a_rover(log)
    sent, own = _sent(log), _own(log)
    if sent and own:
        since = own.time - TimeSeries(sent.time, sent.time).held(own.time)
        own.active &= ~((since >= 0.0) & (since < _GUIDED_TIMEOUT) & _in_mode(log, own.time, _GUIDED))
    kinds = {"a companion computer": sent, "the autopilot": own}
    found = sorted(((each.duration, name) for name, each in kinds.items() if each), reverse=True)
    if not found or not (steering := kinds[found[0][1]]):
        raise Lacking(log, COMMANDS)
    if steering is own:
        steering.notes.append(
            "The commands are the autopilot's own. A companion computer's would take longer to act, by "
            "the delay of its link and the autopilot's limit on acceleration."
        )
    for duration, name in found[1:]:
        if duration > _WORTH_A_WORD:
            steering.notes.append(f"The {duration:.0f} s in which {name} steered are left out.")
    return steering


def _require_a_rover(log: AutopilotLog) -> None:
    """Other vehicles' modes have the same numbers, and their guided targets the same name."""
    other = log.firmware if log.firmware.startswith(("Ardu", "APM")) and "Rover" not in log.firmware else ""
    if (
        (beats := log.records("HEARTBEAT"))
        and beats["autopilot"][0] == _ARDUPILOT
        and beats["type"][0] not in _ROVERS
    ):
        other = f"a vehicle of MAVLink type {beats['type'][0]:.0f}"
    if other:
        raise InputError(f"it is of {other}, not of ArduRover; --mapping can name its commands and motion")


def _sent(log: AutopilotLog) -> Steering | None:
    if rows := log.records("GUIP", "GUID"):
        rows = rows.take(rows["Type"] == _TURN_RATE_AND_SPEED)
        turn_rate, speed = np.radians(rows["pX"] / 100.0), rows["vX"]
    elif rows := log.records("SET_POSITION_TARGET_LOCAL_NED", "SET_POSITION_TARGET_GLOBAL_INT"):
        rows = rows.take(rows["type_mask"].astype(int) & (_IGNORES_VELOCITY | _IGNORES_YAW_RATE) == 0)
        astern = np.isin(rows["coordinate_frame"], _BODY_FRAMES) & (rows["vx"] < 0.0)
        turn_rate, speed = rows["yaw_rate"], np.where(astern, -1.0, 1.0) * np.hypot(rows["vx"], rows["vy"])
    else:
        return None
    return _steering(log, rows.time, turn_rate, TimeSeries.from_samples(rows.time, speed), _GUIDED)


def _own(log: AutopilotLog) -> Steering | None:
    if rows := log.records("STER"):
        turn_rate, speed = np.radians(rows["DesTurnRate"]), _series(log, "THR", "DesSpeed")
    elif rows := log.records("PIDS"):
        turn_rate, speed = rows["Tar"], _series(log, "PIDA", "Tar")
    elif rows := log.records("PID_TUNING[5]"):  # its axes are steering, and for the speed "ACCZ"
        turn_rate, speed = np.radians(rows["desired"]), _series(log, "PID_TUNING[4]", "desired")
    elif rows := log.records("rover_rate_setpoint"):
        turn_rate, speed = rows["yaw_rate_setpoint"], _series(log, "rover_speed_setpoint", "speed_body_x")
    elif rows := log.records("vehicle_rates_setpoint"):
        turn_rate, speed = rows["yaw"], None
    else:
        return None
    steering = _steering(log, rows.time, turn_rate, speed, *_MODES)
    off_track = _series(log, "NTUN", "XTrack") or _series(log, "NAV_CONTROLLER_OUTPUT", "xtrack_error")
    # It is positive to port, and zero outside a mission.
    if (
        steering
        and off_track
        and _in_mode(log, steering.time, _AUTO)[steering.active].sum() > 0.9 * steering.active.sum()
    ):
        steering.signals["cross_track"] = off_track
    return steering


def _steering(
    log: AutopilotLog, time: Array, clockwise: Array, speed: TimeSeries | None, *modes: int
) -> Steering | None:
    command = TimeSeries.from_samples(time, -clockwise)
    if len(command) < 2:
        return None
    signals = {"yaw_rate_command": command} | ({"speed_command": speed} if speed else {})
    return Steering(signals, _is_armed(log, command.time) & _in_mode(log, command.time, *modes))


def _series(log: AutopilotLog, topic: str, field: str) -> TimeSeries | None:
    rows = log.records(topic)
    return (TimeSeries.from_samples(rows.time, rows[field]) or None) if rows else None


def _in_mode(log: AutopilotLog, time: Array, *modes: int) -> NDArray[np.bool_]:
    """True throughout if the log does not tell ArduRover's mode."""
    maker = _series(log, "HEARTBEAT", "autopilot")
    mode = _series(log, "HEARTBEAT", "custom_mode") if maker and maker.values[0] == _ARDUPILOT else None
    mode = mode or _series(log, "MODE", "ModeNum")
    return np.isin(mode.held(time), modes) if mode else np.ones(len(time), dtype=bool)


def _is_armed(log: AutopilotLog, time: Array) -> NDArray[np.bool_]:
    if flags := _series(log, "HEARTBEAT", "base_mode"):
        return flags.held(time).astype(int) & _ARMED > 0
    if changes := _series(log, "ARM", "ArmState"):  # a log that began with the arming has only the end
        return (changes.held(time) > 0.0) ^ (time < changes.time[0])
    armed = _series(log, "actuator_armed", "armed")
    return armed.held(time) > 0.0 if armed else np.ones(len(time), dtype=bool)
