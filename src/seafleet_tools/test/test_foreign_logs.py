"""`analyze` and `identify` on logs with other topic names, and with units that nobody stated."""

import numpy as np
import pytest

from seafleet_core import HorizontalModel, NavState
from seafleet_core.frames import quaternion_from_rpy
from seafleet_core.messages import write_odometry, write_wrench
from seafleet_core.tables import csv_text
from seafleet_core.vehicle import load_model
from seafleet_core.yaml_files import dump_yaml
from seafleet_logs import BagWriter
from support.command import refusal, seafleet_json
from support.identification import errors_percent, measured, sail, straight

TIME, FORCE, STATES = sail(duration=60.0)


def write_bag(path, odometry_topics):
    odometry, twist, wrench = map(
        BagWriter.blank, ("nav_msgs/Odometry", "geometry_msgs/Twist", "geometry_msgs/WrenchStamped")
    )
    with BagWriter(path) as bag:
        for time, force, (x, y, yaw, u, v, r) in zip(TIME + 50.0, FORCE, STATES, strict=True):
            state = NavState(
                time, [x, y, 0.0], quaternion_from_rpy(0.0, 0.0, yaw), [u, v, 0.0], [0.0, 0.0, r]
            )
            for topic in odometry_topics:
                bag.write(topic, time, write_odometry(odometry, state))
            twist.linear.x, twist.angular.z = 1.0, force[2] / 14.0
            bag.write("/helm/setpoint", time, twist)
            bag.write("/wrench", time, write_wrench(wrench, time, [*force[:2], 0.0, 0.0, 0.0, force[2]]))
    return path


@pytest.mark.parametrize("command", ["analyze", "identify"])
def test_the_only_odometry_is_used_and_several_are_listed(tmp_path, command):
    found = seafleet_json(command, write_bag(tmp_path / "one", ["/ekf/state"]), "--out", tmp_path / "out")
    assert any("/ekf/state" in each for each in found["warnings"])
    several = write_bag(tmp_path / "two", ["/ekf/state", "/wheels"])
    assert "/ekf/state or /wheels" in refusal(command, several, "--out", tmp_path / "no")


def write_table(folder, settings):
    columns = [TIME, FORCE[:, 0], FORCE[:, 2], np.degrees(STATES[:, 2]) % 360.0, *STATES[:, 3:].T]
    rows = np.column_stack(columns).tolist()
    (folder / "log.csv").write_text(csv_text(["t", "X", "N", "heading", "u", "v", "r"], rows))
    (folder / "log.yaml").write_text(dump_yaml(settings))
    return folder / "log.csv"


def test_analyze_refuses_a_heading_in_degrees_and_names_the_setting(tmp_path):
    log = write_table(tmp_path, {"yaw": {"column": "heading"}, "yaw_rate_command": {"column": "r"}})
    message = refusal("analyze", log, "--mapping", tmp_path / "log.yaml", "--out", tmp_path / "out")
    assert "give yaw `unit: deg`" in message


def test_identify_refuses_it_too_and_the_setting_corrects_it(tmp_path):
    motion = {name: {"column": name} for name in "uvr"} | {"yaw": {"column": "heading"}}
    log = write_table(
        tmp_path, {"wrench": {"surge": {"column": "X"}, "yaw": {"column": "N"}}, "motion": motion}
    )
    arguments = "identify", log, "--config", tmp_path / "log.yaml", "--out", tmp_path / "out"
    assert "give motion.yaw `unit: deg`" in refusal(*arguments)
    found = seafleet_json(*arguments, "--set", "motion.yaw.unit=deg")
    assert errors_percent(HorizontalModel(**found["parameters"])).max() < 1.0


def test_the_model_file_marks_what_was_not_identified(tmp_path):
    time, force, states = sail(straight, 60.0)
    rows = np.column_stack([time, force[:, 0], measured(states)]).tolist()
    (tmp_path / "log.csv").write_text(csv_text(["t", "X", "u", "v", "r"], rows))
    (tmp_path / "boat.yaml").write_text("kind: usv\nmodel: {m_u: 40, m_v: 66, I_r: 9, d_v: 90, d_r: 70}\n")
    config = {"wrench": {"surge": {"column": "X"}}, "motion": {name: {"column": name} for name in "uvr"}}
    (tmp_path / "log.yaml").write_text(dump_yaml(config | {"vehicle_file": "boat.yaml"}))
    seafleet_json("identify", tmp_path / "log.csv", "--config", tmp_path / "log.yaml", "--out", tmp_path)
    model = load_model(tmp_path / "model.yaml")
    assert [model.m_u, model.m_v, model.I_r] == pytest.approx([50.0, 66.0, 9.0], rel=0.03)
    lines = (tmp_path / "model.yaml").read_text(encoding="utf-8").splitlines()
    marked = {line.split(":")[0].strip() for line in lines if "NOT IDENTIFIED" in line}
    assert {"m_v", "I_r"} <= marked and "m_u" not in marked
