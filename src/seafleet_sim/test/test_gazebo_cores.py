"""What runs beside Gazebo, with the built-in plant giving the poses."""

import dataclasses
import math
from collections import Counter

import numpy as np
import pytest

from seafleet_core import Datum, Level, NavState, load_vehicle, topics
from seafleet_core.samples import AcousticPacket
from seafleet_sim import GuardParams, Plant, WorldParams
from seafleet_sim.gazebo import Hull
from seafleet_sim.gazebo.autopilot import AutopilotModel
from seafleet_sim.gazebo.guard import ThrustGuard
from seafleet_sim.gazebo.instruments import Instruments
from seafleet_sim.gazebo.truth import TruthFromPoses
from support import CONFIG

AUV = load_vehicle(CONFIG / "vehicles" / "survey_auv.yaml")
BOAT = load_vehicle(CONFIG / "vehicles" / "autopilot_boat.yaml")
CLEAR_WATER = WorldParams.from_mapping({"acoustics": {"loss": 0, "range_noise": 0, "outliers": 0}})


def pose(stamp, x=0.0, z=-5.0):
    """With a twist as wrong as Gazebo's first ones."""
    return NavState(stamp, np.array([x, 0.0, z]), np.array([1.0, 0, 0, 0]), np.full(3, 1e3), np.full(3, 1e3))


def test_poses_alone_give_the_velocities_of_a_tumbling_vehicle():
    plant, poses = Plant(AUV, (5.0, 0.0, -9.0, 3.0), (0.3, 0.1), dt=0.05), TruthFromPoses()
    for step in range(100):
        plant.set_thrust([20, 5, 0, 10, 6, -3, 0, 0])
        before, now = plant.truth, plant.step()
        flipped = (-1) ** step * now.orientation
        truth = poses.add(dataclasses.replace(pose(now.stamp), position=now.position, orientation=flipped))
        if step > 20:
            assert truth.stamp == before.stamp
            assert truth.velocity_body == pytest.approx(before.velocity_body, abs=1e-3)
            assert truth.angular_velocity == pytest.approx(before.angular_velocity, abs=2e-3)
    assert np.abs(truth.angular_velocity).min() > 0.01


def test_instruments_read_at_their_rates_and_leave_imu_and_gnss_to_gazebo():
    instruments = Instruments(CLEAR_WATER, Datum(), {"a": AUV})
    readings = [r for i in range(42) for r in instruments.add_pose("a", pose(0.05 * i, x=0.05 * i))]
    counts = Counter(reading.topic for reading in readings)
    assert counts == {topics.GROUND_TRUTH: 40, topics.DVL: 10, topics.PRESSURE: 10, topics.COMPASS: 10}
    dvl = [reading.sample.velocity for reading in readings if reading.topic == topics.DVL]
    assert np.array(dvl) == pytest.approx(np.tile([1.0, 0.0, 0.0], (10, 1)), abs=0.05)


def test_a_packet_takes_the_time_of_the_true_range():
    instruments = Instruments(CLEAR_WATER, Datum(), {"a": AUV, "b": AUV})
    instruments.channel.send("a", AcousticPacket(1.0, b"hello"))
    heard = []
    for stamp in np.arange(40) * 0.05:
        for name, x in (("a", 0.0), ("b", 300.0 + 2.0 * stamp)):
            heard += [r for r in instruments.add_pose(name, pose(stamp, x)) if r.topic == topics.ACOUSTIC_RX]
    ((receiver, _, packet),) = heard
    assert (receiver, packet.payload) == ("b", b"hello")
    assert 1500.0 * packet.travel_time == pytest.approx(300.0 + 2.0 * packet.stamp, abs=0.01)


def test_bad_and_missing_poses_are_reported():
    instruments = Instruments(CLEAR_WATER, Datum(), {"a": AUV, "b": AUV})
    for each in (pose(1.0), pose(1.05), pose(1.05), pose(1.1, x=math.nan)):
        assert instruments.add_pose("a", each) == []
    health = next(iter(instruments.health()))
    assert health.level == Level.WARN and "no odometry of b;" in health.message
    assert health.values == {"out of order": 1, "not finite": 1}


def test_two_thrusters_answer_as_the_built_in_autopilot_does_and_time_out():
    thrusters, current = Hull.of(BOAT).thrusters, (0.3, -0.2)
    driven = Plant(dataclasses.replace(BOAT, autopilot=None, thrusters=thrusters), current=current, dt=0.05)
    built_in, autopilot = Plant(BOAT, current=current, dt=0.05), AutopilotModel(BOAT, thrusters, current)
    errors, speeds = [], []
    for step in range(500):
        if step < 300:
            command = (9.0, 0.0) if step < 100 else (1.0, 0.5 if step < 200 else -0.5)
            built_in.set_velocity(*command)
            autopilot.set_velocity(driven.time, *command)
            autopilot.set_velocity(driven.time, math.nan, 0.0)
        driven.set_thrust(autopilot.step(driven.truth))
        ours, theirs = driven.step(), built_in.step()
        errors.append(
            [*(ours.velocity_body - theirs.velocity_body), *(ours.angular_velocity - theirs.angular_velocity)]
        )
        speeds.append(np.linalg.norm(ours.velocity_world[:2] - current))
    assert np.abs(errors).max() < 0.15
    assert np.sqrt(np.square(errors).mean(axis=0)).max() < 0.04
    assert max(speeds) == pytest.approx(BOAT.autopilot.max_speed, rel=0.06)
    assert speeds[-1] < 0.02


def test_the_guard_stops_only_the_silent_thruster_and_says_so():
    guard, zeros = ThrustGuard(GuardParams(("port", "starboard"))), []
    for tick in range(40):
        guard.heard("starboard", 10.0)
        if tick <= 10:
            guard.heard("port", 10.0)
        zeros += [(tick, topic) for topic in guard.overdue(100.0 + 0.05 * tick)]
    assert zeros == [(20, "port"), (30, "port")]
    (health,) = guard.health()
    assert (health.level, health.values) == (Level.WARN, {"stopped": 1}) and health.message.endswith(": port")
    guard.heard("port", 5.0)
    assert [health.level for health in guard.health()] == [Level.OK]


def test_a_restarted_guard_stops_a_thrust_that_it_never_heard_even_across_a_reset():
    guard = ThrustGuard(GuardParams(("port",)))
    assert [guard.overdue(now) for now in (500.0, 0.1, 0.5, 0.6)] == [[], [], [], ["port"]]
