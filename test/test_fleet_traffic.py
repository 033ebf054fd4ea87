"""Separation and formations from the fleet file: its checks, `sim`, and separate ROS 2 processes."""

import json
import subprocess
import sys

import pytest

from seafleet_bringup import Deployment, load_fleet
from seafleet_bringup.formation import Formation, separation_parameters
from seafleet_bringup.wiring import vehicle_nodes
from seafleet_core import InputError
from support import CONFIG

FORMATION = CONFIG / "formation.yaml"


@pytest.mark.parametrize(
    ("shape", "stations"),
    [
        ("line", [2j, 0, -2j]),
        ("column", [0, -2, -4]),
        ("wedge", [0, 2**0.5 * (1j - 1), -(2**0.5) * (1j + 1)]),
    ],
)
def test_shapes(shape, stations):
    assert Formation(("a", "b", "c"), ((0, 0), (1, 0)), shape, 2.0).stations() == pytest.approx(stations)


def test_each_member_gets_its_own_lane_and_the_same_formation():
    fleet = load_fleet(FORMATION)
    assert fleet.member("usv_02").path[0] == pytest.approx((-(18**0.5), 18**0.5))
    one, other = (separation_parameters(fleet, name) for name in ("usv_01", "usv_02"))
    assert {key for key in one if one[key] != other[key]} == {"separation.name", "separation.radius"}
    assert other["separation.radius"] == pytest.approx(0.75)
    assert one["separation.formation.speed"] == pytest.approx(0.8 * 1.1)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("formations.survey.spacing", 2.5, r"usv_01 and usv_02 are 2.50 m apart, and need 3.08 m"),
        ("formations.survey.speed", 1.15, "usv_02 cruises at 1.1 m/s"),
        ("formations.survey.members", ["usv_01", "usv_9"], "no vehicle is named 'usv_9'"),
        ("formations.survey.offsets", [[0, 0]], "either spacing or offsets"),
        ("vehicles.usv_03.path", [[0, 0]], "usv_03 has a path of its own"),
        ("separation", None, "needs the key `separation`"),
    ],
)
def test_a_formation_that_cannot_be_sailed_is_refused(key, value, message):
    with pytest.raises(InputError, match=message):
        load_fleet(FORMATION, {key: value})


@pytest.mark.parametrize(("shape", "warned"), [("column", ["usv_02"]), ("wedge", []), ("line", [])])
def test_a_station_too_close_behind_another_to_stop_gets_a_warning(shape, warned):
    fleet = load_fleet(FORMATION, {"formations.survey": {"shape": shape, "spacing": 3.4}})
    warnings = [
        node.warning for name in ("usv_01", "usv_02") for node in vehicle_nodes(fleet, name, Deployment())
    ]
    assert [each.split()[0] for each in warnings if "3.4 m behind usv_01" in each] == warned
    assert sum(map(bool, warnings)) == len(warned)


@pytest.mark.ros
def test_four_boats_swap_places_as_separate_processes(tmp_path):
    command = [
        sys.executable,
        "-m",
        "seafleet_tools",
        "up",
        "--no-console",
        CONFIG / "crossing.yaml",
        "--json",
    ]
    run = subprocess.run([*command, "--out", tmp_path / "up"], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    result = json.loads(run.stdout)
    assert [vehicle["completed"] for vehicle in result["vehicles"].values()] == [True] * 4
    assert result["least_gap_m"] > 0.8
