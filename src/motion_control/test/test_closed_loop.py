"""On the simulator's plant, which has thruster lag, limits and a current, with states a tick old."""

import numpy as np
import pytest

from support.thruster_loop import AUV, CATAMARAN, ThrusterLoop, scaled, unlike

both = pytest.mark.parametrize("vehicle", [AUV, CATAMARAN], ids=["auv", "catamaran"])


@both
@pytest.mark.parametrize("length", [0.5, 1.0, 8.0])
def test_any_size_follows_speed_and_yaw_rate_untuned(vehicle, length):
    pace = length**0.5
    log = ThrusterLoop(scaled(vehicle, length), depth=20.0).run(10 * pace, u=pace, r=0.2 / pace)
    settled = log[log.t > 4 * pace]
    assert settled.u == pytest.approx(pace, rel=0.03)
    assert settled.r == pytest.approx(0.2 / pace, rel=0.05)
    assert log.u.max() < 1.05 * pace


@both
@pytest.mark.parametrize("seed", range(4))
def test_a_wrong_model_and_a_current_leave_no_error(vehicle, seed):
    rng = np.random.default_rng(seed)
    loop = ThrusterLoop(vehicle, unlike(vehicle, lambda _: rng.uniform(0.7, 1.3)), current=(0.2, -0.2))
    loop.run(10, u=1.0, r=0.2)
    end = loop.run(60, u=1.0)[-30:]
    assert end.u == pytest.approx(1.0, abs=0.01)
    assert end.r == pytest.approx(0.0, abs=0.005)


@pytest.mark.parametrize("yaw_rate", [0.0, 0.2])
def test_the_munk_moment_does_not_upset_an_auv_at_full_speed(yaw_rate):
    loop = ThrusterLoop(AUV)
    loop.controller.set_depth(8.0)
    log = loop.run(40, u=5.0, r=yaw_rate)
    assert log.u[-1] > 2.2
    assert np.abs(log.pitch).max() < np.radians(5)
    assert log.depth[-1] == pytest.approx(8.0, abs=0.02)


@both
def test_steering_comes_before_speed(vehicle):
    assert ThrusterLoop(vehicle).run(15, u=5.0, r=0.3).r[-1] == pytest.approx(0.3, abs=0.01)


def test_without_steering_first_a_boat_at_full_speed_loses_its_steering():
    log = ThrusterLoop(CATAMARAN, motion={"steering_first": False}).run(15, u=5.0, r=0.3)
    assert np.abs(log.r[-50:] - 0.3).max() > 0.1


def test_a_boat_on_a_flat_battery_still_steers(tmp_path):
    table = tmp_path / "bench.csv"
    table.write_text("pwm,force (N)\n1100,-15\n1500,0\n1900,20\n")
    loop = ThrusterLoop(CATAMARAN, allocation={"command": {"table": str(table)}})
    assert loop.run(15, u=2.0, r=0.2).r[-1] == pytest.approx(0.2, abs=0.01)


@both
@pytest.mark.parametrize("steering_first", [True, False])
def test_long_saturation_winds_nothing_up(vehicle, steering_first):
    loop = ThrusterLoop(vehicle, motion={"steering_first": steering_first})
    loop.run(30, u=3.0)
    log = loop.run(8, u=0.5)
    assert log.u[log.t > 33] == pytest.approx(0.5, abs=0.05)


def test_it_is_the_allocators_status_that_prevents_wind_up():
    def overshoot(hears_status):
        loop = ThrusterLoop(CATAMARAN, allocation={"max_rate": 10.0})
        if not hears_status:
            loop.controller.set_allocation = lambda status: None
        return loop.run(20, u=1.0).u.max() - 1.0

    assert overshoot(True) < 0.5 * overshoot(False)


