"""What to say of a log that lacks something: the messages, and the setting that has them logged."""

from seafleet_core import InputError
from seafleet_logs import AutopilotLog
from seafleet_logs.storage.autopilot.records import DATAFLASH, TELEMETRY, ULOG

ATTITUDE, POSITION, COMMANDS, OUTPUTS, IMU = (
    "heading",
    "position",
    "turn-rate commands",
    "servo outputs",
    "IMU samples",
)

_ROVER_BITS = {  # of LOG_BITMASK
    ATTITUDE: ("ATT", 1, "Medium Attitude"),
    POSITION: ("POS", 1, "Medium Attitude"),
    COMMANDS: ("GUIP or STER", 13, "Steering"),
    OUTPUTS: ("RCOU", 14, "RC Input-Output"),
    IMU: ("IMU", 7, "IMU"),
}
_STREAMS = {
    ATTITUDE: ("ATTITUDE", "set {}_EXTRA1 to 10"),
    POSITION: ("GLOBAL_POSITION_INT or LOCAL_POSITION_NED", "set {}_POSITION to 10"),
    COMMANDS: ("SET_POSITION_TARGET_LOCAL_NED or PID_TUNING", "set GCS_PID_MASK to 1 and {}_EXTRA1 to 10"),
    OUTPUTS: ("SERVO_OUTPUT_RAW", "set {}_RC_CHAN to 10"),
    IMU: ("fast enough to navigate by", "set bit 7 (IMU) of LOG_BITMASK"),
}
_PX4_TOPICS = {
    ATTITUDE: "vehicle_attitude",
    POSITION: "vehicle_local_position",
    COMMANDS: "rover_rate_setpoint or vehicle_rates_setpoint",
    OUTPUTS: "actuator_outputs",
    IMU: "sensor_combined",
}


class Lacking(InputError):
    """The message does not name the log."""

    def __init__(self, log: AutopilotLog, what: str) -> None:
        super().__init__(f"it has no {what} ({_messages(log, what)}); {setting_for(log, what)}")


def _messages(log: AutopilotLog, what: str) -> str:
    return {DATAFLASH: _ROVER_BITS[what][0], TELEMETRY: _STREAMS[what][0], ULOG: _PX4_TOPICS[what]}[
        log.format
    ]


def setting_for(log: AutopilotLog, what: str) -> str:
    if log.format == ULOG:
        return "set bit 0 (the default topics) of SDLOG_PROFILE"
    if log.format == TELEMETRY:
        setting = _STREAMS[what][1].format("SRn")
        note = " (n is the link's number; newer firmware has MAVn_)" if "SRn" in setting else ""
        return f"{setting}{note}, {'or' if note else 'and'} use the autopilot's own .BIN log"
    _, bit, name = _ROVER_BITS[what]
    mask = log.parameters.get("LOG_BITMASK")
    if mask is None or not 0 <= mask < 2**32:
        return f"set bit {bit} ({name}) of LOG_BITMASK"
    if int(mask) >> bit & 1:
        return f"bit {bit} ({name}) of LOG_BITMASK is set, so the log may end before the boat was armed"
    return f"set bit {bit} ({name}) of LOG_BITMASK: {int(mask) | 1 << bit} in place of {int(mask)}"
