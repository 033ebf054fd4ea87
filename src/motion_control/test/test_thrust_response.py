"""Thrust that is not answered is cut and stays cut. What only looks like that is left alone."""

from dataclasses import replace

import numpy as np
import pytest

from motion_control import MotionParams
from seafleet_core import Level
from seafleet_core.permit import Permit
from seafleet_sim import Sea, SeaParams
from seafleet_sim.surroundings import Disturbance
from support.thruster_loop import AUV, CATAMARAN, ThrusterLoop
from support.wrong_models import VEHICLES, is_cut, thirty_percent_off

LIFT = [thruster.name for thruster in AUV.thrusters[4:]]
HELD = Disturbance(held_fast=True)


def rough_sea():
    return Sea(SeaParams.from_mapping({"waves": {"height": 0.5, "period": 3.0}}), 0)


def report(loop, name="thrust response"):
    return next(each for each in loop.controller.health() if each.name == name)


def with_fault(name, disturbance, **options):
    """Turning and diving when the fault comes."""
    loop = ThrusterLoop(VEHICLES[name], depth=10.0, current=(0.1, 0.2), **options)
    loop.controller.set_depth(20.0)
    command = {"u": 1.5, "r": 0.04} if loop.plant.vehicle.fins else {"u": 1.0, "r": 0.1}
    loop.run(10, **command)
    loop.plant.disturb(disturbance)
    return loop, command


@pytest.mark.parametrize("gain", [-1.0, 0.0], ids=["reversed", "fouled"])
@pytest.mark.parametrize(
    ("name", "actuators", "axis"),
    [
        ("catamaran", ["port"], "yaw"),
        ("catamaran", ["starboard"], "yaw"),
        ("wamv", ["left"], "yaw"),
        ("survey_auv", LIFT, "heave"),
        ("rudder_boat", ["propeller"], "surge"),
        ("rudder_boat", ["rudder"], "yaw"),
        ("torpedo_auv", ["propeller"], "surge"),
        ("torpedo_auv", ["rudder"], "yaw"),
        ("torpedo_auv", ["stern_planes"], "pitch"),
    ],
)
def test_a_faulty_actuator_is_cut_and_its_axis_named(name, actuators, axis, gain):
    loop, command = with_fault(name, Disturbance(gains=dict.fromkeys(actuators, gain)))
    log = loop.run(35, **command)
    assert report(loop).level is Level.ERROR
    assert axis in report(loop).message
    assert not log.thrust[-50:].any()
    assert np.abs(log.r).sum() / 10 < 2 * 2 * np.pi


@pytest.mark.parametrize("thruster", [each.name for each in AUV.thrusters])
def test_any_one_of_eight_thrusters_reversed_is_cut(thruster):
    loop, command = with_fault("survey_auv", Disturbance(gains={thruster: -1.0}))
    loop.run(25, **command)
    assert is_cut(loop.controller)


@pytest.mark.parametrize("name", ["catamaran", "survey_auv", "rudder_boat", "torpedo_auv"])
def test_a_vehicle_held_fast_is_cut(name):
    loop, command = with_fault(name, HELD)
    loop.run(25, **command)
    assert "surge" in report(loop).message


def test_a_fouled_boat_is_cut_in_waves_too():
    loop, command = with_fault("catamaran", Disturbance(gains={"": 0.0}), sea=rough_sea())
    loop.run(60, **command)
    assert is_cut(loop.controller)


@pytest.mark.parametrize("way", ["supervisor", "parameter", "call"])
def test_only_a_release_ends_a_cut(way):
    loop, command = with_fault("catamaran", HELD)
    loop.run(15, **command)
    loop.plant.disturb(Disturbance())
    for _ in range(20):
        loop.tick(None)
    assert not loop.run(5, **command).thrust.any()
    if way == "supervisor":
        for releases in (0, 1):
            loop.controller.set_permit(Permit(loop.plant.time, releases=releases))
    elif way == "parameter":
        for check in (False, True):
            loop.controller.configure(MotionParams(check_response=check))
    else:
        loop.controller.release()
    assert loop.run(0.5, **command).thrust.all()
    assert report(loop).level is Level.OK


def test_the_check_can_be_switched_off_for_a_bollard_pull():
    loop, command = with_fault("catamaran", HELD, motion={"check_response": False})
    assert loop.run(20, **command).thrust.all()


