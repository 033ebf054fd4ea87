"""DataFlash, telemetry and ULog files as bags."""

import math
import random

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from seafleet_core import InputError
from seafleet_logs import PlayerParams, Signal, is_table, open_bag, read_signals
from seafleet_logs.player import Player
from support.autopilot_logs import write_dataflash, write_tlog, write_ulog

TIME = 5.0 + 0.1 * np.arange(200)
YAW = np.linspace(0.1, 3.0, 200)


def dataflash(path):
    rows = [
        [("ATT", t, 0, 0, math.degrees(y)), ("GPS", t, 0, 1, 2), ("GPS", t, 1, 3, 4)]
        for t, y in zip(TIME, YAW, strict=True)
    ]
    messages = [message for row in rows for message in reversed(row)]
    return write_dataflash(path, messages, {"WP_SPEED": 2.5}), Signal("ATT", "Yaw", unit="deg")


def attitude(time, yaw):
    return mavlink.MAVLink_attitude_message(round(1e3 * time), 0, 0, yaw, 0, 0, 0)


def tlog(path):
    """The radio holds packets up by as much as 80 ms."""
    delays = np.random.default_rng(0).uniform(0.0, 0.08, len(TIME))
    messages = [(t + late, 1, 1, attitude(t, y)) for t, y, late in zip(TIME, YAW, delays, strict=True)]
    return write_tlog(path, messages), Signal("ATTITUDE", "yaw")


def ulog(path):
    q = np.column_stack([np.cos(YAW / 2), 0 * YAW, 0 * YAW, np.sin(YAW / 2)])
    return write_ulog(path, {"vehicle_attitude": {"timestamp": TIME, "q": q}}), Signal(
        "vehicle_attitude", "q.yaw"
    )


WRITERS = pytest.mark.parametrize("write", [dataflash, tlog, ulog])


def read(path, signal):
    warnings = []
    return read_signals(path, {"yaw": signal}, warn=warnings.append)["yaw"], warnings


@WRITERS
def test_it_is_known_by_its_content_and_read_on_the_autopilots_clock(tmp_path, write):
    path, signal = write(tmp_path / "log.dat")
    yaw, warnings = read(path, signal)
    assert (is_table(path), warnings) == (False, [])
    assert yaw.values == pytest.approx(YAW, abs=2e-4)
    assert yaw.time - yaw.time[0] == pytest.approx(TIME - TIME[0], abs=1e-5)


@WRITERS
@pytest.mark.parametrize("padding", [b"", bytes(5000)], ids=["cut", "power loss"])
def test_a_log_that_is_cut_off_gives_every_whole_message(tmp_path, write, padding):
    path, signal = write(tmp_path / "log")
    path.write_bytes(path.read_bytes()[:-7] + padding)
    yaw, warnings = read(path, signal)
    assert yaw.values == pytest.approx(YAW[:-1], abs=2e-4)
    assert "cut off" in warnings[0]


@WRITERS
def test_damage_anywhere_gives_a_part_or_a_refusal_and_prints_nothing(tmp_path, write, capfd):
    path, _ = write(tmp_path / "log")
    whole, dice, opened = path.read_bytes(), random.Random(1), 0
    for _ in range(60):
        data, at = bytearray(whole), dice.randrange(16, dice.choice([1500, len(whole)]))
        data[at : at + 8] = dice.choice([dice.randbytes(8), bytes(8)])
        path.write_bytes(data)
        try:
            with open_bag(path) as bag:
                opened += len(list(bag.messages(bag.topics))) > 150
        except InputError as error:
            assert str(path) in str(error)
    assert opened > 30
    assert capfd.readouterr() == ("", "")


def test_each_sensor_of_a_kind_has_a_topic_and_the_parameters_are_kept(tmp_path):
    with open_bag(dataflash(tmp_path / "1.BIN")[0]) as bag:
        series = read_signals(bag, {name: Signal(name, "Lat") for name in ("GPS", "GPS[1]")})
        assert [set(each.values.round(6)) for each in series.values()] == [{1.0}, {3.0}]
        assert (bag.autopilot.parameters, bag.autopilot.firmware) == ({"WP_SPEED": 2.5}, "ArduRover V4.5.7")
        with pytest.raises(InputError, match="cannot be played"):
            Player(PlayerParams(inputs=("ATT",)), bag)


def test_a_telemetry_log_keeps_vehicles_apart_and_ignores_a_gimbal(tmp_path):
    def heartbeat(autopilot):
        return mavlink.MAVLink_heartbeat_message(11, autopilot, 0, 0, 0, 3)

    sources = {(1, 1): 3, (2, 1): 3, (1, 154): 8}
    messages = [(0.0, *source, heartbeat(autopilot)) for source, autopilot in sources.items()]
    messages += [(1.0 + i, *source, attitude(1.0 + i, i)) for i, source in enumerate(sources)]
    with open_bag(write_tlog(tmp_path / "day.tlog", messages)) as bag:
        yaws = [(topic, message.yaw) for topic, _, message in bag.messages(bag.find("ATTITUDE"))]
    assert yaws == [("1/ATTITUDE", 0.0), ("2/ATTITUDE", 1.0)]


@pytest.mark.parametrize(("name", "cause"), [("a.BIN", "nor an autopilot's log"), ("a.tlog", "no MAVLink")])
def test_something_else_of_that_name_is_refused(tmp_path, name, cause):
    (tmp_path / name).write_text("time,yaw\n" * 9)
    with pytest.raises(InputError, match=cause):
        read_signals(tmp_path / name, {})
