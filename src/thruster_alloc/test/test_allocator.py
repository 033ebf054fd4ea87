import math

import numpy as np
import pytest

from seafleet_core import InputError, Level, NavState
from seafleet_core.frames import quaternion_from_rpy
from seafleet_core.permit import Permit
from seafleet_core.vehicle import Body
from support.layouts import angle_deg, twin
from support.thruster_loop import AUV
from thruster_alloc import AllocatorParams, ThrustAllocator
from thruster_alloc.params import METHODS

AHEAD = [60.0, 0, 0, 0, 0, 0]


def allocator(vehicle, **params):
    return ThrustAllocator(AllocatorParams(**params), vehicle)


def follow(made, now, wrench):
    made.set_wrench(now, wrench)
    return made.step(now)


def tilted(stamp, roll=0.0, pitch=0.0, yaw=0.0):
    return NavState(stamp, np.zeros(3), quaternion_from_rpy(roll, pitch, yaw), np.zeros(3), np.zeros(3))


def test_the_status_says_what_was_not_delivered():
    status = follow(allocator(twin()), 1.0, [130, 7, 0, 0, 0, 0])
    assert status.achieved == pytest.approx([100, 0, 0, 0, 0, 0])
    assert status.undelivered == pytest.approx([30, 7, 0, 0, 0, 0])
    assert status.saturated == ("t0", "t1")
    assert status.controllable == (True, False, False, False, False, True)


def test_a_stale_wrench_gives_zero_at_once_despite_the_rate_limit():
    made = allocator(twin(max_rate=100.0))
    assert made.step(0.0).stop_reason == "no wrench yet"
    for tick in range(1, 11):
        follow(made, 0.1 * tick, AHEAD)
    assert made.step(1.5).thrust == pytest.approx([30, 30])
    status = made.step(1.51)
    assert (status.stop_reason, status.thrust.tolist()) == ("wrench is stale", [0, 0])
    (health,) = made.health()
    assert (health.level, health.values["wrench is stale"]) == (Level.WARN, 1)


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_a_non_finite_wrench_gives_zero(bad):
    made = allocator(twin())
    assert follow(made, 0.0, AHEAD).thrust.all()
    status = follow(made, 0.1, [10, 0, 0, bad, 0, 0])
    assert (status.stop_reason, status.thrust.tolist()) == ("wrench is not finite", [0, 0])
    assert np.isfinite(status.undelivered).all()
    assert made.allocate([10, 0, 0, bad, 0, 0]).tolist() == [0, 0]


def test_a_wrench_from_the_future_is_never_followed():
    made = allocator(twin())
    made.set_wrench(100.0, AHEAD)
    assert made.step(1.0).stop_reason == "wrench is stamped in the future"
    assert not made.step(100.0).thrust.any()


@pytest.mark.parametrize("saturation", ["priorities", "keep_direction"])
@pytest.mark.parametrize("method", METHODS)
def test_rate_limits_hold_and_the_demand_is_reached_in_the_end(method, saturation):
    made = allocator(AUV, method=method, saturation=saturation, max_rate=50.0, damping=1e-9)
    rng, last = np.random.default_rng(0), made.step(0.0).thrust
    demands = np.repeat(rng.normal(size=(4, 6)) * [30, 15, 30, 3, 3, 5], 20, axis=0)
    for tick, demand in enumerate(demands, start=1):
        status = follow(made, 0.1 * tick, demand)
        assert np.abs(status.thrust - last).max() <= 5.0 + 1e-9
        last = status.thrust
        if tick % 20 == 0:
            assert status.achieved == pytest.approx(demand, abs=1e-3)


def test_a_ramp_from_rest_keeps_its_direction():
    made, demand = (
        allocator(AUV, saturation="keep_direction", max_rate=20.0),
        np.array([80.0, 10, 30, 0, 1, 9]),
    )
    made.step(0.0)
    status = follow(made, 0.1, demand)
    assert angle_deg(status.achieved, demand) < 0.1
    assert status.saturated


