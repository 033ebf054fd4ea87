import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seafleet_core import InputError, Level, NavState, load_vehicle
from seafleet_core.dynamics import actuator_wrench
from seafleet_core.permit import Permit
from support import CONFIG
from support.layouts import random_servo_layout, x_tail
from thruster_alloc import AllocatorParams, ThrustAllocator

TORPEDO, BOAT, WAMV = (
    load_vehicle(CONFIG / "vehicles" / f"{name}.yaml")
    for name in ("torpedo_auv", "rudder_boat", "wamv_steered")
)
SIDEWAYS = WAMV.updated({"sway_by_steering": True})
seeds = given(seed=st.integers(0, 2**32))


def allocator(vehicle, **params):
    return ThrustAllocator(AllocatorParams(**params), vehicle)


def moving(speed, stamp=0.0):
    return NavState(stamp, np.zeros(3), np.array([1.0, 0, 0, 0]), np.array([speed, 0, 0]), np.zeros(3))


def follow(made, wrenches, start=0.0):
    statuses = []
    for tick, wrench in enumerate(wrenches, start=1):
        made.set_wrench(start + 0.1 * tick, wrench)
        statuses.append(made.step(start + 0.1 * tick))
    return statuses


def reachable(rng, made, speed):
    """The wrench of random thrusts and angles, a third of which are at a limit."""
    limits = np.array([servo.max_angle for servo in made.vehicle.servos.values()])
    angles = np.clip(1.5 * rng.uniform(-limits, limits), -limits, limits)
    thrust = np.clip(1.5 * rng.uniform(made.min_thrust, made.max_thrust), made.min_thrust, made.max_thrust)
    return np.array(actuator_wrench(made.vehicle, speed, thrust, angles))


@pytest.mark.parametrize("speed", [1.0, 2.0, -1.0])
def test_a_fins_angle_goes_with_one_over_speed_squared(speed):
    status = allocator(TORPEDO).settled(np.array([10.0, 0, 0, 0, 0.3, 0.2]), moving(speed))
    pressure = speed * abs(speed)
    assert status.angles == pytest.approx(
        [-0.2 / (0.8 * 3.41 * pressure), 0.3 / (0.8 * 4.78 * pressure)], rel=1e-4
    )
    assert status.achieved[[0, 4, 5]] == pytest.approx([10, 0.3, 0.2], abs=1e-3)
    assert list(status.commands) == ["propeller", "rudder", "stern_planes"]


def test_an_x_tail_turns_dives_and_rolls_with_all_four_fins():
    made = allocator(x_tail())
    assert made.actuation.controlled_axes == [0, 3, 4, 5]
    status = made.settled(np.array([10.0, 0, 0, 0, 0, 1.0]), moving(2.0))
    assert np.abs(status.angles) == pytest.approx([1.0 / (4 * 0.8 * 3.0 * 4 * 0.5**0.5)] * 4, rel=1e-4)
    status = made.settled(np.array([10.0, 0, 0, 0.1, -0.5, 1.0]), moving(2.0))
    assert status.achieved[[0, 3, 4, 5]] == pytest.approx([10, 0.1, -0.5, 1], abs=1e-3)


def test_the_fins_speed_is_that_which_the_thrust_gives():
    """6.1 u² = 24.4 N at 2 m/s. No odometry is needed, and none that a current bends is believed."""
    made = allocator(TORPEDO)
    made.set_state(moving(0.5))
    statuses = follow(made, [[24.4, 0, 0, 0, 0, 1.0]] * 300)
    assert statuses[0].angles == pytest.approx([0, 0])
    assert statuses[-1].angles == pytest.approx([-1.0 / (0.8 * 3.41 * 4), 0], abs=1e-4)


def test_a_boat_that_brakes_before_the_wind_still_steers_the_right_way():
    made = allocator(BOAT)
    for tick in range(100):
        made.set_state(moving(1.0, 0.1 * tick))
        (status,) = follow(made, [[-20, 0, 0, 0, 0, 1]], 0.1 * tick)
    assert status.angles == pytest.approx([-1 / (1.2 * 30 * 0.6**2)], rel=1e-3)


