"""`seafleet sim` when things go wrong: scripted events, contacts, and vehicles that cannot do their job."""

import json
import math

import numpy as np
import pytest

from seafleet_bringup import load_fleet
from seafleet_core import load_vehicle
from seafleet_core.supervision import VehicleState
from seafleet_core.yaml_files import dump_yaml, load_yaml
from seafleet_logs import open_bag
from seafleet_tools.fleet_run.ending import REST_TIME, Ending, Glimpse
from seafleet_tools.fleet_run.gaps import Track, gaps_between
from seafleet_tools.fleet_run.in_process import FleetRun
from seafleet_tools.fleet_run.results import Outcome
from support import CONFIG
from support.command import refusal, seafleet, seafleet_json
from support.fleets import write_fleet


def test_the_bundled_rehearsal_goes_on_until_all_are_at_rest(tmp_path):
    status, out, _ = seafleet("sim", CONFIG / "rehearsal.yaml", "--no-bag", "--out", tmp_path)
    assert status == 0
    assert "auv_01 did not arrive: it is surfacing (there is a leak)" in out
    assert "auv_02 did not arrive: it is surfacing (by an operator's order)" in out
    assert "back at its start" in out
    assert [file.name for file in tmp_path.iterdir()] == ["report.html"]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    timeline = json.loads(page.split('<script type="application/json">')[1].split("</script>")[0])["data"]
    bars = [
        (t, each["name"])
        for each in timeline
        for t, row in zip(each["base"], each["y"], strict=True)
        if row == "usv_01"
    ]
    assert [state for _, state in sorted(bars)] == ["waiting", "active", "holding", "active", "returning"]
    assert sorted(bars)[2][0] == pytest.approx(10.0, abs=0.2)
    assert max(each["base"][-1] + each["x"][-1] for each in timeline) < 150.0, "long before the time limit"


def test_an_aborted_auv_is_followed_to_the_surface_and_the_bag_has_the_cause(tmp_path):
    member = {"start": [0, 0, -3, 90], "path": [[0, 0], [0, 200]], "depth": 3}
    fleet = write_fleet(
        tmp_path, {"auv": ("auv_01", member)}, simulation={"events": [{"at": 8, "event": "leak"}]}
    )
    result = seafleet_json("sim", fleet, "--out", tmp_path)
    auv = result["vehicles"]["auv"]
    assert (auv["completed"], auv["state"], auv["reason"]) == (False, "surfacing", "there is a leak")
    assert auv["max_depth_m"] == pytest.approx(3.0, abs=0.1)
    assert auv["final_depth_m"] < 0.3
    assert result["least_gap_m"] is None
    assert result["sim_time_s"] < 70.0
    with open_bag(tmp_path / "bag") as bag:
        assert next(time for _, time, leak in bag.messages(["/auv/leak"]) if leak.data) == pytest.approx(
            108.1
        )
    assert load_fleet(tmp_path / "bag/fleet/fleet.yaml").file.simulation == load_fleet(fleet).file.simulation


def test_the_bundled_real_sea_is_sailed():
    fleet = load_fleet(CONFIG / "real_sea.yaml")
    outcome = Outcome(fleet, FleetRun(fleet).finish())
    assert not list(outcome.troubles())
    assert all(each["cte_rms_m"] < 1.0 and each["position_rmse_m"] < 1.5 for each in outcome.figures.values())
    assert outcome.figures["auv_02"]["least_altitude_m"] == pytest.approx(20.0 - 4.41 - 8.15, abs=0.3)
    assert 4.0 * outcome.scores["usv_01"].truth[:, 3].std() == pytest.approx(0.4, rel=0.3)


def head_on(folder, **sections):
    boats = {
        "a": ("usv_02", {"start": [0, 0, 0, 0], "path": [[0, 0], [24, 0]]}),
        "b": ("usv_02", {"start": [24, 0, 0, 180], "path": [[24, 0], [0, 0]]}),
    }
    return write_fleet(folder, boats, **sections)


def test_a_contact_fails_the_run(tmp_path):
    status, out, _ = seafleet(
        "sim", head_on(tmp_path, separation=None), "--duration", 20, "--no-bag", "--out", tmp_path
    )
    assert status == 1
    assert "a and b touched" in out
    assert "the time limit of 20 s ended the run" in out


def test_plans_keep_boats_apart_over_a_radio_that_loses_and_delays(tmp_path):
    fleet = head_on(
        tmp_path, separation={}, simulation={"radio": {"loss": 0.3, "delay": 0.3}, "time_limit": 80}
    )
    result = seafleet_json("sim", fleet, "--out", tmp_path)
    assert result["least_gap_m"] > 0.5
    assert all(figures["completed"] for figures in result["vehicles"].values())
    with open_bag(tmp_path / "bag") as bag:
        assert bag.topics["/fleet/plans"].count > 3 * result["sim_time_s"]


def test_coverage_is_that_of_the_true_track(tmp_path):
    survey = {"polygons": [[[[2, -2], [8, -2], [8, 6], [2, 6]]]], "spacing": 4, "vehicles": ["boat"]}
    boat = ("usv_02", {"start": [0, 0, 0, 0], "path": [[0, 0], [30, 0]]})
    fleet = write_fleet(tmp_path, {"boat": boat}, survey=survey, simulation={"time_limit": 16})
    assert seafleet_json("sim", fleet, "--no-bag", "--out", tmp_path)["coverage"] == pytest.approx(
        0.5, abs=0.06
    )
    assert "<h3>Coverage: " in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_way_to_the_first_waypoint_is_no_cross_track_error(tmp_path):
    boat = ("usv_02", {"start": [-12, 12, 0, -45], "path": [[0, 0], [12, 0]]})
    fleet = load_fleet(write_fleet(tmp_path, {"boat": boat}))
    assert 0.0 < Outcome(fleet, FleetRun(fleet).finish()).figures["boat"]["cte_rms_m"] < 1.0


