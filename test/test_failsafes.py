"""Each row of the failsafe table, and the faults that it is there for, in closed loop through `Onboard`."""

import math

import numpy as np
import pytest

from seafleet_core import InputError, Level
from seafleet_core.supervision import ORDERS
from seafleet_core.supervision import VehicleState as State
from seafleet_core.yaml_files import dump_yaml, load_yaml
from seafleet_mission.failsafes.table import CAUSES
from support import CONFIG
from support.supervised import AUV, BOAT, Voyage, write_fleet

AFLOAT = 0.5  # m
FENCE = {"boundary": [[-15, -15], [60, -15], [60, 25], [-15, 25]]}
SHORT = {"path": [[0, 10], [55, 10]]}
FAST = {"velocity_controller_node": {"cruise_speed": 1.2}}


@pytest.fixture
def voyage(tmp_path):
    def start(members, events=(), supervisor=None, mission=True, restartable=False, **sections):
        sections["parameters"] = FAST | sections.get("parameters", {})
        file = write_fleet(tmp_path, members, events, supervisor, **sections)
        return Voyage(file, tmp_path if restartable else None, mission)

    return start


def heavy_auv(folder):
    """It sinks without thrust."""
    vehicle = load_yaml(CONFIG / "vehicles" / "survey_auv.yaml")
    vehicle["body"]["volume"] = 0.029
    (folder / "heavy.yaml").write_text(dump_yaml(vehicle))
    return {"vehicle": str(folder / "heavy.yaml")}


def is_up(run):
    return run.onboard[AUV].status.state is State.SURFACING and run.log[AUV][-1].depth < AFLOAT


def is_home(run, name):
    tick, start = run.log[name][-1], run.fleet.member(name).start
    near = math.dist((tick.east, tick.north), start[:2]) < 3.0
    return tick.state is State.RETURNING and near and tick.depth < AFLOAT


def deepest(run, since=0.0):
    return max(tick.depth for tick in run.log[AUV] if tick.time >= since)


# cause: (vehicle, events, the supervisor's parameters, when it must trip)
ROWS = {
    "leak": (AUV, [{"at": 20, "until": 23, "event": "leak"}], {}, (20.5, 22)),
    "empty_battery": (AUV, [{"at": 18, "event": "battery", "value": 0.05}], {}, (23, 25)),
    "dive_time": (AUV, [], {"failsafes.dive_time.delay": 8}, (10, 26)),
    "depth": (AUV, [], {"max_depth": 2.0}, (5, 22)),
    "navigation": (AUV, [{"at": 20, "event": "silent", "sensor": "imu"}], {}, (28, 31)),
    "low_battery": (AUV, [{"at": 18, "event": "battery", "value": 0.15}], {}, (23, 25)),
    "shore_link": (
        BOAT,
        [{"at": 15, "event": "shore_link_lost"}],
        {"failsafes.shore_link.delay": 4},
        (21, 23),
    ),
    "mission_time": (BOAT, [], {"failsafes.mission_time.delay": 10}, (10, 22)),
}


def test_every_row_has_a_test():
    assert {*ROWS, "fence", "fence_limit", "thrust"} == set(CAUSES)


@pytest.mark.parametrize("cause", ROWS)
def test_an_abort_brings_the_vehicle_up_or_home_and_latches(voyage, cause):
    name, events, parameters, (earliest, latest) = ROWS[cause]
    returns = cause in ("low_battery", "shore_link", "mission_time")
    run = voyage({name: {}}, events, parameters)
    run.sail_until(lambda: run.log[name] and (is_home(run, name) if returns else is_up(run)), 80)
    assert earliest <= run.first(name, State.RETURNING if returns else State.SURFACING).time <= latest
    run.sail(6)
    status = run.onboard[name].status
    assert status.latched and status.causes[0] == cause
    assert is_home(run, name) if returns else is_up(run)
    assert any(each.name == "supervisor" and each.level is Level.ERROR for each in run.onboard[name].health())


def test_a_boat_that_is_swept_out_of_the_fence_returns(voyage):
    flood = {"at": 14, "until": 21, "event": "current", "value": [0, 4.5]}
    run = voyage({BOAT: SHORT}, [flood], fence=FENCE)
    run.sail_until(lambda: run.log[BOAT] and is_home(run, BOAT), 90)
    assert 26 < run.first(BOAT, State.RETURNING).north < 32
    assert run.onboard[BOAT].status.causes == ("fence",)


def test_far_outside_the_fence_it_stops_and_after_a_release_it_returns(voyage):
    flood = {"at": 14, "until": 25, "event": "current", "value": [0, 4.5]}
    run = voyage({BOAT: SHORT}, [flood], {"fence_limit": 6.0}, fence=FENCE).sail(35)
    stopped = run.first(BOAT, State.STOPPED)
    assert stopped.north > 31 and not any(tick.thrust for tick in run.log[BOAT] if tick.time >= stopped.time)
    assert run.onboard[BOAT].status.causes[0] == "fence_limit"
    run.onboard[BOAT].release()
    run.sail_until(lambda: is_home(run, BOAT), 70)