@pytest.mark.parametrize("method", METHODS)
def test_the_others_take_over_from_a_disabled_thruster(method):
    made, demand = allocator(AUV, method=method, damping=1e-9), [40, 0, 10, 0, 0, 2]
    made.set_enabled("bow_port", False)
    status = follow(made, 0.0, demand)
    assert (status.thrust[0], status.disabled, status.saturated) == (0.0, ("bow_port",), ())
    assert status.achieved == pytest.approx(demand, abs=1e-4)
    made.set_enabled("bow_port", True)
    assert follow(made, 0.1, demand).thrust[0] > 5


def test_lost_axes_are_an_error_and_no_thrusters_no_crash():
    made = allocator(twin())
    made.set_enabled("t0", False)
    follow(made, 0.0, AHEAD)
    (health,) = made.health()
    assert (health.level, health.message) == (Level.ERROR, "disabled: t0; cannot control yaw")
    made.set_enabled("t1", False)
    status = follow(made, 0.1, AHEAD)
    assert not (status.thrust.any() or any(status.controllable))


@pytest.mark.parametrize("yaw", [0.0, 2.0])
def test_the_restoring_moment_is_taken_in_the_body_frame(yaw):
    """112.8 N with its centre of gravity 2 cm low, rolled 20°, rights itself with 0.772 N·m."""
    body = Body(mass=112.8 / 9.80665, center_of_gravity=(0, 0, -0.02))
    made = allocator(AUV.updated({"body": body}), compensate_restoring=True)
    level_matrix = made.actuation.matrix.copy()
    made.set_state(tilted(0.0, roll=math.radians(20), yaw=yaw))
    status = follow(made, 0.0, np.zeros(6))
    assert level_matrix @ status.thrust == pytest.approx([0, 0, 0, 0.772, 0, 0], abs=1e-3)


def test_buoyancy_is_cancelled_only_with_fresh_odometry():
    made = allocator(AUV, compensate_restoring=True)
    assert follow(made, 0.0, np.zeros(6)).stop_reason == "no odom yet"
    made.set_state(tilted(0.0))
    assert follow(made, 0.1, np.zeros(6)).achieved[2] == pytest.approx(-(1025 * 0.0295 - 30) * 9.80665)
    assert follow(made, 0.6, np.zeros(6)).stop_reason == "odom is stale"
    made.set_state(tilted(0.7, roll=math.nan))
    assert follow(made, 0.7, np.zeros(6)).stop_reason == "odom is without a valid orientation"


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"disabled": ["t00"]}, "no thruster is named 't00'; did you mean 't0'"),
        ({"thruster_weights": [1.0]}, "thruster_weights must have 2 values"),
        ({"compensate_restoring": True}, "needs an auv with a 'body'"),
    ],
)
def test_a_refused_change_leaves_the_allocator_as_it_was(params, cause):
    made = allocator(twin())
    with pytest.raises(InputError, match=cause):
        made.configure(AllocatorParams(**params))
    assert made.params == AllocatorParams()
    assert follow(made, 0.0, AHEAD).thrust == pytest.approx([30, 30])


def test_only_a_fresh_permit_lets_a_supervised_vehicle_thrust():
    made = allocator(twin(max_rate=100.0), supervised=True)
    assert follow(made, 0.0, AHEAD).stop_reason == "no permit from the supervisor"
    for tick in range(1, 11):
        made.set_permit(Permit(0.1 * tick))
        follow(made, 0.1 * tick, AHEAD)
    assert made.status.thrust == pytest.approx([30, 30])
    made.set_permit(Permit(1.0, thrust=False, reason="stopped by the operator"))
    status = follow(made, 1.01, AHEAD)
    assert (status.stop_reason, status.thrust.tolist()) == ("stopped by the operator", [0, 0])
    assert made.health()[0].level == Level.OK
    made.set_permit(Permit(1.1))
    assert follow(made, 1.1, AHEAD).thrust.all()
    assert not follow(made, 1.9, AHEAD).thrust.any()
    assert made.health()[0].level == Level.WARN
