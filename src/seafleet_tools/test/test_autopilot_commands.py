"""`analyze`, `tune`, `identify` and `replay` on the logs of autopilots, with no configuration."""

import functools
import math
from dataclasses import replace

import numpy as np
import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from seafleet_core import HorizontalModel
from seafleet_core.samples import ImuSample
from seafleet_core.yaml_files import dump_yaml
from support import boat_logs, dives, identification
from support.autopilot_logs import (
    AUTO,
    GUIDED,
    HOLD,
    geodetic,
    heading,
    write_dataflash,
    write_tlog,
    write_ulog,
)
from support.command import refusal, seafleet_json
from support.experiments import sail_experiment, vehicle_named
from support.field_data import field_data

HULL = boat_logs.Hull(gain=0.85, lag=0.7, delay=0.2, current=0.1 - 0.15j, yaw_noise=0.002)


@functools.cache
def voyage():
    """Rows of time, east, north, yaw, their three rates, and the two commands."""
    log = boat_logs.sail(HULL, boat_logs.scripted(lambda t: 0.1 + 0.3 * np.sign(math.sin(t / 1.5))), 70.0)
    time, yaw = log["timestamp"] - log["timestamp"][0] + 9.0, np.unwrap(np.radians(log["pose_yaw_deg"]))
    columns = [time, log["pose_x"], log["pose_y"], yaw, log["velocity_vx"], log["velocity_vy"]]
    return np.column_stack([*columns, np.gradient(yaw, time), log["cmd_vx"], log["cmd_omega"]])


def dataflash(folder, mode=GUIDED, without=(), **options):
    messages = [("MODE", 1.0, mode, mode)]
    for t, x, y, yaw, vx, vy, r, speed, turn in voyage():
        messages += [
            ("ATT", t, 0, 0, heading(yaw)),
            ("POS", t, *geodetic(x, y)),
            ("XKF1", t, 0, vy, vx, y, x),
        ]
        if mode == GUIDED:
            messages += [("GUIP", t, 2, -100 * math.degrees(turn), speed)]
        else:
            messages += [
                ("STER", t, -math.degrees(turn), -math.degrees(r)),
                ("THR", t, speed),
                ("NTUN", t, 0.1),
            ]
    kept = [each for each in messages if each[0] not in without]
    return write_dataflash(folder / "00000007.BIN", [*kept, ("ARM", 90.0, 0)], **options)


def tlog(folder, mode=GUIDED, every=1):
    messages = [(1.0, 1, 1, mavlink.MAVLink_heartbeat_message(11, 3, 128, mode, 4, 3))]
    for i, (t, x, y, yaw, vx, vy, r, speed, turn) in enumerate(voyage()):
        ms = round(1e3 * t)
        own = [mavlink.MAVLink_local_position_ned_message(ms, y, x, 0, vy, vx, 0)]
        if i % every == 0:
            own += [mavlink.MAVLink_attitude_message(ms, 0, 0, math.radians(heading(yaw)), 0, 0, -r)]
        if mode == GUIDED:
            target = (0, 1, 1, 8, 1479, 0, 0, 0, speed, 0, 0, 0, 0, 0, 0, -turn)
            messages += [(t, 1, 191, mavlink.MAVLink_set_position_target_local_ned_message(*target))]
        else:
            own += [mavlink.MAVLink_pid_tuning_message(5, -math.degrees(turn), 0, 0, 0, 0, 0)]
            own += [mavlink.MAVLink_pid_tuning_message(4, speed, 0, 0, 0, 0, 0)]
        messages += [(t, 1, 1, each) for each in own]
    return write_tlog(folder / "day.tlog", messages)


def ulog(folder, mode=None):
    t, x, y, yaw, vx, vy, _, speed, turn = voyage().T
    half = (math.pi / 2 - yaw) / 2
    topics = {
        "vehicle_attitude": {"q": np.column_stack([np.cos(half), 0 * t, 0 * t, np.sin(half)])},
        "vehicle_local_position": {"x": y, "y": x, "vx": vy, "vy": vx},
        "rover_rate_setpoint": {"yaw_rate_setpoint": -turn},
        "rover_speed_setpoint": {"speed_body_x": speed},
    }
    return write_ulog(folder / "log.ulg", {name: {"timestamp": t, **each} for name, each in topics.items()})


@pytest.mark.parametrize(
    ("write", "mode"), [(dataflash, GUIDED), (dataflash, AUTO), (tlog, GUIDED), (tlog, AUTO), (ulog, None)]
)
def test_analyze_finds_the_boat_and_the_current(tmp_path, write, mode):
    found = seafleet_json("analyze", write(tmp_path, mode), "--out", tmp_path / "out")
    assert found["gain"] == pytest.approx(HULL.gain, abs=0.05)
    assert [found["tau_omega_s"], found["delay_s"]] == pytest.approx([HULL.lag, HULL.delay], abs=0.1)
    assert [found["current_east_m_s"], found["current_north_m_s"]] == pytest.approx([0.1, -0.15], abs=0.02)
    assert any("the autopilot's own" in each for each in found["warnings"]) == (mode != GUIDED)
    assert found["cte_mean_m"] == (pytest.approx(0.1) if (write, mode) == (dataflash, AUTO) else None)


def test_tune_needs_no_configuration(tmp_path):
    arguments = dataflash(tmp_path, AUTO), "--rounds", 0, "--jobs", 1, "--out", tmp_path / "out"
    seafleet_json("tune", *arguments)
    assert "cruise_speed: 0.4" in (tmp_path / "out" / "params.yaml").read_text()


