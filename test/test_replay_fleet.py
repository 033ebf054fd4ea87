"""`seafleet replay` on the bags of `seafleet sim`."""

import csv
import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from evo.core import metrics, sync
from evo.tools import file_interface

from seafleet_core import frames, messages
from seafleet_core.parameter_files import dump_parameter_file, read_parameter_file
from seafleet_logs import BagWriter, open_bag
from seafleet_tools.sweeps import Choices, parse_value
from support.command import refusal, seafleet, seafleet_json
from support.fleets import write_fleet
from support.recordings import VEHICLES, estimates, greatest_difference, record

RECORDED_WITH = ("--set", "auv_01.cooperation.drift.position_walk=0.01")


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    """Moved away from the files that it was made with."""
    made, kept = tmp_path_factory.mktemp("made"), tmp_path_factory.mktemp("kept")
    shutil.move(record(made, *RECORDED_WITH), kept / "bag")
    shutil.move(made / "fleet.yaml", kept / "original.yaml")
    return kept / "bag"


@pytest.fixture
def command(bag, tmp_path):
    return lambda *more, log=bag: ("replay", log, "--out", tmp_path / "out", "--force", *more)


@pytest.fixture
def bare_bag(bag, tmp_path):
    return shutil.copytree(bag, tmp_path / "bare", ignore=shutil.ignore_patterns("fleet"))


@pytest.mark.parametrize("packets", [(), ("--packets", "remade")])
def test_a_bag_alone_replays_as_it_was_recorded(command, bag, packets):
    result = seafleet_json(*command(*packets))
    assert result["packets"] == ("remade" if packets else "recorded")
    assert list(result["vehicles"]) == VEHICLES
    assert result["vehicles"]["auv_01"]["ranges_used"] >= 3
    assert not result["warnings"]
    assert result["max_from_recorded_m"] < 1e-6
    for name in VEHICLES:
        assert greatest_difference(estimates(result["bag"], name), estimates(bag, name)) < 1e-6


def test_a_fleet_file_serves_a_bag_that_has_none(command, bag, bare_bag):
    config = "--config", bag.parent / "original.yaml"
    assert seafleet_json(*command(*config, *RECORDED_WITH, log=bare_bag))["max_from_recorded_m"] < 1e-6
    assert seafleet_json(*command(*config))["vehicles"]["auv_01"]["max_from_recorded_m"] > 0.01
    unaided = seafleet_json(*command("--vehicle", "usv_01", log=bare_bag))
    assert "Its acoustic packets were not used: give the fleet file as --config." in unaided["warnings"]


@pytest.mark.parametrize(
    ("recorded", "replayed", "loss"),
    [("drift", "independent", 0.3), ("drift", "sparse", 0.0), ("sparse", "drift", 0.3)],
)
def test_another_method_fares_as_if_the_fleet_had_used_it(tmp_path, recorded, replayed, loss):
    """Vehicles without paths move alike whatever they believe, so the other run can be made too."""
    adrift = {"path": [], "depth": None}
    no_reports = {"status_period": 0.0}  # in a full slot, one takes the place of a broadcast
    fleet = write_fleet(
        tmp_path,
        {"usv_01": ("usv_01", adrift), "auv_01": ("auv_01", adrift | {"start": [0, 0, -3, 0]})},
        parameters={
            "ranging_node": {"slot_duration": 1.0, "payload_limit": 64, "range_sigma": 0.5} | no_reports
        },
        simulation={"acoustics": {"payload_limit": 64, "loss": loss, "range_noise": 0.5}},
    )
    source, expected = (
        record(tmp_path / method, "--set", f"cooperation.method={method}", fleet=fleet)
        for method in (recorded, replayed)
    )
    result = seafleet_json(
        "replay", source, "--set", f"cooperation.method={replayed}", "--out", tmp_path / "out"
    )
    assert greatest_difference(estimates(result["bag"], "auv_01"), estimates(expected, "auv_01")) < 1e-3
    assert result["max_from_recorded_m"] > 0.005
    assert any("flatters" in note for note in result["warnings"]) == (replayed == "sparse")


def test_a_senders_outage_reaches_its_peers(command):
    vehicles = seafleet_json(*command("--drop", "usv_01.gnss:3:99"))["vehicles"]
    assert (
        vehicles["usv_01"]["sensors"]["gnss"]["accepted"]
        < 20
        < vehicles["usv_02"]["sensors"]["gnss"]["accepted"]
    )
    assert vehicles["auv_01"]["max_from_recorded_m"] > 1e-3