@pytest.mark.parametrize("current", [(-2.0, 0.0), (-3.0, 0.5), (0.0, 1.5)])
@pytest.mark.parametrize("name", ["catamaran", "survey_auv", "rudder_boat", "torpedo_auv"])
def test_a_strong_current_is_no_fault(name, current):
    vehicle = VEHICLES[name]
    actual = thirty_percent_off(vehicle, np.random.default_rng(1))
    loop = ThrusterLoop(vehicle, actual, current=current, sea=rough_sea() if name == "catamaran" else None)
    log = loop.run(70, u=1.2)
    assert not is_cut(loop.controller)
    assert np.mean(log.thrust > 0.0) > 0.8


@pytest.mark.parametrize("name", ["survey_auv", "torpedo_auv"])
def test_an_auv_afloat_in_a_steep_sea_is_no_fault(name):
    sea = Sea(SeaParams.from_mapping({"waves": {"height": 1.8, "period": 4.0, "direction_deg": 250}}), 5)
    loop = ThrusterLoop(VEHICLES[name], depth=0.15, current=(-1.3, 0.9), age=0, sea=sea)
    loop.controller.set_depth(0.0)
    loop.run(45, u=1.6)
    assert not is_cut(loop.controller)


@pytest.mark.parametrize("vehicle", [AUV, CATAMARAN], ids=["auv", "catamaran"])
def test_saturation_is_no_fault(vehicle):
    loop = ThrusterLoop(vehicle)
    for u, r in ((6.0, 0.0), (0.0, 4.0), (-6.0, -0.3)):
        assert loop.run(15, u=u, r=r).thrust.all()


def test_an_auv_that_pushes_up_at_the_surface_is_no_fault():
    loop = ThrusterLoop(AUV, depth=0.15)
    read = loop.controller.set_state
    loop.controller.set_state = lambda state: read(replace(state, position=state.position - (0, 0, 0.9)))
    loop.controller.set_depth(0.0)
    assert loop.run(40).thrust[-1] > 20
    assert not is_cut(loop.controller)


@pytest.mark.parametrize(("vehicle", "lost"), [(AUV, "stern_port"), (AUV, LIFT[0]), (CATAMARAN, "port")])
def test_a_lost_thruster_that_the_allocator_knows_of_is_no_fault(vehicle, lost):
    loop = ThrusterLoop(vehicle, current=(0.1, 0.2))
    loop.run(5, u=1.0)
    loop.plant.fail_thruster(lost)
    loop.run(2, u=1.0)
    loop.allocator.set_enabled(lost, False)
    loop.run(40, u=1.0)
    assert not is_cut(loop.controller)


def test_sinking_past_max_depth_is_cut():
    loop = ThrusterLoop(AUV, motion={"max_depth": 7.0})
    loop.run(2)
    loop.plant.disturb(Disturbance(gains=dict.fromkeys(LIFT, -1.0), force=(0.0, 0.0, -10.0)))
    log = loop.run(12)
    assert "max_depth" in report(loop).message
    assert log.depth[log.thrust > 0].max() < 8.0


@pytest.mark.parametrize("name", ["survey_auv", "torpedo_auv"])
def test_a_vehicle_that_finds_itself_below_max_depth_comes_up(name):
    loop = ThrusterLoop(VEHICLES[name])
    loop.controller.set_depth(30.0)
    loop.run(25, u=1.5)
    loop.controller.configure(MotionParams(max_depth=8.0))
    assert loop.run(50, u=1.5).depth[-1] == pytest.approx(8.0, abs=0.1)
    health = report(loop, "motion control")
    assert (health.level, health.message) == (
        Level.WARN,
        "a depth of 30.0 m is not reached: max_depth is 8 m",
    )


def test_a_depth_that_is_not_reached_is_a_warning():
    loop = ThrusterLoop(VEHICLES["torpedo_auv"], depth=0.1)
    loop.controller.set_depth(5.0)
    loop.run(15)
    assert report(loop, "motion control").level is Level.OK
    loop.run(10)
    assert "5.0 m is not reached" in report(loop, "motion control").message
    loop.run(20, u=1.5)
    assert report(loop, "motion control").level is Level.OK


@pytest.mark.parametrize(("faulty", "rises"), [("stern_port", True), (LIFT[0], False)])
def test_after_a_cut_only_thrusters_with_no_part_in_it_may_lift(faulty, rises):
    loop, command = with_fault("survey_auv", Disturbance(gains={faulty: -1.0}))
    loop.run(25, **command)
    loop.controller.set_permit(Permit(loop.plant.time, surface=True))
    loop.tick(None)
    thrust = loop.allocator.status.thrust
    assert np.abs(thrust[:4]).max() < 1e-3
    assert (thrust[4:] > 1.0).all() == rises
    assert is_cut(loop.controller)
