"""`seafleet up`: the fleet as separate ROS 2 processes."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from seafleet_core.supervision import VehicleState
from seafleet_logs import open_bag
from support.command import seafleet_json
from support.fleets import short_fleet, write_fleet

pytestmark = pytest.mark.ros

# What docs/simulation.md promises of `up` against `sim`.
TOLERANCES = {"cte_rms_m": 0.2, "position_rmse_m": 0.2, "arrival_s": 5.0}


@contextlib.contextmanager
def up(folder, fleet=None):
    """In a process group of its own, as in a terminal, and with nothing sourced where set-up allows that."""
    command = [
        sys.executable,
        "-m",
        "seafleet_tools",
        "up",
        fleet or short_fleet(folder),
        "--no-console",
        "--json",
        "--out",
        folder / "up",
    ]
    environment = {"PATH": os.defpath} if Path(sys.prefix, "ros_env.sh").exists() else None
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=environment, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            process.terminate()


def children(folder):
    """Processes that log to this run's folder."""
    mark, found = f"ROS_LOG_DIR={folder / 'up'}".encode(), []
    for file in Path("/proc").glob("[0-9]*/environ"):
        with contextlib.suppress(OSError):
            if mark in file.read_bytes():
                found.append(file.parent.name)
    return found


def wait_until_sailing(process):
    assert any("sailed" in line and " 0% " not in line for line in process.stderr)


def test_the_fleet_sails_under_ros_as_it_does_in_one_process(tmp_path):
    with up(tmp_path) as process:
        out, err = process.communicate()
    assert process.returncode == 0, err
    assert not children(tmp_path)
    in_process = seafleet_json("sim", tmp_path / "fleet.yaml", "--out", tmp_path / "sim")["vehicles"]
    under_ros = json.loads(out)["vehicles"]
    for name, expected in in_process.items():
        assert under_ros[name]["completed"]
        for figure, tolerance in TOLERANCES.items():
            assert under_ros[name][figure] == pytest.approx(expected[figure], abs=tolerance), (name, figure)
    with open_bag(tmp_path / "up" / "bag") as bag:
        assert bag.topics["/auv_01/acoustic/rx"].count > 3


def test_a_scripted_order_reaches_a_submerged_auv_only_after_a_leak_has_brought_it_up(tmp_path):
    member = {"start": [0, 0, -2, 90], "path": [[0, 0], [0, 200]], "depth": 2}
    events = [{"at": 5, "event": "stop"}, {"at": 8, "event": "leak"}]
    simulation = {"events": events, "real_time_factor": 20}
    with up(tmp_path, write_fleet(tmp_path, {"auv": ("auv_01", member)}, simulation=simulation)) as process:
        out, err = process.communicate()
    assert process.returncode == 0, err
    result = json.loads(out)
    assert result["vehicles"]["auv"]["state"] == "stopped"
    assert result["vehicles"]["auv"]["final_depth_m"] < 0.3
    assert result["sim_time_s"] < 80.0
    with open_bag(tmp_path / "up" / "bag") as bag:
        states = [status.state for _, _, status in bag.messages(["/auv/supervisor/status"])]
    assert list(dict.fromkeys(states))[-3:] == [
        VehicleState.ACTIVE,
        VehicleState.SURFACING,
        VehicleState.STOPPED,
    ]


def test_ctrl_c_leaves_no_process_and_a_readable_bag_that_ends_with_zero_thrust(tmp_path):
    with up(tmp_path) as process:
        wait_until_sailing(process)
        assert len(children(tmp_path)) == 5  # three vehicles, the simulator with its recorder, progress
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate()
    assert process.returncode == 130, err
    assert not children(tmp_path)
    assert json.loads(out)["sim_time_s"] > 0.0
    with open_bag(tmp_path / "up" / "bag") as bag:
        thrust = [message.data for _, _, message in bag.messages(["/usv_02/thrusters/port/thrust"])]
        assert not bag.warnings
    assert any(thrust)
    assert thrust[-1] == 0.0


def test_the_nodes_do_not_outlive_a_killed_command(tmp_path):
    with up(tmp_path) as process:
        wait_until_sailing(process)
        process.kill()
    deadline = time.monotonic() + 60.0
    while children(tmp_path) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not children(tmp_path)