def test_one_vehicle_hears_the_recorded_packets(command, bag, tmp_path):
    alone = "--vehicle", "auv_01"
    assert seafleet_json(*command(*alone))["max_from_recorded_m"] < 1e-6
    assert (tmp_path / "out" / "trajectory.tum").exists()
    deaf = seafleet_json(*command(*alone, "--drop", "modem:0:99"))
    assert (deaf["ranges_used"], deaf["max_from_recorded_m"] > 0.01) == (0, True)
    other = seafleet_json(*command(*alone, "--set", "cooperation.method=independent"))
    assert any("replay the whole fleet" in note for note in other["warnings"])
    assert "The smoother uses no ranges" in seafleet(*command(*alone, "--smooth"))[1]


def test_a_parameter_file_is_laid_over_what_was_recorded(command, tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text(dump_parameter_file({"/auv_01/ranging_node": {"range_sigma": 5.0}}))
    vehicles = seafleet_json(*command("--config", file))["vehicles"]
    assert [each["max_from_recorded_m"] > 0.01 for each in vehicles.values()] == [False, False, True]
    file.write_text(dump_parameter_file({"/auv_09/navigation_node": {"output_rate": 5.0}}))
    assert "no section is for" in refusal(*command("--config", file))


def test_a_vehicle_that_never_starts_costs_the_others_nothing(command):
    result = seafleet_json(*command("--drop", "usv_02.imu:0.1:99"))
    assert list(result["vehicles"]) == ["usv_01", "auv_01"]
    assert result["warnings"][0].startswith("usv_02 is left out")


def test_evo_reads_the_same_poses_from_tum_and_bag_and_finds_our_error(command, bag):
    from rosbags.rosbag2 import Reader

    result = seafleet_json(*command())
    figures = result["vehicles"]["auv_01"]
    tum = file_interface.read_tum_trajectory_file(figures["trajectory_file"])
    with Reader(result["bag"]) as ours, Reader(bag) as original:
        bagged = file_interface.read_bag_trajectory(ours, "/auv_01/odom/global")
        truth = file_interface.read_bag_trajectory(original, "/auv_01/ground_truth")
    assert tum.check()[0]
    np.testing.assert_allclose(tum.poses_se3, bagged.poses_se3, atol=1e-4)
    error = metrics.APE(metrics.PoseRelation.translation_part)
    error.process_data(sync.associate_trajectories(truth, tum))
    rmse = np.hypot(figures["horizontal_rmse_m"], figures["vertical_rmse_m"])
    assert error.get_statistic(metrics.StatisticsType.rmse) == pytest.approx(rmse, abs=1e-3)


def test_the_csv_and_the_bag_hold_what_the_node_published(command, bag):
    result = seafleet_json(*command("--vehicle", "usv_02"))
    with open_bag(bag) as original, open_bag(result["bag"]) as ours:
        state, written = (
            messages.read_odometry(list(each.messages(["/usv_02/odom/global"]))[-1][2])
            for each in (original, ours)
        )
    sigma = np.sqrt(state.pose_covariance.diagonal()[:3])
    angles = frames.rpy_from_rot(state.rot_world_body)
    expected = [state.stamp, *state.position, *angles, *state.velocity_body, *state.angular_velocity, *sigma]
    np.testing.assert_allclose(
        np.loadtxt(result["csv_file"], delimiter=",", skiprows=1)[-1], expected, atol=1e-5
    )
    for name in ("pose_covariance", "twist_covariance"):
        np.testing.assert_allclose(getattr(written, name).diagonal(), getattr(state, name).diagonal(), 1e-5)


def test_a_sweep_is_its_runs_side_by_side(command, tmp_path):
    swept = "--set", "cooperation.method=none,augmented", "--set", "range_sigma=0.5,2"
    result = seafleet_json(*command(*swept, "--jobs", 2))
    runs, out = result["runs"], tmp_path / "out"
    values = [("none", 0.5), ("none", 2), ("augmented", 0.5), ("augmented", 2)]
    assert [tuple(run["settings"].values()) for run in runs] == values
    errors = [run["horizontal_rmse_m"] for run in runs]
    assert errors[0] == errors[1] != errors[2] != errors[3]
    assert result["best_run"] == 1 + np.argmin(errors)
    with (out / "comparison.csv").open(encoding="utf-8") as file:
        assert [float(row["RMSE, m"]) for row in csv.DictReader(file)] == errors
    assert "Run 3, 4: augmented sends" in (out / "report.html").read_text(encoding="utf-8")
    alone = seafleet_json(*command("--set", "cooperation.method=augmented", "--set", "range_sigma=2"))
    assert alone["horizontal_rmse_m"] == errors[3]
    assert (out / "run_4/auv_01/trajectory.tum").read_text() == (out / "auv_01/trajectory.tum").read_text()


def test_ctrl_c_ends_a_sweep_quietly(command):
    words = command("--set", f"dvl.noise={','.join(['0.02'] * 50)}", "--jobs", 2)
    with subprocess.Popen(
        [sys.executable, "-m", "seafleet_tools", *map(str, words)],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "of 50 runs finished" in process.stderr.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130


def test_ranging_values_for_all_pass_over_a_vehicle_without_ranging(command, bag):
    alone = bag.parent / "alone.yaml"
    alone.write_text(dump_parameter_file({"/usv_02/navigation_node": {"cooperation.method": "none"}}))
    fleet = write_fleet(
        bag.parent, {name: (name, {"params": str(alone)}) for name in VEHICLES}, parameters=None
    )
    vehicles = seafleet_json(*command("--config", fleet, "--set", "range_sigma=2"))["vehicles"]
    assert ["ranges_used" in each for each in vehicles.values()] == [True, False, True]


def test_a_failed_run_costs_the_others_nothing(command, monkeypatch):
    monkeypatch.setattr("seafleet_tools.output._LOGGED_PROGRESS_START", 0.0)
    status, text, progress = seafleet(
        *command("--vehicle", "auv_01", "--set", "pressure.unit=bar,Pa", "--jobs", 1)
    )
    assert status == 0, progress
    assert "Run 1: failed" in text and "Least RMSE: run 2 (Pa)" in text
    assert "of 2 runs finished" in progress


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.5", 0.5),
        ("[1, 2, 3]", [1, 2, 3]),
        ("'a,b'", "a,b"),
        ("1e-3, 2", Choices([0.001, 2])),
        ("[0, 0],[1, 0]", Choices([[0, 0], [1, 0]])),
    ],
)
def test_a_list_is_one_value_and_commas_between_values_make_a_sweep(text, value):
    assert parse_value(text, "--set") == value


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--set", "cooperation.method=drift,spars"], "did you mean 'sparse'"),
        (["--set", "dvl.noise=1,[2"], "--set dvl.noise"),
        (["--set", "auv_07.dvl.noise=1"], "unknown key 'auv_07'"),
        (["--set", "modem_id=1"], "share modem_id 1"),
        (["--drop", "auv_1.dvl:0:5"], "did you mean 'auv_01'"),
        (["--vehicle", "auv_1"], "did you mean 'auv_01'"),
        (["--jobs", "0"], "at least 1"),
        ([f"--set={key}={','.join('1' * 40)}" for key in ("dvl.noise", "range_sigma")], "1600 runs"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(command, tmp_path, arguments, cause):
    assert cause in refusal(*command(*arguments))
    assert not (tmp_path / "out").exists()


def test_the_log_is_never_replaced(command, bag, tmp_path):
    log = shutil.copytree(bag, tmp_path / "out" / "estimates")
    assert "is the log itself" in refusal(*command(log=log))


def test_a_name_in_a_bag_does_not_lead_out_of_the_folder(command, bag, tmp_path):
    with open_bag(bag) as source, BagWriter(tmp_path / "odd") as odd:
        for topic, time, message in source.messages(t for t in source.topics if t.startswith("/usv")):
            odd.write(topic.replace("usv_01", ".."), time, message)
    seafleet_json(*command(log=tmp_path / "odd"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["odd", "out"]


def test_an_auv_is_tuned_from_the_bag_alone(command, tmp_path):
    fleet = write_fleet(tmp_path, {"usv_01": ("usv_01", {}), "auv_01": ("auv_01", {"start": [0, 0, -3, 90]})})
    log = record(tmp_path, "--duration", 55, fleet=fleet)
    seafleet_json("tune", log, "--vehicle", "auv_01", "--out", tmp_path / "tuned")
    file = tmp_path / "tuned" / "params.yaml"
    assert not read_parameter_file(file, "/usv_01/navigation_node")
    assert "initial_position" not in read_parameter_file(file, "/auv_01/navigation_node")
    assert seafleet_json(*command("--config", file, log=log))["vehicles"]["auv_01"]["horizontal_rmse_m"] < 1.0
