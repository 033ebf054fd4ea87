import copy
import math
import pickle
from dataclasses import replace

import casadi
import numpy as np
import pytest

from motion_control import MotionController, MotionParams
from seafleet_core import InputError, Level, NavState
from support.thruster_loop import AUV, CATAMARAN
from thruster_alloc import AllocatorParams, ThrustAllocator

AHEAD = (0.3, 0, 0, 0, 0, 0)


def at_rest(stamp):
    return NavState(stamp, np.array([0.0, 0, -5]), np.array([1.0, 0, 0, 0]), np.zeros(3), np.zeros(3))


def drive(controller, now, twist=AHEAD):
    controller.set_command(now, twist)
    controller.set_state(at_rest(now))
    return controller.step(now)


@pytest.fixture
def controller():
    return MotionController(MotionParams(), AUV)


def test_each_command_pushes_its_own_way(controller):
    for axis in (0, 1, 2, 5):
        wrench = drive(MotionController(MotionParams(), AUV), 0.0, 0.2 * np.eye(6)[axis])
        assert wrench.argmax() == axis
    controller.set_depth(6.0)
    assert drive(controller, 0.0, np.zeros(6))[2] < -10


def test_a_boat_is_asked_only_for_what_its_thrusters_make():
    x, y, z, k, m, n = drive(MotionController(MotionParams(), CATAMARAN), 0.0, (0.3, 1, 1, 1, 1, 0.1))
    assert min(x, n) > 0
    assert (y, z, k, m) == pytest.approx((0, 0, 0, -0.1 * x))


@pytest.mark.parametrize("lost", ["cmd_vel", "odom"])
def test_a_stale_input_gives_a_zero_wrench_and_says_so(controller, lost):
    first = drive(controller, 0.0)
    if lost == "odom":
        controller.set_command(0.5, AHEAD)
    else:
        controller.set_state(at_rest(0.5))
    assert controller.step(0.5).any()
    assert not controller.step(0.51).any()
    (health,) = controller.health()
    assert (health.level, health.message) == (Level.WARN, f"zero wrench: {lost} is stale")
    assert drive(controller, 60.0) == pytest.approx(first)


@pytest.mark.parametrize("bad", [math.nan, math.inf, 1e300])
@pytest.mark.parametrize("field", ["command", "orientation", "velocity_body", "angular_velocity"])
def test_a_bad_input_stops_and_poisons_nothing(controller, field, bad):
    drive(controller, 0.0)
    if field == "command":
        controller.set_command(0.1, np.full(6, bad))
    else:
        state = at_rest(0.1)
        controller.set_state(replace(state, **{field: np.full_like(getattr(state, field), bad)}))
    assert not controller.step(0.1).any()
    assert drive(controller, 0.2)[0] > 0


@pytest.mark.parametrize("bad", [math.nan, math.inf, -1.0])
def test_a_bad_depth_is_counted_and_the_last_one_holds(controller, bad):
    controller.set_depth(6.0)
    controller.set_depth(bad)
    drive(controller, 0.0)
    values = controller.health()[0].values
    assert (values["depth held"], values["depth_setpoint is negative or not finite"]) == (6.0, 1)


def test_a_repeated_state_is_not_integrated(controller):
    drive(controller, 0.0)
    drive(controller, 0.1)
    wrenches = [controller.step(now) for now in (0.2, 0.3, 0.4)]
    assert wrenches[-1] == pytest.approx(wrenches[0])


def test_nothing_builds_up_while_the_allocator_is_gone(controller):
    allocator = ThrustAllocator(AllocatorParams(), AUV)
    first = drive(controller, 0.0)
    allocator.set_wrench(0.0, first)
    controller.set_allocation(allocator.step(0.0))
    for tick in range(1, 100):
        wrench = drive(controller, 0.1 * tick)
    assert wrench == pytest.approx(first)
    assert controller.health()[0].message == "allocation/status is stale"


def test_it_says_when_the_thrusters_left_cannot_do_the_job():
    controller = MotionController(MotionParams(), CATAMARAN)
    for disabled, lacking in ((("port",), "yaw"), (("port", "starboard"), "surge, yaw")):
        controller.set_allocation(ThrustAllocator(AllocatorParams(disabled=disabled), CATAMARAN).step(0.0))
        assert np.isfinite(drive(controller, 0.0)).all()
        (health,) = controller.health()
        assert (health.level, health.message) == (Level.ERROR, f"the thrusters cannot control {lacking}")


@pytest.mark.parametrize(("section", "value"), [("thrusters", []), ("model", None), ("vertical_model", None)])
def test_a_vehicle_without_a_needed_section_is_refused(section, value):
    with pytest.raises(InputError, match=f"has no '?{section}"):
        MotionController(MotionParams(), AUV.updated({section: value}))


def test_a_reconfiguration_builds_no_graph(controller, monkeypatch):
    lost = ThrustAllocator(AllocatorParams(disabled=("bow_port",)), AUV).step(0.0)
    before = drive(controller, 0.0)
    monkeypatch.delattr(casadi, "Function")
    controller.configure(MotionParams(latency=0.4, pitch=0.2, steering_first=False))
    controller.set_allocation(lost)
    assert drive(controller, 0.1)[0] == pytest.approx(0.5 * before[0], rel=0.1)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_goes_on_as_the_original_does(controller, clone):
    drive(controller, 0.0)
    drive(controller, 0.1)
    twin = clone(controller)
    for now in (0.2, 0.3):
        assert drive(twin, now).tolist() == drive(controller, now).tolist()