def test_thrust_that_is_not_answered_is_a_stop_until_a_release(voyage):
    run = voyage({BOAT: {}}, [{"at": 15, "until": 40, "event": "reversed", "thruster": "port"}]).sail(42)
    assert run.onboard[BOAT].status.causes[0] == "thrust" and run.log[BOAT][-1].state is State.STOPPED
    assert not any(tick.thrust for tick in run.log[BOAT][-50:])
    run.onboard[BOAT].release()
    east = run.log[BOAT][-1].east
    run.sail_until(lambda: run.log[BOAT][-1].east > east + 8, 40)
    assert run.log[BOAT][-1].state is State.ACTIVE


def test_an_auv_holds_after_its_mission_and_then_surfaces(voyage):
    run = voyage({AUV: {"path": [[0, 0], [10, 0]]}})
    arrival = run.sail_until(lambda: run.onboard[AUV].done, 40)
    run.sail_until(lambda: is_up(run), 80)
    assert run.first(AUV, State.SURFACING).time - arrival == pytest.approx(60, abs=1)
    assert run.first(AUV, State.SURFACING).depth == pytest.approx(3, abs=0.2)
    assert not run.onboard[AUV].status.latched
    run.onboard[AUV].order("hold")
    assert deepest(run.sail(8), run.time - 8) < AFLOAT


def test_an_auv_does_not_dive_before_its_first_fix(voyage):
    run = voyage({AUV: {}}, [{"at": 0, "until": 20, "event": "silent", "sensor": "gnss"}]).sail(20)
    assert deepest(run) < AFLOAT and not any(tick.thrust for tick in run.log[AUV])
    status = run.onboard[AUV].status
    assert status.state is State.WAITING and "navigation" in status.reason
    run.sail_until(lambda: run.log[AUV][-1].depth > 2.5, 35)


def test_an_auv_without_its_dvl_comes_up_once(voyage):
    run = voyage({AUV: {}}, [{"at": 20, "event": "silent", "sensor": "dvl"}])
    surfaced = run.sail_until(lambda: run.log[AUV] and is_up(run), 200)
    assert deepest(run.sail(30), surfaced) < AFLOAT + 0.2
    assert run.onboard[AUV].status.latched


@pytest.mark.parametrize("name", [AUV, BOAT])
def test_a_vehicle_with_nothing_to_do_gives_no_thrust_however_it_is_carried(voyage, name):
    run = voyage({name: {}}, mission=False, simulation={"current": [1.0, 0.0]}).sail(20)
    assert run.log[name][-1].east > 10 and not any(tick.thrust for tick in run.log[name])
    assert run.onboard[name].status.reason == "for a path, a depth or a mission"


def test_a_completed_mission_is_not_sailed_again_at_the_next_launch(voyage):
    run = voyage({BOAT: {"path": [[0, 10], [8, 10]]}}, restartable=True)
    run.sail_until(lambda: run.onboard[BOAT].done, 40)
    run.sail(0.2).onboard[BOAT].close()
    again = voyage({BOAT: {"path": [[0, 10], [8, 10]]}}, restartable=True, simulation={"current": [0.5, 0]})
    again.sail(20)
    assert not any(tick.thrust for tick in again.log[BOAT])


def test_a_heavy_auv_drives_up_without_navigation(voyage, tmp_path):
    run = voyage({AUV: heavy_auv(tmp_path)}, [{"at": 20, "event": "silent", "sensor": "imu"}])
    surfaced = run.sail_until(lambda: run.log[AUV] and is_up(run), 90)
    assert deepest(run) > 3 and deepest(run.sail(10), surfaced) < AFLOAT


def test_a_fault_on_deck_starts_nothing(voyage):
    run = voyage({BOAT: {}}, [{"at": 0, "until": 20, "event": "leak"}]).sail(20)
    assert not any(tick.thrust for tick in run.log[BOAT])
    assert "leak" in run.onboard[BOAT].status.reason and not run.onboard[BOAT].status.latched


@pytest.mark.parametrize("vehicle", ["catamaran", "autopilot_boat"])
def test_a_stop_survives_a_restart_and_only_a_release_ends_it(voyage, vehicle):
    run = voyage({BOAT: {"vehicle": vehicle, "path": [[0, 10], [20, 10]]}}, restartable=True)
    stopped_at = run.sail_until(lambda: run.log[BOAT] and run.log[BOAT][-1].east > 4, 30)
    run.onboard[BOAT].stop()
    run.sail(1).restart(BOAT)
    run.onboard[BOAT].order("resume")
    run.sail(12)
    assert not any(tick.thrust for tick in run.log[BOAT] if tick.time > stopped_at + 0.05)
    run.onboard[BOAT].release()
    run.sail_until(lambda: run.onboard[BOAT].done, 40)
    assert run.log[BOAT][-1].east == pytest.approx(20, abs=2.5)