def test_without_a_model_the_speed_is_odometrys():
    made = allocator(BOAT.updated({"model": None}))
    assert follow(made, [[50, 0, 0, 0, 0, 3.6]])[0].angles == [0]
    (health,) = made.health()
    assert (health.level, health.message) == (Level.WARN, "the fins stay in the middle: no odom yet")
    made.set_state(moving(2.0, stamp=0.1))
    assert follow(made, [[50, 0, 0, 0, 0, 3.6]], 0.1)[0].angles == pytest.approx([-3.6 / (1.2 * 30 * 4)])


def test_twin_propellers_turn_a_rudder_boat_at_rest_and_its_rudder_gives_no_sway_of_its_own():
    propeller = BOAT.thrusters[0]
    pair = [
        propeller.updated({"name": n, "position": (-1, y, 0)}) for n, y in (("port", 0.3), ("stbd", -0.3))
    ]
    made, demand = allocator(BOAT.updated({"thrusters": pair})), np.array([0.0, 0, 0, 0, 0, 30])
    assert made.actuation.controlled_axes == [0, 5]
    at_rest, fast = made.settled(demand, moving(0.0)), made.settled(demand, moving(2.0))
    assert (at_rest.thrust, at_rest.angles) == (pytest.approx([-50, 50], abs=0.01), [0])
    assert fast.achieved[5] == pytest.approx(30, abs=0.01)
    assert np.abs(fast.thrust).max() < 10


def test_a_stop_centres_every_servo_at_once():
    made = allocator(WAMV)
    assert follow(made, [[500, 200, 0, 0, 0, -400]] * 30)[-1].angles.all()
    made.set_permit(Permit(3.0, thrust=False, reason="stopped"))
    assert set(made.step(3.01).commands.values()) == {0.0}


def test_one_steered_engine_still_controls_speed_and_heading():
    made = allocator(WAMV)
    made.set_enabled("left", False)
    status = follow(made, [[400, 0, 0, 0, 0, 0]] * 50)[-1]
    assert status.angles == pytest.approx([0, math.atan2(1.027, 2.374)], abs=1e-4)
    assert status.achieved[[0, 5]] == pytest.approx([400, 0], abs=0.1)


def test_a_disabled_fin_stays_in_the_middle_and_its_axis_is_lost():
    made = allocator(TORPEDO, disabled=("rudder",))
    assert follow(made, [[24, 0, 0, 0, 1, 1]] * 50)[-1].angles[0] == 0
    assert made.health()[0].message == "disabled: rudder; cannot control yaw"


@pytest.mark.parametrize("max_angle_deg", [45.0, 120.0, 180.0])
def test_steering_does_not_swing_with_a_small_noisy_demand(max_angle_deg):
    engines = [each.updated({"steering.max_angle_deg": max_angle_deg}) for each in WAMV.thrusters]
    noise = np.random.default_rng(0).normal(size=(300, 6)) * 10.0

    def travel_deg(**params):
        statuses = follow(allocator(SIDEWAYS.updated({"thrusters": engines}), **params), noise)
        return np.degrees(np.abs(np.diff([each.angles for each in statuses], axis=0)).sum(axis=0).max())

    assert travel_deg() < 20 < 500 < travel_deg(steering_threshold=1e-4)


def test_twin_engines_turn_by_thrust_when_slow_and_by_steering_when_fast():
    slow, fast = (follow(allocator(WAMV), [[surge, 0, 0, 0, 0, 100]] * 60)[-1] for surge in (50, 2000))
    for status, (least, most) in ((slow, (0.0, 0.1)), (fast, (0.7, 0.9))):
        assert status.controllable == (True, False, False, False, False, True)
        assert status.achieved[5] == pytest.approx(100, abs=0.1)
        assert least < -2.374 * status.achieved[1] / 100 < most


