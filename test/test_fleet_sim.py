"""`seafleet sim` and `seafleet init`, as a user runs them."""

import math
import subprocess
import sys

import numpy as np
import pytest

from seafleet_core import messages
from seafleet_logs import open_bag
from seafleet_tools.fleet_run.record import VehicleRecord
from seafleet_tools.fleet_run.scoring import score
from support import CONFIG
from support.command import refusal, seafleet, seafleet_json
from support.fleets import short_fleet, write_fleet


def test_the_bundled_fleet_completes_its_paths(tmp_path):
    vehicles = seafleet_json("sim", CONFIG / "fleet.yaml", "--out", tmp_path)["vehicles"]
    assert list(vehicles) == ["usv_01", "usv_02", "auv_01", "auv_02", "auv_03"]
    for figures in vehicles.values():
        assert figures["completed"]
        assert figures["cte_rms_m"] < 1.0
        assert 0.0 < figures["position_rmse_m"] < 1.0
    assert 0.5 < np.mean([figures["nees"] for figures in vehicles.values()]) < 2.0
    with open_bag(tmp_path / "bag") as bag:
        *_, (_, _, last) = bag.messages(["/auv_02/ground_truth"])
    east, north, up = messages.read_odometry(last).position
    assert math.dist((east, north), (27.0, 0.0)) < 2.5
    assert up == pytest.approx(-6.0, abs=0.1)
    assert "Horizontal position error" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_seed_fixes_the_run_to_the_byte(tmp_path):
    def bag(name, seed):
        seafleet_json("sim", short_fleet(tmp_path), "--seed", seed, "--duration", 8, "--out", tmp_path / name)
        return (tmp_path / name / "bag" / "bag_0.mcap").read_bytes()

    assert bag("first", 1) == bag("second", 1) != bag("third", 2)


def test_a_vehicle_steers_on_its_estimate_and_not_on_the_truth(tmp_path):
    fleet = write_fleet(tmp_path, {"auv": ("auv_01", {"start": [0, 0, -4, 90], "path": [[0, 0], [0, 15]]})})
    told_wrong = "auv.initial_position=[-3, 0, -4]"
    figures = seafleet_json("sim", fleet, "--set", told_wrong, "--out", tmp_path)["vehicles"]["auv"]
    assert figures["position_rmse_m"] == pytest.approx(3.0, abs=0.3)
    assert figures["cte_rms_m"] > 1.5
    assert figures["nees"] > 10.0


def test_it_needs_no_ros(tmp_path):
    script = (
        "import sys; sys.modules.update(rclpy=None, seafleet_msgs=None); from seafleet_tools.cli import main;"
        "sys.exit(main(['sim', '--duration', '0.1']))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(list(tmp_path.glob("runs/sim_*/report.html"))) == 1


def test_scores_of_a_run_that_can_be_checked_by_hand():
    record = VehicleRecord(arrival=104.0)
    record.truth = [(100.0 + t, float(t), 0.5 if t <= 4 else 9.0, 0.0) for t in range(7)]
    record.estimate = [(101.5, 1.5 + 3.0, 0.5 + 4.0, 0.0, 9.0, 0.0, 4.0)]
    assert score(record, ((0.0, 0.0), (10.0, 0.0)), start=100.0).figures() == pytest.approx(
        {"completed": True, "arrival_s": 4.0, "cte_rms_m": 0.5, "position_rmse_m": 5.0, "nees": 2.5}
    )


def test_a_vehicle_with_a_turning_circle_is_scored_on_its_legs():
    lane = [(x, 0.5) for x in range(100)]
    keyhole = [(120 - 20 * math.cos(a), 5 - 20 * math.sin(a)) for a in np.linspace(0.0, math.tau, 60)]
    places = [*lane, *keyhole, *((x, 10.5) for x, _ in reversed(lane))]
    record = VehicleRecord(truth=[(float(t), x, y, 0.0) for t, (x, y) in enumerate(places)])
    path = ((0, 0), (100, 0), (100, 10), (0, 10))
    assert score(record, path, 0.0).figures()["cte_rms_m"] > 5.0
    assert score(record, path, 0.0, turning_radius=15.0).figures()["cte_rms_m"] == pytest.approx(0.5)


def test_earlier_results_are_replaced_only_on_request(tmp_path):
    arguments = ("sim", "--duration", 0.1, "--out", tmp_path)
    assert not seafleet_json(*arguments)["vehicles"]["usv_01"]["completed"]
    assert "report.html exists" in refusal(*arguments)
    assert seafleet(*arguments, "--force")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.yaml"], "missing.yaml: No such file"),
        ([CONFIG / "usv_params.yaml"], "usv_params.yaml: unknown key"),
        (["--set", "cruise_speed"], "expected KEY=VALUE"),
        (["--seed", "-1"], "seed must be at least 0"),
        (["--duration", "nan"], "--duration must be at least"),
        (["--set", "cooperation.method=augmented"], "bytes"),
    ],
)
def test_bad_input_is_one_line_and_leaves_nothing(tmp_path, arguments, message):
    assert message in refusal("sim", *arguments, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_init_writes_a_configuration_that_sails_and_keeps_edits(tmp_path):
    seafleet_json("init", tmp_path / "mine")
    fleet = tmp_path / "mine" / "fleet.yaml"
    fleet.write_text(fleet.read_text().replace("usv_01", "flagship"))
    assert "flagship" in seafleet_json("sim", fleet, "--duration", 0.1, "--out", tmp_path / "run")["vehicles"]
    assert "exists" in refusal("init", tmp_path / "mine")
    assert "flagship" in fleet.read_text()
