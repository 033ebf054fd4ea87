"""`FleetPilot` in closed loop, on random hulls in a current."""

import numpy as np
import pytest

from seafleet_core import Level
from seafleet_core.permit import Permit
from support.flotilla import RADIUS, Flotilla, box, pairs, swap_places
from usv_control import FleetPilot, TrackerParams, VelocityPathTracker
from usv_control.simulation import AutopilotBoat, BoatSimulation
from usv_control.traffic.peers import STOP_TIME
from usv_control.traffic.plan import Plan, Status, digest

LEAST_GAP = 0.3


def test_with_no_traffic_the_commands_are_the_trackers():
    boat = BoatSimulation(AutopilotBoat(current=(0.05, 0.1)), (0.0, 1.0, 0.5))
    pilot, tracker = FleetPilot("alone", TrackerParams()), VelocityPathTracker(TrackerParams())
    for each in pilot, tracker:
        each.set_path([(0, 0), (6, 0), (2, 4)])
    while boat.time < 45.0:
        command = pilot.step(boat.time, boat.state())
        assert command == tracker.step(boat.time, boat.state())
        boat.advance(command.speed, command.yaw_rate, 0.1)
    assert command.done


def test_two_boats_head_on_pass_left_to_left_and_only_the_lower_rank_turns():
    flotilla = swap_places(2, 7.0)
    assert flotilla.finish(36.0) and flotilla.least_gap > 0.5
    westward, eastward = (np.array(boat.track).imag for boat in flotilla.boats)
    assert westward.max() > 1.5 and np.abs(eastward).max() < 0.4


def test_a_crowd_goes_round_on_the_right_over_a_poor_radio():
    flotilla = swap_places(6, 7.0, loss=0.3, delay=0.5)
    assert flotilla.finish(45.0) and flotilla.least_gap > LEAST_GAP
    turned = [np.unwrap(np.angle(boat.track)) for boat in flotilla.boats]
    assert all(angles[-1] - angles[0] > 2.5 for angles in turned)


def test_a_boat_that_starts_waits_a_little_for_one_that_only_its_peers_have_heard():
    flotilla = Flotilla(current=0j)
    boat = flotilla.add(0, 20)
    for tick in range(40):
        heard = digest(boat.pilot.name), digest("stranger")
        boat.pilot.hear(flotilla.time, Plan("far", flotilla.time, 1.0, np.full(25, 9j), heard=heard).encode())
        flotilla.sail(0.1)
        assert tick > 25 or boat.command.speed < 0.15
    assert boat.command.speed > 0.4


def test_a_vessel_from_the_right_is_passed_astern():
    flotilla = Flotilla()
    boat = flotilla.add(-9, 9)
    flotilla.contacts.append((-9.5j, 0.5j))
    assert flotilla.finish(48.0) and flotilla.least_gap > 0.5
    crossing = np.argmax(np.array(boat.track).real > 0.0)
    assert -9.5 + 0.05 * crossing > boat.track[crossing].imag + 1.5


def test_a_boat_parked_on_a_waypoint_is_passed_and_one_on_the_goal_makes_room():
    flotilla = Flotilla()
    boat = flotilla.add(-6, 0, 7j)
    parked, _ = flotilla.add(0), flotilla.add(7j)
    assert flotilla.finish(75.0) and flotilla.least_gap > LEAST_GAP
    assert np.abs(parked.track)[np.abs(boat.track) < 3.0].max() < 0.7


def test_boats_take_turns_in_a_canal_that_is_longer_than_a_plan():
    flotilla = Flotilla(area=[box(-18, 18, -7, 7), box(-7, 7, 1.3, 8), box(-7, 7, -8, -1.3)])
    boats = flotilla.add(-13, 15), flotilla.add(14, -15)
    flotilla.sail(20.0)
    assert "waiting for its turn at a narrow passage" in [boat.separation.message for boat in boats]
    assert flotilla.finish(95.0) and flotilla.least_gap > LEAST_GAP
    points = np.concatenate([boat.track for boat in boats])
    assert np.abs(points[np.abs(points.real) < 7].imag).max() < 1.3 - RADIUS


def test_a_boat_with_a_dead_motor_says_so_and_is_overtaken():
    flotilla = Flotilla()
    leader, follower = flotilla.add(0, 30), flotilla.add(-3, 14)
    flotilla.sail(10.0)
    assert leader.separation.level is Level.OK
    leader.has_motor = False
    assert flotilla.sail(2.5).boats[0].pilot.plan.falters
    flotilla.sail(3.5)
    assert leader.pilot.plan.status is Status.ADRIFT and "commanded speed" in leader.separation.message
    assert flotilla.finish(36.0, [follower]) and flotilla.least_gap > LEAST_GAP
    leader.has_motor = True
    assert flotilla.sail(6.0).boats[0].pilot.plan.status is not Status.ADRIFT