@pytest.mark.parametrize(
    ("command", "options", "cause"),
    [
        (
            "analyze",
            {"mode": AUTO, "without": ["STER"], "parameters": {"LOG_BITMASK": 6}},
            "bit 13 (Steering) of LOG_BITMASK: 8198",
        ),
        ("analyze", {"without": ["ATT"]}, "no heading (ATT); set bit 1"),
        ("analyze", {"mode": HOLD}, "no boat was armed and steered"),
        ("analyze", {"firmware": "ArduCopter V4.5.7"}, "not of ArduRover"),
        ("replay", {}, "set bit 7 (IMU)"),
        ("identify", {}, "thrusters.NAME.servo"),
        ("identify", {"parameters": {"SERVO1_FUNCTION": 73, "SERVO3_FUNCTION": 74}}, "--set vehicle_file="),
    ],
)
def test_what_a_log_lacks_is_named_with_its_setting(tmp_path, command, options, cause):
    assert cause in refusal(command, dataflash(tmp_path, **options), "--out", tmp_path / "out")


def test_a_slow_attitude_stream_is_named(tmp_path):
    found = seafleet_json("analyze", tlog(tmp_path, every=10), "--out", tmp_path / "out")
    assert any("only 1 Hz" in each and "SRn_EXTRA1" in each for each in found["warnings"])


def identify(folder, vehicle, parameters, time, states, pulses):
    messages = []
    for t, (x, y, yaw, u, v, r), outputs in zip(time + 1.0, states, pulses, strict=True):
        east, north = (flow := complex(u, v) * np.exp(1j * yaw)).real, flow.imag
        messages += [("ATT", t, 0, 0, heading(yaw)), ("XKF1", t, 0, north, east, y, x)]
        messages += [("STER", t, 0, -math.degrees(r)), ("RCOU", t, *np.round(outputs).astype(int).tolist())]
    (folder / "boat.yaml").write_text(dump_yaml(vehicle.to_mapping()))
    log = write_dataflash(folder / "1.BIN", messages, parameters)
    return seafleet_json(
        "identify", log, "--set", f"vehicle_file={folder}/boat.yaml", "--out", folder / "out"
    )


def test_identify_takes_a_catamarans_outputs_one_of_them_reversed(tmp_path):
    time, force, states = identification.sail(duration=90.0)
    left, right = (force[:, 0] / 2 + side * force[:, 2] / 0.7 for side in (-1, 1))
    left, right = (np.where(each > 0, each / 50.0, each / 40.0) for each in (left, right))
    pulses = np.column_stack([1500 - 400 * right, 0 * time, 1500 + 400 * left])
    parameters = {"SERVO1_FUNCTION": 74, "SERVO1_REVERSED": 1, "SERVO3_FUNCTION": 73}
    found = identify(tmp_path, vehicle_named("catamaran"), parameters, time, states, pulses)
    assert identification.errors_percent(HorizontalModel(**found["parameters"]))[:3].max() < 2.0


def test_identify_takes_throttle_and_steering(tmp_path):
    boat = vehicle_named("rudder_boat")
    log = sail_experiment(boat, (0.0, 0.0), manoeuvres=("s_turns", "combined"), manoeuvre_duration=40.0)[3]
    states = np.column_stack([log[name] for name in ("x", "y", "yaw", "u", "v", "r")])
    # This rudder pushes the stern to port at a positive angle, which turns the boat to starboard.
    shares = np.column_stack([log["rudder"] / boat.fins[0].max_angle, 0 * log["t"], log["propeller"] / 250.0])
    rough = replace(boat, fins=(replace(boat.fins[0], lift=40.0, drag=20.0),))
    parameters = {"SERVO1_FUNCTION": 26, "SERVO3_FUNCTION": 70}
    found = identify(tmp_path, rough, parameters, log["t"], states, 1500 + 400 * shares)
    assert found["fins"]["rudder"]["lift"] == pytest.approx(30.0, rel=0.05)


def test_replay_navigates_on_a_dataflash_logs_sensors(tmp_path):
    truth, messages = dives.motion(30, 25, depth=0.0), []
    samples = dives.sense(truth, dives.USV.updated({"sensors.imu": {"rate": 25, "position": [0, 0, 0]}}))
    for each in (sample for sample in samples if isinstance(sample, ImuSample)):
        messages += [("IMU", each.stamp, 0, *each.gyro * (1, -1, -1), *each.accel * (1, -1, -1))]
    for each in truth[::5]:
        messages += [
            ("ATT", each.stamp, 0, 0, heading(each.yaw)),
            ("GPS", each.stamp, 0, *geodetic(*each.position[:2])),
        ]
    found = seafleet_json("replay", write_dataflash(tmp_path / "1.BIN", messages), "--out", tmp_path / "out")
    assert np.loadtxt(found["trajectory_file"])[-1, 1:3] == pytest.approx(truth[-1].position[:2], abs=0.5)
    assert found["rejected_percent"] == 0.0


@pytest.mark.parametrize("suffix", ["BIN", "tlog"])
def test_a_log_of_ardurover_itself(tmp_path, suffix):
    log = field_data("ardupilot") / f"rover_mower.{suffix}"
    found = seafleet_json("analyze", log, "--set", "max_angular_velocity=0.5", "--out", tmp_path)
    assert [found["gain"], found["tau_omega_s"]] == pytest.approx([1.05, 0.51], abs=0.05)
    assert found["warnings"] == []
