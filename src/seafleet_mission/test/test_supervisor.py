"""The supervisor alone, fed by hand."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seafleet_core import Health, InputError, Level, NavState, load_vehicle
from seafleet_core.samples import BatterySample, LeakSample
from seafleet_core.supervision import ORDERS, Order
from seafleet_core.supervision import VehicleState as State
from seafleet_mission import Supervisor, SupervisorParams
from support import CONFIG

AUV, BOAT = (load_vehicle(CONFIG / "vehicles" / f"{name}.yaml") for name in ("survey_auv", "catamaran"))
HEAVY_AUV = AUV.updated({"body.volume": 0.028})
FOLLOWING, ARRIVED, STANDBY = 1, 2, 5


class Bench:
    def __init__(self, vehicle=AUV, now=1000.0, **parameters):
        self.core = Supervisor(SupervisorParams().updated(parameters), vehicle, "one")
        self.now, self.position = now, (0.0, 0.0, 0.0)

    def run(self, seconds):
        for _ in range(max(1, round(seconds / 0.5))):
            self.now += 0.5
            if self.position:
                zero = np.zeros(3)
                self.core.set_estimate(NavState(self.now, np.array(self.position), np.eye(4)[0], zero, zero))
            self.permit = self.core.step(self.now)
        return self.core.state

    def launch(self, depth=3.0):
        self.core.set_path(1, FOLLOWING, 0.0)
        assert self.run(3) is State.ACTIVE
        self.position = (30.0, 0.0, -depth)
        self.run(1)
        return self

    def order(self, name, **options):
        self.core.order(Order(name), **options)
        return self.run(0.5)


def test_it_says_what_it_waits_for():
    bench = Bench(require_shore=True)
    bench.position = None
    reasons = []
    for change in (
        lambda: None,
        lambda: bench.core.report([Health("navigation", Level.WARN, "settling")]),
        lambda: (
            bench.core.report([Health("navigation", Level.OK, "")]),
            setattr(bench, "position", (0, 0, 0)),
        ),
        lambda: bench.run(1),
        bench.core.hear_shore,
    ):
        change()
        assert bench.run(0.5) is State.WAITING and not bench.permit.thrust
        reasons.append(bench.core.status.reason.removeprefix("for "))
    assert reasons == [
        "a position in the map",
        "navigation: settling",
        "navigation to settle",
        "the shore's heartbeat",
        "a path, a depth or a mission",
    ]


def test_the_severest_action_wins_whichever_came_first():
    bench = Bench().launch()
    assert bench.order("hold") is State.HOLDING and not bench.permit.surface
    bench.core.add(LeakSample(0.0, True))
    assert bench.run(1) is State.SURFACING
    bench.core.add(BatterySample(0.0, 0.15))
    assert bench.run(6) is State.SURFACING
    assert bench.core.status.causes == ("leak", "low_battery", "operator")
    assert bench.order("resume") is State.SURFACING


def test_a_release_does_not_let_it_dive_while_the_cause_lasts():
    bench = Bench().launch()
    bench.core.add(LeakSample(0.0, True))
    bench.run(1)
    assert bench.order("release") is State.SURFACING
    bench.core.add(LeakSample(0.0, False))
    assert bench.run(5) is State.SURFACING
    assert bench.order("release") is State.ACTIVE


@pytest.mark.parametrize(("action", "state"), [("warn", State.ACTIVE), ("hold", State.HOLDING)])
def test_a_warning_and_a_hold_end_with_their_cause(action, state):
    bench = Bench(**{"failsafes.leak.action": action}).launch()
    bench.core.add(LeakSample(0.0, True))
    assert bench.run(1) is state and bench.core.status.causes == ("leak",)
    assert bool(bench.core.status.warnings) == (action == "warn")
    bench.core.add(LeakSample(0.0, False))
    assert bench.run(1) is State.ACTIVE and not bench.core.status.causes


def test_short_losses_of_navigation_add_up():
    bench = Bench().launch()
    for spell in range(3):
        assert bench.core.state is State.ACTIVE, spell
        bench.position = None
        bench.run(4.5)
        bench.position = (30.0, 0.0, -1.5)
        bench.run(20)
    assert bench.core.state is State.SURFACING


def test_the_shore_is_missed_only_once_heard_and_not_under_water():
    bench = Bench().launch(depth=0.0)
    assert bench.run(200) is State.ACTIVE
    bench.core.hear_shore()
    bench.position = (30.0, 0.0, -5.0)
    assert bench.run(200) is State.ACTIVE
    bench.position = (30.0, 0.0, 0.0)
    assert bench.run(60) is State.ACTIVE and bench.run(5) is State.RETURNING
    assert bench.permit.detour == ((30.0, 0.0), (0.0, 0.0))


@pytest.mark.parametrize("step", [-3600.0, 86400.0])
def test_a_step_of_the_clock_runs_out_no_delay(step):
    bench = Bench().launch()
    bench.now += step
    assert bench.run(2) is State.ACTIVE


def test_a_battery_that_gives_only_its_voltage_is_no_false_alarm():
    bench = Bench().launch()
    bench.core.add(BatterySample(0.0, 0.0, 14.0))
    assert bench.run(8) is State.ACTIVE and "set low_voltage" in bench.core.status.warnings[0]
    bench.core.configure(bench.core.params.updated({"low_voltage": 14.4}))
    assert bench.run(8) is State.RETURNING


def test_an_action_is_fitted_to_the_vehicle():
    boat, heavy = Bench(BOAT).launch(0.0), Bench(HEAVY_AUV, **{"failsafes.leak.action": "stop"}).launch()
    assert boat.order("surface") is State.ACTIVE
    for bench in (boat, heavy):
        bench.core.add(LeakSample(0.0, True))
    assert (boat.run(1), heavy.run(1)) == (State.RETURNING, State.SURFACING)
    assert heavy.order("stop") is State.STOPPED


def test_a_buoyant_auv_drives_up_blind_only_for_a_time():
    for vehicle, goes_on in ((AUV, False), (HEAVY_AUV, True)):
        bench = Bench(vehicle).launch()
        bench.position = None
        assert bench.run(60) is State.SURFACING and bench.permit.thrust and bench.permit.surface
        bench.run(100)
        assert bench.permit.thrust == goes_on


def test_a_finished_path_is_not_taken_for_work_while_it_waits_for_a_detour():
    bench = Bench().launch()
    bench.core.set_path(1, ARRIVED, 1.0)
    assert bench.run(61) is State.SURFACING
    bench.core.set_path(1, STANDBY, 1.0)
    assert bench.run(5) is State.SURFACING
    bench.core.set_path(2, STANDBY, 0.0)
    assert bench.run(1) is State.ACTIVE


def test_a_repeated_or_an_old_release_does_not_undo_a_later_stop():
    bench = Bench().launch()
    release = Order("release", id=7, stamp=bench.now)
    assert bench.core.order(release)
    bench.order("stop")
    assert not bench.core.order(release)
    with pytest.raises(InputError, match="stamped -60 s from now"):
        bench.core.order(Order("release", id=8, stamp=bench.now - 60))
    assert not bench.core.order(Order("release", vehicle="another"))
    with pytest.raises(InputError, match="did you mean 'release'"):
        bench.core.order(Order("relase"))
    assert bench.run(1) is State.STOPPED and bench.core.status.confirmed == (7,)


def test_a_release_that_was_sent_before_a_stop_and_comes_after_it_is_refused():
    bench = Bench().launch()
    bench.order("stop")
    with pytest.raises(InputError, match="older than the last stop"):
        bench.core.order(Order("release", id=1, stamp=bench.now - 3))
    assert bench.run(1) is State.STOPPED
    assert bench.core.order(Order("release", id=1, stamp=bench.now))


def test_an_acoustic_order_that_was_outranked_is_taken_when_the_radio_brings_it():
    bench = Bench().launch()
    bench.order("surface", acoustic=True)
    bench.core.order(Order("return", id=4), acoustic=True)
    assert bench.run(1) is State.SURFACING
    bench.core.order(Order("return", id=4))
    assert bench.run(1) is State.RETURNING


def test_a_depth_just_under_the_surface_is_a_dive_too():
    bench = Bench(**{"failsafes.dive_time.delay": 10})
    bench.core.hear_depth(0.8)
    bench.position = (0.0, 0.0, -0.8)
    assert bench.run(8) is State.ACTIVE and bench.run(4) is State.SURFACING


def restarted(bench, vehicle, after, **parameters):
    """It hears nothing for its first two seconds, and is then where it was."""
    bench.core.close()
    again = Bench(vehicle, bench.now + after, **parameters)
    again.position = None
    again.run(2)
    again.position = bench.position
    return again


@pytest.mark.parametrize("cause", ["dive_time", "mission_time", "shore_link"])
def test_a_restart_disarms_no_failsafe(tmp_path, cause):
    settings = {"state_file": str(tmp_path / "state.json"), f"failsafes.{cause}.delay": 40}
    bench = Bench(**settings).launch(depth=0.0 if cause == "shore_link" else 3.0)
    bench.core.hear_shore()
    bench.run(30)
    again = restarted(bench, AUV, 3, **settings)
    again.core.set_path(1, FOLLOWING, 0.0)
    again.run(45 if cause == "shore_link" else 15)
    assert again.core.status.causes == (cause,)


@pytest.mark.parametrize(
    ("place", "home"), [((30.0, 0.0, 0.0), (0.0, 0.0)), ((900.0, 0.0, 0.0), (900.0, 0.0))]
)
def test_after_a_long_power_cut_in_mid_mission_it_waits_for_a_resume(tmp_path, place, home):
    file = {"state_file": str(tmp_path / "state.json")}
    bench = Bench(BOAT, **file).launch(0.0)
    bench.run(6)
    again = restarted(bench, BOAT, 600, **file)
    again.position = place
    again.core.set_path(1, FOLLOWING, 0.0)
    assert again.run(10) is State.WAITING and "switched off" in again.core.status.reason
    assert again.order("resume") is State.ACTIVE
    assert again.order("return") is State.RETURNING and again.permit.detour[-1] == home


def test_a_boat_that_was_restarted_after_its_mission_drifts_no_farther_than_the_fence(tmp_path):
    settings = {
        "state_file": str(tmp_path / "state.json"),
        "fence.boundary": [-50, -50, 50, -50, 50, 50, -50, 50],
    }
    bench = Bench(BOAT, **settings).launch(0.0)
    bench.core.set_path(1, ARRIVED, 1.0)
    bench.run(1)
    again = restarted(bench, BOAT, 3, **settings)
    assert again.run(20) is State.WAITING
    again.position = (55.0, 0.0, 0.0)
    assert again.run(2) is State.RETURNING and again.permit.detour[-1] == (0.0, 0.0)


def test_an_abort_goes_on_after_a_restart_but_not_the_next_day(tmp_path):
    file = {"state_file": str(tmp_path / "state.json")}
    bench = Bench(BOAT, **file).launch(0.0)
    bench.core.add(BatterySample(0.0, 0.1))
    bench.run(6)
    bench.core.close()
    shutil.copy(tmp_path / "state.json", tmp_path / "copy.json")
    soon = Bench(BOAT, bench.now + 5, **file)
    soon.position = (20.0, 5.0, 0.0)
    assert soon.run(1) is State.RETURNING and soon.permit.detour[-1] == (0.0, 0.0)
    later = Bench(BOAT, bench.now + 86400, state_file=str(tmp_path / "copy.json"))
    later.core.set_path(1, FOLLOWING, 0.0)
    assert later.run(5) is State.WAITING and "for a release" in later.core.status.reason
    assert later.order("release") is State.WAITING and later.order("resume") is State.ACTIVE


def test_a_restart_does_not_take_the_old_depth_for_a_new_task(tmp_path):
    file = {"state_file": str(tmp_path / "state.json")}
    bench = Bench(**file)
    bench.core.hear_depth(3.0)
    bench.launch().core.set_path(1, ARRIVED, 1.0)
    assert bench.run(70) is State.SURFACING
    bench.core.close()
    again = Bench(now=bench.now + 3, **file)
    again.core.hear_depth(3.0)
    assert again.run(1) is State.WAITING
    again.position = (30.0, 0.0, -3.0)
    assert again.run(15) is State.SURFACING
    again.core.hear_depth(3.0)
    assert again.run(1) is State.ACTIVE


@pytest.mark.parametrize("text", ["", "{", "[]", '{"format_version": 2}', '{"format_version": 1}'])
def test_a_state_file_that_cannot_be_read_is_a_stop(tmp_path, text):
    (tmp_path / "state.json").write_text(text)
    bench = Bench(state_file=str(tmp_path / "state.json"))
    assert bench.run(1) is State.STOPPED and "state.json" in bench.core.status.reason


def test_a_state_file_of_version_1_opens(tmp_path):
    file = Path(shutil.copy(Path(__file__).with_name("supervisor_state_v1.json"), tmp_path))
    bench = Bench(now=json.loads(file.read_text())["stamp"], state_file=str(file))
    assert bench.run(1) is State.STOPPED and bench.core.status.causes == ("operator", "leak")


EVENTS = st.one_of(
    st.tuples(st.sampled_from(["radio", "acoustic"]), st.sampled_from(ORDERS)),
    st.tuples(st.just("leak"), st.booleans()),
    st.tuples(st.just("battery"), st.sampled_from([1.0, 0.15, 0.0, math.nan])),
    st.tuples(st.just("position"), st.sampled_from([None, (0, 0, 0), (30, 0, -5), (55, 0, -5), (90, 0, 0)])),
    st.tuples(st.just("path"), st.integers(0, 5)),
    st.tuples(st.just("depth"), st.sampled_from([0.0, 8.0, math.nan])),
    st.tuples(st.just("report"), st.sampled_from(["navigation", "pressure", "thrust response"])),
    st.tuples(st.just("wait"), st.sampled_from([1, 10, 70])),
)


@settings(max_examples=200)
@given(st.sampled_from([AUV, HEAVY_AUV]), st.lists(EVENTS, max_size=14))
def test_in_any_order_of_events_a_stop_holds_a_packet_only_restricts_and_no_dive_lasts(vehicle, events):
    fence = {"fence.boundary": [-50, -50, 50, -50, 50, 50, -50, 50], "failsafes.dive_time.delay": 80}
    bench, stopped = Bench(vehicle, **fence), False
    core = bench.core
    for number, (kind, value) in enumerate(events):
        before = bench.run(0.5), bench.permit.thrust
        if kind in ("radio", "acoustic"):
            core.order(Order(value), acoustic=kind == "acoustic")
            if kind == "radio":
                stopped = value == "stop" or (stopped and value != "release")
            else:
                core.step(bench.now)
                assert core.state >= before[0] and (core.state != State.ACTIVE or before[1])
        elif kind == "leak":
            core.add(LeakSample(0.0, value))
        elif kind == "battery":
            core.add(BatterySample(0.0, value))
        elif kind == "position":
            bench.position = value
        elif kind == "path":
            core.set_path(number, value, 0.5)
        elif kind == "depth":
            core.hear_depth(value)
        elif kind == "report":
            core.report([Health(value, Level.ERROR, "broken")])
        bench.run(value if kind == "wait" else 0.5)
        assert not (stopped and bench.permit.thrust)
    bench.position = (30.0, 0.0, -5.0)
    bench.run(90)
    drives_up = bench.permit.thrust and bench.permit.surface
    assert drives_up or stopped or (vehicle is AUV and not bench.permit.thrust)
