"""Small logs in the autopilots' formats, packed by hand from the formats' descriptions."""

import math
import struct

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

LATITUDE, LONGITUDE, RADIUS = 60.0, -5.0, 6.39e6
AUTO, GUIDED, HOLD = 10, 15, 4

_DATAFLASH = {  # name: (format, columns)
    "FMTU": ("QBNN", "TimeUS,FmtType,UnitIds,MultIds"),
    "PARM": ("QNf", "TimeUS,Name,Value"),
    "MSG": ("QZ", "TimeUS,Message"),
    "MODE": ("QMB", "TimeUS,Mode,ModeNum"),
    "ARM": ("QB", "TimeUS,ArmState"),
    "ATT": ("QccC", "TimeUS,Roll,Pitch,Yaw"),
    "POS": ("QLL", "TimeUS,Lat,Lng"),
    "GPS": ("QBLL", "TimeUS,I,Lat,Lng"),
    "XKF1": ("QBffff", "TimeUS,C,VN,VE,PN,PE"),
    "IMU": ("QBffffff", "TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ"),
    "GUIP": ("QBff", "TimeUS,Type,pX,vX"),
    "STER": ("Qff", "TimeUS,DesTurnRate,TurnRate"),
    "THR": ("Qf", "TimeUS,DesSpeed"),
    "NTUN": ("Qf", "TimeUS,XTrack"),
    "RCOU": ("QHHH", "TimeUS,C1,C2,C3"),
}
_PACKED = {"N": "16s", "Z": "64s", "M": "B", "c": "h", "C": "H", "L": "i"}
_SCALES = {"c": 100, "C": 100, "L": 1e7}


def heading(yaw):
    """Degrees clockwise from north."""
    return (90.0 - math.degrees(yaw)) % 360.0


def geodetic(east, north):
    east_radius = RADIUS * math.cos(math.radians(LATITUDE))
    return LATITUDE + math.degrees(north / RADIUS), LONGITUDE + math.degrees(east / east_radius)


def write_dataflash(path, messages, parameters=(), firmware="ArduRover V4.5.7 (2a3dc4b7)"):
    """`messages` are (name, time, *values)."""
    numbers, parts = {name: 10 + i for i, name in enumerate(_DATAFLASH)}, []
    layouts = {name: "<" + "".join(_PACKED.get(c, c) for c in form) for name, (form, _) in _DATAFLASH.items()}

    def describe(number, length, *texts):
        parts.append(b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", number, length, *map(str.encode, texts)))

    describe(128, 89, "FMT", "BBnNZ", "Type,Length,Name,Format,Columns")
    for name, (form, columns) in _DATAFLASH.items():
        describe(numbers[name], 3 + struct.calcsize(layouts[name]), name, form, columns)
    head = [("FMTU", 0.0, numbers[name], "s#", "F-") for name in ("GPS", "XKF1", "IMU")]
    head += [("MSG", 0.0, firmware), *(("PARM", 0.0, *each) for each in dict(parameters).items())]
    for name, time, *values in [*head, *messages]:
        packed = [
            v.encode() if isinstance(v, str) else round(v * _SCALES[c]) if c in _SCALES else v
            for v, c in zip(values, _DATAFLASH[name][0][1:], strict=True)
        ]
        parts.append(
            bytes([0xA3, 0x95, numbers[name]]) + struct.pack(layouts[name], round(time * 1e6), *packed)
        )
    path.write_bytes(b"".join(parts))
    return path


def write_tlog(path, messages):
    """`messages` are (time heard, system, component, message)."""
    parts = []
    for time, system, component, message in sorted(messages, key=lambda each: each[0]):
        packet = message.pack(mavlink.MAVLink(None, system, component))
        parts.append(struct.pack(">Q", round((1.77e9 + time) * 1e6)) + packet)
    path.write_bytes(b"".join(parts))
    return path


def write_ulog(path, topics):
    """`topics` maps a name to its fields of floats, each with a row for each `timestamp` in seconds."""

    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    head, rows = [b"ULog\x01\x12\x35\x01" + bytes(8), message("B", bytes(40))], []
    for name, fields in topics.items():
        kinds = {key: f"[{np.shape(each)[1]}]" if np.ndim(each) > 1 else "" for key, each in fields.items()}
        described = "".join(f"float{kind} {key};" for key, kind in kinds.items() if key != "timestamp")
        head.append(message("F", f"{name}:uint64_t timestamp;{described}".encode()))
    for number, (name, fields) in enumerate(topics.items()):
        head.append(message("A", struct.pack("<BH", 0, number) + name.encode()))
        for time, *values in np.column_stack(list(fields.values())):
            rows.append(
                (time, message("D", struct.pack(f"<HQ{len(values)}f", number, round(time * 1e6), *values)))
            )
    path.write_bytes(b"".join([*head, *(data for _, data in sorted(rows))]))
    return path