def test_gaps_that_can_be_checked_by_hand():
    time = np.arange(11.0)

    def track(east, north, up, radius=0.5):
        return Track(np.column_stack(np.broadcast_arrays(time, east, north, up)), radius, 0.4)

    boats = {"a": track(time, 0, 0), "far": track(0, 50, 0), "b": track(7, 3, 0, radius=1.0)}
    gaps = gaps_between(boats | {"deep": track(time, 0, -3)})
    assert (gaps.least, gaps.least_at, gaps.pair) == (1.5, 7.0, ("a", "b"))
    assert gaps.gap[3] == pytest.approx(5.0 - 1.5)
    assert gaps_between(boats | {"close under": track(time, 0, -0.6)}).least == pytest.approx(0.2)
    assert gaps_between(boats | {"afloat": track(time, 0.4, -0.15)}).least == pytest.approx(-0.6)
    assert math.isnan(gaps_between({"a": boats["a"]}).least)


@pytest.mark.parametrize(
    ("events", "state", "arrived", "position", "attended", "end"),
    [
        ([], VehicleState.ACTIVE, True, lambda t: (0, 0, -4), False, 0.0),
        ([], VehicleState.ACTIVE, False, lambda t: (0, 0, -4), False, 200.0),
        ([], VehicleState.STOPPED, False, lambda t: (t, 0, min(0.0, -5 + 0.1 * t)), False, 50.0 + REST_TIME),
        ([], VehicleState.STOPPED, False, lambda t: (0, 0, 0), True, 200.0),
        ([], VehicleState.RETURNING, False, lambda t: (min(t, 60), 0, 0), False, 60.0 + REST_TIME),
        (
            [{"at": 90, "event": "release"}],
            VehicleState.STOPPED,
            False,
            lambda t: (0, 0, 0),
            False,
            90 + REST_TIME,
        ),
        ([{"at": 1, "event": "leak"}], VehicleState.ACTIVE, True, lambda t: (0, 0, -4), False, 200.0),
    ],
    ids=["arrived", "under way", "floats up", "attended", "returns", "awaits an event", "still down"],
)
def test_when_a_run_ends(tmp_path, events, state, arrived, position, attended, end):
    simulation = {"time_limit": 200, "events": events}
    ending = Ending(load_fleet(write_fleet(tmp_path, {"auv": ("auv_01", {})}, simulation=simulation)))

    def is_over(time):
        glimpse = Glimpse(arrived, 0.5, state, state > VehicleState.ACTIVE, True, position(time))
        return ending.is_over(time, {"auv": glimpse}, attended)

    assert next(filter(is_over, range(300))) == pytest.approx(end, abs=3.0)


@pytest.mark.parametrize(
    ("kept", "depth", "message"),
    [
        ([{"name": "only", "position": [-0.7, 0, 0], "direction": [1, 0, 0]}], None, "cannot steer"),
        (slice(0, 4), 3, "cannot dive, as its mission needs"),
        (slice(4, 8), 3, "cannot go ahead"),
    ],
)
def test_a_vehicle_that_cannot_do_its_mission_is_refused(tmp_path, kept, depth, message):
    vehicle = load_yaml(CONFIG / "vehicles" / "survey_auv.yaml")
    vehicle["thrusters"] = vehicle["thrusters"][kept] if isinstance(kept, slice) else kept
    (tmp_path / "auv.yaml").write_text(dump_yaml(vehicle))
    fleet = write_fleet(tmp_path, {"auv": ("auv_01", {"vehicle": "auv.yaml", "depth": depth})})
    assert message in refusal("sim", fleet, "--out", tmp_path / "out")


def test_a_vehicle_too_buoyant_for_the_depth_of_one_leg_is_refused(tmp_path):
    vehicle = load_yaml(CONFIG / "vehicles" / "survey_auv.yaml")
    vehicle["body"]["volume"] = 0.05
    (tmp_path / "auv.yaml").write_text(dump_yaml(vehicle))
    member = {"vehicle": "auv.yaml", "depth": None, "path": [[0, 0], {"east": 0, "north": 20, "depth": 2}]}
    fleet = write_fleet(tmp_path, {"auv": ("auv_01", member)})
    assert "buoyancy is 208 N, and its thrust down only 160 N" in refusal(
        "sim", fleet, "--out", tmp_path / "out"
    )


def test_a_torpedo_is_sailed_with_its_fins(tmp_path):
    torpedo = CONFIG / "vehicles" / "torpedo_auv.yaml"
    member = {"vehicle": str(torpedo), "start": [0, 0, -3, 0], "path": [[0, 0], [0, 200]], "depth": 3}
    run = FleetRun(
        load_fleet(write_fleet(tmp_path, {"auv": ("auv_01", member)}), {"simulation.time_limit": 25})
    )
    assert list(run.finish()["auv"].angles) == list(load_vehicle(torpedo).servos)
    assert run.world.plants["auv"].truth.yaw > 0.3