def test_a_fresh_zero_command_holds_still_and_holds_depth():
    heavy = AUV.updated({"body.mass": 31.0, "body.center_of_gravity": (0.01, 0.01, 0.0)})
    log = ThrusterLoop(AUV, heavy, current=(0.2, 0.2)).run(40)
    assert np.hypot(log.x, log.y).max() < 0.5
    end = log[-1]
    assert [end.u, end.v, end.r, end.depth - 5.0, end.roll, end.pitch] == pytest.approx(
        np.zeros(6), abs=0.003
    )


def test_without_commands_the_thrust_stops_and_the_auv_floats_up():
    loop = ThrusterLoop(AUV)
    loop.run(5, u=0.5)
    thrust = [loop.tick(None)[-1] for _ in range(200)]
    assert thrust[0] > 0
    assert not any(thrust[5:])
    assert loop.plant.truth.position[2] > -4.5


def test_a_change_of_depth_keeps_its_speed_limit_and_does_not_overshoot():
    loop = ThrusterLoop(AUV)
    loop.controller.set_depth(10.0)
    log = loop.run(25, u=1.0)
    assert np.diff(log.depth).max() / 0.1 < 0.42
    assert (log.depth.max(), log.depth[-1]) == pytest.approx((10.0, 10.0), abs=0.05)


def test_at_the_surface_it_rests_and_dives_again_at_once():
    loop = ThrusterLoop(AUV, depth=1.0)
    loop.controller.set_depth(0.0)
    end = loop.run(30)[-1]
    assert end.depth == pytest.approx(0.15, abs=0.02)
    assert end.thrust < 1.0
    loop.controller.set_depth(3.0)
    assert loop.run(3).depth[-1] > 0.9


def test_a_vertical_command_moves_the_held_depth_but_not_past_the_limit():
    loop = ThrusterLoop(AUV, motion={"max_depth": 7.0})
    loop.controller.set_depth(5.0)
    assert loop.run(5, w=0.2).w[-1] == pytest.approx(0.2, abs=0.01)
    assert loop.run(15).depth[-1] == pytest.approx(4.1, abs=0.1)
    assert loop.run(25, w=-0.3).depth.max() == pytest.approx(7.0, abs=0.05)


def test_a_held_attitude_leaves_the_motion_level():
    end = ThrusterLoop(AUV, motion={"roll": 0.2, "pitch": -0.3}).run(25, u=0.5, r=0.1)[-20:]
    assert [end.roll[-1], end.pitch[-1], end.depth[-1]] == pytest.approx([0.2, -0.3, 5.0], abs=0.01)
    assert np.hypot(np.diff(end.x), np.diff(end.y)) / 0.1 == pytest.approx(0.5, abs=0.01)
    assert np.diff(np.unwrap(end.yaw)) / 0.1 == pytest.approx(0.1, abs=0.003)


def test_either_node_may_cancel_the_buoyancy():
    light = AUV.updated({"body.volume": 0.032})

    def excursion(in_motion, in_allocator):
        loop = ThrusterLoop(
            light,
            motion={"compensate_restoring": in_motion},
            allocation={"compensate_restoring": in_allocator},
        )
        return np.abs(loop.run(10).depth - 5.0).max()

    assert max(excursion(True, False), excursion(False, True)) < 0.4 * excursion(False, False)


def test_an_auv_with_three_thrusters_holds_speed_and_depth():
    thrusters = [
        {"name": "port", "position": (-0.3, 0.25, 0.0), "direction": (1, 0, 0)},
        {"name": "starboard", "position": (-0.3, -0.25, 0.0), "direction": (1, 0, 0)},
        {"name": "lift", "position": (0.0, 0.0, 0.0), "direction": (0, 0, 1)},
    ]
    loop = ThrusterLoop(AUV.updated({"thrusters": thrusters}))
    loop.controller.set_depth(6.0)
    end = loop.run(30, u=0.5, r=0.1)[-1]
    assert [end.u, end.r, end.depth] == pytest.approx([0.5, 0.1, 6.0], abs=0.02)