def test_thrusts_do_not_fight_where_the_steering_leaves_them_no_arm():
    """Pure sway turns both lines of thrust through the origin, so thrust alone gives no yaw."""
    made = allocator(SIDEWAYS)
    before = follow(made, [[0, 100, 0, 0, 0, 0]] * 60)[-1]
    after = follow(made, [[0, 100, 0, 0, 0, 100]] * 20, 6.0)
    assert np.degrees(before.angles) == pytest.approx([-23.4, 23.4], abs=5)
    assert np.abs([each.thrust for each in after]).max() < 2 * np.abs(before.thrust).max()
    assert after[-1].achieved[5] == pytest.approx(100, abs=0.5)


def test_a_small_steady_demand_is_met_in_the_end():
    demand = np.array([5.0, 15, 0, 0, 0, 0])
    status = follow(allocator(SIDEWAYS), [demand] * 100)[-1]
    assert status.achieved[[0, 1, 5]] == pytest.approx(demand[[0, 1, 5]], abs=0.05)


def test_an_azimuth_thruster_reverses_rather_than_turn_half_way_round():
    engines = [each.updated({"steering.max_angle_deg": 180.0}) for each in WAMV.thrusters]
    statuses = follow(
        allocator(WAMV.updated({"thrusters": engines})), [[500.0] + [0] * 5] * 9 + [[-500.0] + [0] * 5] * 9
    )
    assert np.abs([each.angles for each in statuses]).max() < 1e-3
    assert statuses[-1].thrust == pytest.approx([-250, -250], abs=0.1)


@settings(max_examples=40)
@seeds
def test_limits_and_rates_are_never_exceeded(seed):
    rng = np.random.default_rng(seed)
    vehicle = random_servo_layout(rng)
    made, servos = allocator(vehicle, max_rate=200.0), vehicle.servos.values()
    now, last = 0.0, made.step(0.0)
    for _ in range(25):
        dt, speed = rng.uniform(0.0, 0.2), rng.choice([0.0, 0.1, 1.0, 3.0, -1.0])
        now += dt
        made.set_state(moving(speed, now))
        made.set_wrench(now, rng.normal(size=6) * rng.choice([0.0, 1e-9, 1.0, 1e2, 1e4, 1e300]))
        status = made.step(now)
        assert (np.abs(status.angles) <= [servo.max_angle for servo in servos]).all()
        assert (np.abs(status.angles - last.angles) <= [each.max_rate * dt + 1e-9 for each in servos]).all()
        assert ((made.min_thrust <= status.thrust) & (status.thrust <= made.max_thrust)).all()
        assert np.abs(status.thrust - last.thrust).max() <= 200.0 * dt + 1e-6
        assert status.achieved == pytest.approx(actuator_wrench(vehicle, speed, status.thrust, status.angles))
        last = status


@settings(max_examples=60)
@seeds
def test_a_feasible_demand_is_met(seed):
    """Random fins have no drag here: some wrenches could be had only by braking with fins that fight."""
    rng = np.random.default_rng(seed)
    made = allocator([TORPEDO, BOAT, WAMV][seed % 9] if seed % 9 < 3 else random_servo_layout(rng, drag=0.0))
    axes = made.actuation.controlled_axes
    for _ in range(5):
        speed = rng.uniform(0.5, 3.0)
        demand = reachable(rng, made, speed)
        error = made.settled(demand, moving(speed)).undelivered
        assert np.linalg.norm(error[axes]) <= 0.003 * np.linalg.norm(demand[axes]) + 1e-6


@settings(max_examples=10)
@seeds
def test_a_feasible_demand_is_reached_from_any_other(seed):
    rng = np.random.default_rng(seed)
    made = allocator(SIDEWAYS)
    for start in (0.0, 6.0, 12.0):
        demand = reachable(rng, made, 0.0)
        error = follow(made, [demand] * 60, start)[-1].undelivered
        assert np.linalg.norm(error[[0, 1, 5]]) <= 0.01 * np.linalg.norm(demand[[0, 1, 5]])


def test_what_servos_cannot_do_is_refused():
    with pytest.raises(InputError, match="need method qp and saturation priorities"):
        allocator(TORPEDO, saturation="keep_direction")
    nine = [WAMV.thrusters[0].updated({"name": f"t{i}"}) for i in range(9)]
    with pytest.raises(InputError, match="at most 8"):
        allocator(WAMV.updated({"thrusters": nine}))
