import json

import numpy as np
import pytest
import shapely

from seafleet_bringup import Deployment, load_fleet, vehicle_nodes
from seafleet_core import Datum
from seafleet_core.waters import Waters
from seafleet_mission import read_path
from seafleet_mission.files.writing import geojson_text
from seafleet_tools.cli import main
from support import CONFIG
from support.fleets import write_fleet

BAY = CONFIG / "examples" / "bay.geojson"


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, *arguments):
        status = main([command, *map(str, arguments), "--out", str(tmp_path / command), "--json"])
        out, error = capsys.readouterr()
        return json.loads(out) if status == 0 else error

    return run


def test_the_fleet_file_the_plans_and_the_geojson_hold_the_same_routes(run, tmp_path):
    result = run("plan", BAY, "--spacing", 15, "--set", "auv_02.cruise_speed=0.6")
    assert [each["role"] for each in result["vehicles"].values()] == ["escort"] * 2 + ["survey"] * 3
    assert result["coverage"] > 0.99 and not result["warnings"]
    fleet = load_fleet(result["fleet"])
    assert fleet.survey.vehicles == ("auv_01", "auv_02", "auv_03")
    assert fleet.missions["auv_02"].waypoints[0].speed == 0.6
    for name, mission in fleet.missions.items():
        assert vehicle_nodes(fleet, name, Deployment(mission=True))[-1].params.points == mission.points
        for file in (f"{name}.plan", "plan.geojson"):
            found = read_path(tmp_path / "plan" / file, vehicle=name).mission(fleet.file.datum)
            assert np.array(found.points) == pytest.approx(np.array(mission.points), abs=0.001)
            assert (found.waypoints[0].depth or 0) == (mission.waypoints[0].depth or 0)


def test_an_area_with_an_island_at_another_site_is_planned_and_sailed(run, tmp_path):
    area = shapely.box(0, 0, 40, 32).difference(shapely.box(16, 12, 24, 20))
    (tmp_path / "area.geojson").write_text(geojson_text({}, Datum(-33.9, 151.3), Waters(), area))
    fleet = write_fleet(tmp_path, {name: ("auv_01", {}) for name in ("a", "b")})
    plan = run("plan", tmp_path / "area.geojson", "--fleet", fleet, "--spacing", 8, "--swath", 11)
    assert "from the fleet's datum" in plan["warnings"][0]
    assert len(load_fleet(plan["fleet"]).waters.keep_out) == 1
    sailed = run("sim", plan["fleet"], "--no-bag")
    assert sailed["coverage"] > 0.97
    assert [each["state"] for each in sailed["vehicles"].values()] == ["active"] * 2


def test_a_survey_that_a_failsafe_would_cut_short_is_warned_of(run):
    warnings = run("plan", BAY, "--spacing", 15, "--set", "auv_02.failsafes.dive_time.delay=600")["warnings"]
    assert len(warnings) == 1 and warnings[0].endswith("its failsafe dive_time acts after 600 s.")


def test_named_surveyors_leave_the_others_without_a_mission(run):
    fleet = load_fleet(run("plan", BAY, "--spacing", 20, "--surveyors", "usv_01", "usv_02")["fleet"])
    assert [name for name, member in fleet.file.vehicles.items() if member.path or member.depth] == [
        "usv_01",
        "usv_02",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--spacing", "nan"], "--spacing must be from 0.1"),
        (["--spacing", 9, "--depth", 80], "beyond the max_depth of auv_01"),
        (["--spacing", 9, "--surveyors", "auv_1"], "did you mean 'auv_01'"),
        (["--spacing", 9, "--set", "datum={latitude: 16.2, longitude: 43.5}"], "are swapped"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(run, tmp_path, arguments, message):
    assert message in run("plan", BAY, *arguments)
    assert not (tmp_path / "plan").exists()
