"""The tracker on a test autopilot with ArduRover's habits. None of this needs mavros_msgs."""

import cmath
from dataclasses import replace

import numpy as np
import pytest

from seafleet_core import Datum, Level
from seafleet_core.permit import Permit
from support.ardurover import ATTITUDE, HULL, LOCAL_POSITION, Autopilot, Companion
from usv_control import TrackerParams, TrackerState

FAST = {ATTITUDE: 10.0, LOCAL_POSITION: 10.0}


def afloat(autopilot=None, datum=True, hears_imu=True, **params):
    autopilot = autopilot or Autopilot(rates=FAST)
    values = {"mavros.enabled": True, "cruise_speed": 1.5} | params
    if datum:
        values["datum"] = Datum(*autopilot.place).to_mapping()
    boat = Companion(TrackerParams.from_mapping(values), autopilot, hears_imu)
    boat.sail(1.2)
    return boat


@pytest.mark.parametrize("datum", [True, False])
def test_the_path_stays_on_the_earth_when_a_reboot_moves_the_origin(datum):
    boat = afloat(Autopilot(origin=(-30.0, 40.0)), datum)
    boat.go_to(0j, 60.0 + 0j)
    boat.sail(25.0)
    boat.autopilot.reboot()
    track = boat.arrive(60.0)
    assert abs(track[-1] - 60.0) < 0.6 and np.abs(track.imag).max() < 0.5


def test_no_position_is_given_in_the_map_between_a_new_origin_and_the_next_fix():
    boat = afloat(Autopilot(origin=(-30.0, 40.0), rates=FAST))
    boat.tracker.set_path([(9.0, 0.0)])
    boat.autopilot.reboot()
    boat.autopilot.rates[33], boat.autopilot.takes_requests = 0.0, False
    boat.sail(9.0)
    assert boat.rover.state is None and boat.statuses[-1].state is TrackerState.STOPPED
    assert "no GNSS fix on mavros/global_position/global" in boat.statuses[-1].command.reason


@pytest.mark.parametrize("datum", [True, False])
@pytest.mark.parametrize("place", [(1.0, 103.8), (43.0, 16.0), (-43.0, 179.999), (78.0, 15.0)])
@pytest.mark.parametrize("bearing", [0.0, 0.8, 1.57, 4.0])
def test_a_goal_two_kilometres_from_the_origin_is_met_at_any_latitude(place, bearing, datum):
    goal = cmath.rect(2000.0, bearing)
    boat = afloat(Autopilot(place, rates=FAST), datum)
    waypoint = complex(*boat.rover.from_geodetic([boat.autopilot.geodetic(goal)])[0])
    boat.autopilot.hull.position = goal
    boat.sail(1.5)
    assert abs(complex(boat.rover.state.x, boat.rover.state.y) - waypoint) < 0.06


def test_a_datum_far_from_the_boat_is_named():
    boat = Companion(TrackerParams(datum=Datum(16.2, 43.5)), Autopilot(rates=FAST))
    boat.tracker.set_path([(9.0, 0.0)])
    assert np.abs(boat.sail(3.0)).max() == 0.0
    assert (
        "the autopilot's fix at latitude 43.5, longitude 16.2 is over 100 km"
        in boat.health("tracker").message
    )


def test_factory_stream_rates_are_raised():
    boat = afloat(Autopilot())
    boat.go_to(0j, 40.0 + 0j)
    boat.arrive(40.0)
    assert {status.state for status in boat.statuses[45:-1]} == {TrackerState.FOLLOWING}
    assert boat.health("autopilot").level is Level.OK


@pytest.mark.parametrize("hears_imu", [True, False])
@pytest.mark.parametrize(
    ("rates", "named", "not_named"),
    [({LOCAL_POSITION: 10.0}, "EXTRA1", "POSITION"), ({ATTITUDE: 10.0}, "POSITION", "nothing")],
)
def test_a_stream_that_stays_slow_is_named_with_its_parameter(rates, named, not_named, hears_imu):
    boat = afloat(Autopilot(rates=rates), hears_imu=hears_imu)
    boat.autopilot.takes_requests = False
    boat.sail(5.0)
    report = boat.health("autopilot")
    assert report.level is Level.WARN and "comes at 1 Hz" in report.message
    assert f"MAVn_{named}" in report.message and not_named not in report.message


@pytest.mark.parametrize("hears_imu", [True, False])
def test_a_dead_attitude_stream_stops_the_boat_within_two_seconds(hears_imu):
    boat = afloat(hears_imu=hears_imu)
    boat.go_to(0j, 90.0 + 0j)
    boat.sail(10.0)
    boat.autopilot.rates[ATTITUDE], boat.autopilot.takes_requests = 0.0, False
    boat.sail(1.9)
    assert boat.autopilot.targets[-1] == (0.0, 0.0) and boat.health("tracker").level is Level.ERROR
    assert "attitude is stale" in boat.statuses[-1].command.reason
    boat.autopilot.takes_requests = True
    boat.sail(9.0)
    assert boat.statuses[-1].state is TrackerState.FOLLOWING