def test_a_hold_keeps_the_place_in_a_current_and_a_resume_goes_on(voyage):
    run = voyage({BOAT: {"path": [[0, 10], [25, 10]]}}, simulation={"current": [0.0, 0.3]})
    run.sail_until(lambda: run.log[BOAT] and run.log[BOAT][-1].east > 6, 30)
    run.onboard[BOAT].order("hold")
    held = run.sail(30).first(BOAT, State.HOLDING)
    assert math.dist(held[2:4], run.log[BOAT][-1][2:4]) < 3 and not run.onboard[BOAT].done
    run.onboard[BOAT].order("resume")
    run.sail_until(lambda: run.onboard[BOAT].done, 40)


def test_a_return_goes_round_a_keep_out_area_and_so_does_the_way_back(voyage):
    island = [[8, 4], [18, 4], [18, 16], [8, 16]]
    path = [[0, 10], [0, 21], [26, 21], [26, 2]]
    run = voyage({BOAT: {"path": path}}, fence=FENCE | {"keep_out": [island]})
    run.sail_until(lambda: run.log[BOAT] and run.log[BOAT][-1].east > 24 and run.log[BOAT][-1].north < 11, 80)
    run.onboard[BOAT].order("return")
    run.sail_until(lambda: is_home(run, BOAT), 80)
    run.onboard[BOAT].order("resume")
    run.sail_until(lambda: run.onboard[BOAT].done, 90)
    assert min(run.fleet.waters.clearance(tick[2:4]) for tick in run.log[BOAT]) > 1.0


def test_a_path_that_leaves_the_fence_is_refused_by_its_leg(voyage):
    with pytest.raises(InputError, match=r"leg 2.*leaves the fence"):
        voyage({BOAT: {"path": [[0, 10], [50, 10], [50, 40]]}}, fence=FENCE)


@pytest.mark.parametrize("method", ["drift", "none"])
def test_an_abort_reaches_a_submerged_auv_through_a_boat_and_its_state_comes_back(voyage, method):
    parameters = {"navigation_node": {"cooperation.method": method}, "ranging_node": {"slot_duration": 1.0}}
    order = {"at": 25, "event": "surface", "vehicle": AUV}
    run = voyage({AUV: {"depth": 8}, BOAT: {}}, [order], parameters=parameters)
    run.sail_until(lambda: run.log[AUV] and is_up(run), 70)
    called = run.first(AUV, State.SURFACING)
    assert 25.2 < called.time < 36 and called.depth > 3
    answer = next(report for report in run.reports if report.state is State.SURFACING)
    assert (answer.vehicle, answer.cause) == (AUV, "operator") and answer.depth > 1
    assert run.log[BOAT][-1].state is State.ACTIVE


def random_events(rng):
    kinds = [
        *({"event": order} for order in ("stop", "release", "hold", "resume", "return", "surface")),
        *({"event": "silent", "sensor": sensor} for sensor in ("imu", "dvl", "pressure", "gnss")),
        *({"event": "stuck", "sensor": sensor} for sensor in ("imu", "dvl", "pressure", "compass")),
        {"event": "leak"},
        {"event": "battery", "value": 0.15},
        {"event": "shore_link_lost"},
        {"event": "current", "value": [0.2, -0.6]},
    ]
    return [kinds[i] | {"at": float(rng.uniform(1, 40))} for i in rng.choice(len(kinds), 5)]


@pytest.mark.parametrize("seed", range(6))
def test_whatever_happens_an_auv_ends_at_the_surface_and_a_stopped_one_gives_no_thrust(
    voyage, tmp_path, seed
):
    """Orders come straight to it here, as if its radio worked under water. Every second one is heavy."""
    events, heavy = random_events(np.random.default_rng(seed)), seed % 2
    orders = sorted((each["at"], each["event"]) for each in events if each["event"] in ORDERS)
    member = {"path": [[0, 0], [25, 0]]} | (heavy_auv(tmp_path) if heavy else {})
    limits = {"hold_after_mission": 10, "failsafes.dive_time.delay": 45}
    run = voyage({AUV: member}, [each for each in events if each["event"] not in ORDERS], limits)
    stopped = False
    # A stop leaves a heavy AUV to sink, as the operator asked: it is released in the end.
    for time, order in [*orders, (42.0, "release" if heavy else "resume")]:
        before = len(run.log[AUV])
        run.sail(time - run.time)
        assert not (stopped and any(tick.thrust for tick in run.log[AUV][before:])), events
        run.onboard[AUV].order(order)
        stopped = order == "stop" or (stopped and order != "release")

    def has_stayed_up():
        return (
            run.log[AUV][-1].state is not State.ACTIVE and max(t.depth for t in run.log[AUV][-100:]) < AFLOAT
        )

    before = len(run.log[AUV])
    run.sail(10).sail_until(has_stayed_up, 180)
    assert not (stopped and any(tick.thrust for tick in run.log[AUV][before:])), events