@pytest.mark.parametrize("seed", range(4))
def test_a_boat_that_must_follow_another_keeps_room_to_stop_if_that_motor_fails(seed):
    flotilla = Flotilla(seed, current=0.06 + 0j, area=[box(-8, 40, -1.4, 1.4)])
    leader = flotilla.add(0, 36, cruise_speed=0.7)
    flotilla.add(-3, 33, cruise_speed=0.9, hull={"dead_time": 0.8})
    flotilla.sail(18.0)
    leader.has_motor = False
    assert flotilla.sail(10.0).least_gap > LEAST_GAP


def test_a_berth_downstream_of_a_boat_that_holds_can_be_reached():
    flotilla = Flotilla(current=-0.5 + 0j)
    flotilla.add(0, cruise_speed=1.0)
    flotilla.add(-12, -2.2, cruise_speed=1.0)
    assert flotilla.finish(45.0) and flotilla.least_gap > LEAST_GAP


def test_a_boat_that_holds_makes_room_for_one_that_drifts_down_on_it():
    flotilla = Flotilla(current=0.1j)
    crippled, holding = flotilla.add(-5, 20), flotilla.add(3.5j)
    flotilla.sail(20.0, lambda: crippled.position.real > -0.9)
    crippled.has_motor = False
    flotilla.sail(45.0)
    assert np.abs(np.subtract(crippled.track, 3.5j)).min() < 1.0 and flotilla.least_gap > LEAST_GAP
    assert crippled.pilot.plan.status is Status.ADRIFT and abs(holding.position - 3.5j) < 3.5


@pytest.mark.parametrize(("broken", "hears"), [(0, False), (1, True)])
def test_a_pair_that_loses_its_radio_stops_and_then_goes_on(broken, hears):
    flotilla = swap_places(2, 7.0).sail(4.0)
    flotilla.boats[broken].sends, flotilla.boats[broken].hears = False, hears
    flotilla.sail(9.0)
    waiting = flotilla.boats[1 if not hears else 0]
    assert waiting.separation.message.startswith("stopped: no radio contact with usv_0")
    assert abs(waiting.simulation.velocity) < 0.2
    assert flotilla.finish(90.0) and flotilla.least_gap > LEAST_GAP


def test_a_boat_that_finds_its_position_again_but_not_its_peers_stays_where_they_expect_it():
    flotilla = Flotilla(current=0j)
    boat, *_ = (flotilla.add(north, north + 60, cruise_speed=1.0) for north in (0j, 5j, -5j))
    flotilla.sail(12.0)
    expected = boat.pilot.plan.position(12.0 + STOP_TIME)
    boat.sends, boat.hears, boat.state_changes = False, False, {"stamp": 12.0}
    flotilla.sail(15.0)
    boat.state_changes = {}
    flotilla.sail(15.0)
    assert boat.pilot.plan.status is Status.CUT_OFF and abs(boat.position - expected) < 1.5


def test_boats_that_cannot_stop_keep_clear_at_speed():
    flotilla = Flotilla()
    rudder = {"cruise_speed": 1.0, "min_speed": 0.6, "turning_radius": 3.0, "hull": {"turning_radius": 3.0}}
    boats = flotilla.add(-18, 18, **rudder), flotilla.add(-18j, 18j, **rudder)
    assert flotilla.finish(55.0) and flotilla.least_gap > LEAST_GAP
    assert min(np.abs(np.diff(boat.track[50:])).min() for boat in boats) > 0.045


@pytest.mark.parametrize(("depth", "passes_over"), [(0.2, False), (4.0, True)])
def test_an_auv_is_an_obstacle_only_at_the_surface(depth, passes_over):
    flotilla = Flotilla(current=0j)
    boat, auv = flotilla.add(-6, 6), flotilla.add(start=0, separation={"dives": True})
    auv.state_changes = {"depth": depth}
    assert flotilla.finish(32.0, [boat])
    assert flotilla.least_gap < -0.8 if passes_over else flotilla.least_gap > 0.5


def test_a_supervisors_detour_keeps_clear_and_a_stopped_boat_says_that_it_drifts():
    flotilla = Flotilla()
    returning, stopped = flotilla.add(-6, -6 + 30j), flotilla.add(0, 30)
    while flotilla.time < 40.0:
        returning.pilot.set_permit(Permit(flotilla.time, detour=tuple(pairs([8 - 1j]))))
        stopped.pilot.set_permit(Permit(flotilla.time, thrust=False))
        flotilla.sail(0.1)
    assert abs(returning.position - (8 - 1j)) < 1.6 and flotilla.least_gap > 0.5
    plan = stopped.pilot.plan
    assert plan.status is Status.ADRIFT and abs(plan.points[-1] - plan.points[0] - 24 * (0.06 - 0.05j)) < 0.3


def test_an_unreadable_plan_is_reported_and_the_boat_sails_on():
    flotilla = Flotilla()
    boat = flotilla.add(0, 10)
    boat.pilot.hear(0.0, b"not a plan")
    flotilla.sail(1.0)
    assert (boat.separation.level, boat.separation.message) == (Level.WARN, "a plan is damaged")
    assert boat.command.speed > 0.3