@pytest.mark.parametrize(("bias", "speed"), [((0.0, 0.02), 1.5), ((0.0, -0.05), 1.5), ((0.035, 0.035), 0.5)])
def test_a_biased_velocity_leaves_no_offset(bias, speed):
    boat = afloat(Autopilot(rates=FAST, hull=replace(HULL, velocity_bias=bias)), cruise_speed=speed)
    boat.go_to(0j, 200.0 + 0j)
    offsets = boat.sail(60.0)[300:].imag
    assert abs(offsets.mean()) < 0.015 and np.sqrt(np.mean(offsets**2)) < 0.04


@pytest.mark.parametrize("flagged", [True, False], ids=["behind MAVROS", "on cmd_vel"])
@pytest.mark.parametrize("speed", [1.0, 2.0])
def test_a_speed_that_overshoots_is_not_taken_for_a_current(speed, flagged):
    autopilot = Autopilot(rates=FAST, hull=replace(HULL, speed_lag=1.0 / 1.5, speed_damping=0.4))
    boat = afloat(autopilot, cruise_speed=speed, **{"mavros.enabled": flagged})
    boat.go_to(0j, 20.0 * speed + 0j, speed * (20.0 + 15.0j))
    track = boat.arrive(60.0)
    assert max(abs(status.model.current) for status in boat.statuses) < 0.08
    assert track.real.max() < 20.0 * speed + 0.2


def test_a_speed_above_the_autopilots_limit_is_a_warning_and_no_current():
    boat = afloat(Autopilot(rates=FAST, hull=replace(HULL, current=(0.0, 0.2))), cruise_speed=3.4)
    boat.go_to(0j, 90.0 + 0j, 90.0 + 60.0j)
    track = boat.sail(30.0)
    report = boat.health("response")
    assert report.level is Level.WARN and "speed is 2.0 m/s where" in report.message
    assert "WP_SPEED" in report.message and abs(track[-1].imag) < 0.1
    assert abs(boat.tracker.model.current_east) < 0.1
    boat.arrive(70.0)
    assert abs(boat.tracker.model.current - 0.2j) < 0.15


def test_learning_goes_on_when_lost_commands_return_to_a_boat_with_a_speed_limit():
    boat = afloat(Autopilot(rates=FAST, hull=replace(HULL, current=(0.0, 0.2))), cruise_speed=3.0)
    boat.go_to(0j, 200.0 + 0j)
    boat.autopilot.hears_targets = False
    boat.sail(8.0)
    boat.autopilot.hears_targets = True
    assert abs(boat.sail(30.0)[-1].imag) < 0.15 and "WP_SPEED" in boat.health("response").message


@pytest.mark.parametrize("cancelled", [False, True])
def test_a_raised_throttle_stick_is_named(cancelled):
    boat = afloat(cruise_speed=0.8)
    boat.go_to(0j, 200.0 + 0j)
    boat.sail(10.0)
    assert boat.health("response").level is Level.OK
    boat.autopilot.stick_speed = 0.8 if cancelled else 1.5
    if cancelled:
        boat.tracker.cancel()
    boat.sail(6.0)
    assert "throttle stick" in boat.health("response").message
    assert abs(boat.tracker.model.current) < 0.08


def test_an_ordinary_stop_is_no_warning_and_a_ground_station_may_then_steer():
    boat = afloat(Autopilot(rates=FAST, hull=replace(HULL, speed_lag=2.5)), cruise_speed=2.0)
    boat.go_to(0j, 200.0 + 0j)
    boat.sail(10.0)
    boat.tracker.cancel()
    for second in range(12):
        boat.autopilot.set_target(1.5 if second > 3 else 0.0, 0.0)
        boat.sail(1.0)
        assert boat.health("response").level is Level.OK
    assert boat.autopilot.hull.speed > 1.2


@pytest.mark.parametrize("flagged", [True, False], ids=["behind MAVROS", "on cmd_vel"])
@pytest.mark.parametrize("start", [12.0, 17.0, 26.0], ids=["on a leg", "at a corner", "after it"])
def test_nothing_is_learned_while_commands_do_not_reach_the_boat(start, flagged):
    boat = afloat(Autopilot(rates=FAST, hull=replace(HULL, yaw_gain=1.2)), **{"mavros.enabled": flagged})
    boat.go_to(0j, 30.0 + 0j, 30.0 + 30.0j, 30.0j)
    boat.sail(start)
    before, boat.autopilot.hears_targets = boat.tracker.model, False
    boat.sail(30.0)
    assert "commands do not reach it" in boat.statuses[-1].command.reason
    assert boat.tracker.model.yaw_gain == pytest.approx(before.yaw_gain, abs=0.25)
    assert abs(boat.tracker.model.current) < 0.08
    boat.autopilot.hears_targets = True
    boat.sail(7.0)
    assert boat.health("response").level is Level.OK
    boat.arrive(90.0)
    assert boat.tracker.model.yaw_gain == pytest.approx(1.2, abs=0.12)


@pytest.mark.parametrize(("waiting", "sent"), [(False, {(0.0, 0.0)}), (True, set())])
def test_a_stop_is_zero_commands_also_without_a_path(waiting, sent):
    boat = afloat()
    for _ in range(5):
        boat.tracker.set_permit(Permit(boat.autopilot.time, thrust=False, waiting=waiting))
        boat.sail(0.5)
    assert set(boat.autopilot.targets) == sent
