"""Cooperative navigation on the simulator's sensors, at their full rates; and on recorded ranges."""

import functools
import math
from dataclasses import replace

import numpy as np
import pytest

from auv_nav import Navigator, NavParams, RangingParams, VehicleNavigation
from auv_nav.cooperative import METHODS
from seafleet_core import Datum, InputError, load_vehicle, topics
from seafleet_core.samples import GnssSample
from seafleet_sim.world import World, WorldParams
from support import CONFIG, range_data
from support.field_data import field_data

AUV, BOAT = (load_vehicle(CONFIG / "vehicles" / f"{name}.yaml") for name in ("survey_auv", "catamaran"))
STARTS = {"auv": (AUV, (0.0, 0.0, -10.0, 0.0)), "boat": (BOAT, (10.0, -25.0, 0.0, 1.0))}
WRONG_START = {"initial_position": [3.0, -4.0, -10.0], "initial_position_sigma": 4.0}
LINK = {"slots": 2, "slot_duration": 1.0, "payload_limit": 600, "range_sigma": 0.2}
DURATION = 45.0  # s


def auv_navigation(method, **changes):
    params = NavParams.from_mapping({"cooperation.method": method, **WRONG_START, **changes})
    return VehicleNavigation(params, AUV, RangingParams(modem_id=0, **LINK))


@functools.cache
def recording(method):
    """What the AUV's sensors and modem gave, and its truth, while a boat passed it."""
    world = World(
        WorldParams.from_mapping({"acoustics": {"payload_limit": 600, "range_noise": 0.2}}), Datum(), STARTS
    )
    boat = VehicleNavigation(
        NavParams.from_mapping({"cooperation.method": method}), BOAT, RangingParams(modem_id=1, **LINK)
    )
    readings = []
    for _ in range(round(DURATION / 0.1)):
        world.plants["boat"].set_thrust(np.array([25.0, 25.0]))
        world.plants["auv"].set_thrust(np.array([2.0] * 4 + [-0.6] * 4))
        for reading in world.advance(0.1):
            if reading.vehicle == "auv":
                readings.append(reading)
            elif reading.topic != topics.GROUND_TRUTH:
                boat.add(reading.sample)
        for packet in boat.packets(world.time):
            world.channel.send("boat", packet)
    return readings


def play(navigation, readings):
    """(truth, estimate, odometry) at 10 Hz, once there is an estimate."""
    track = []
    for _, topic, sample in readings:
        if topic != topics.GROUND_TRUTH:
            navigation.add(sample)
        elif estimate := navigation.estimate():
            track.append((sample, estimate, navigation.odometry()))
    return track


def miss(truth, estimate, _=None):
    return math.dist(truth.position[:2], estimate.position[:2])


def nees(truth, estimate, _=None):
    error = (truth.position - estimate.position)[:2]
    return error @ np.linalg.solve(estimate.pose_covariance[:2, :2], error) / 2.0


def without(readings, topic, start=-math.inf, end=math.inf):
    return [each for each in readings if not (each.topic == topic and start <= each.sample.stamp < end)]


def delayed(readings, topic, delay):
    return sorted(readings, key=lambda each: each.sample.stamp + delay * (each.topic == topic))


@pytest.mark.parametrize("method", METHODS)
def test_ranges_correct_the_estimate_and_leave_the_odometry_alone(method):
    track = play(auv_navigation(method), recording(method))
    assert miss(*track[0]) > 4.5
    assert miss(*track[-1]) < 0.7
    assert nees(*track[-1]) < 5.0
    alone = Navigator(NavParams.from_mapping(WRONG_START), AUV)
    *_, (_, _, odometry) = play(alone, without(recording(method), topics.ACOUSTIC_RX))
    assert track[-1][2].position == pytest.approx(odometry.position, abs=1e-3)


@pytest.mark.parametrize("method", ["drift", "sparse"])
def test_the_estimate_depends_neither_on_when_packets_are_handed_over_nor_on_what_is_sent(method):
    on_time = play(auv_navigation(method), delayed(recording(method), topics.ACOUSTIC_RX, 0.0))
    talker, late = auv_navigation(method), []
    for reading in delayed(recording(method), topics.ACOUSTIC_RX, 0.4):
        late += play(talker, [reading])
        talker.packets(talker.stamp if math.isfinite(talker.stamp) else 0.0)
    assert talker.ranging.counts["sent"] > 15
    np.testing.assert_array_equal(
        *([estimate.position for _, estimate, _ in each] for each in (on_time, late))
    )


@pytest.mark.parametrize("method", ["drift", "sparse"])
def test_a_late_first_fix_does_not_correct_the_same_error_again(method):
    readings = list(recording(method))
    truths = [each for each in readings if each.topic == topics.GROUND_TRUTH and each.sample.stamp > 135.05]
    for reading in truths[::10]:
        antenna = reading.sample.position + reading.sample.rot_world_body @ AUV.sensors.gnss.lever_arm
        fix = GnssSample(reading.sample.stamp, *Datum().to_geodetic(antenna))
        readings.append(reading._replace(topic=topics.GNSS, sample=fix))
    navigation = auv_navigation(method, gnss={"acoustic": True})
    track = play(navigation, delayed(readings, topics.GNSS, 0.8))
    assert navigation.last_fix > 140.0
    assert max(miss(*each) for each in track[-110:]) < 1.0


@pytest.mark.parametrize("method", ["drift", "sparse"])
def test_the_estimate_stays_honest_through_a_dvl_outage(method):
    track = play(auv_navigation(method), without(recording(method), topics.DVL, 115.0, 138.0))
    assert max(nees(*each) for each in track[150:]) < 6.0
    assert miss(*track[-1]) < 1.5


def test_a_reset_forgets_the_correction_at_once():
    navigation, readings = auv_navigation("drift"), recording("drift")
    truth, _, _ = play(navigation, readings[:-300])[-1]
    navigation.reset(replace(truth, pose_covariance=0.01 * np.eye(6)))
    assert max(miss(*each) for each in play(navigation, readings[-300:])) < 0.5


def test_a_method_is_refused_if_the_modem_or_the_filter_cannot_serve_it():
    with pytest.raises(InputError, match="546 bytes"):
        VehicleNavigation(
            NavParams.from_mapping({"cooperation.method": "augmented"}), AUV, RangingParams(slot_duration=2.0)
        )
    with pytest.raises(InputError, match="needs the filter 'eskf'"):
        NavParams.from_mapping({"cooperation.method": "sparse", "filter": "ins_dvl"})


def test_drift_works_above_the_13_state_filter():
    params = NavParams.from_mapping({"filter": "ins_dvl", **WRONG_START})
    assert miss(*play(VehicleNavigation(params, AUV, RangingParams(**LINK)), recording("drift"))[-1]) < 1.0


def test_the_method_none_neither_sends_nor_listens():
    navigation = auv_navigation("none")
    assert miss(*play(navigation, recording("drift")[:1500])[-1]) > 4.5
    assert navigation.packets(119.8) == []


def test_goats14_is_better_than_dead_reckoning():
    folder = field_data("goats14")
    reckoned = range_data.goats14(folder, "none")
    assert reckoned == pytest.approx(5.82, abs=0.02)
    assert all(range_data.goats14(folder, method) < reckoned for method in ("drift", "independent", "sparse"))


def test_mrclam6_is_within_its_target():
    assert range_data.Mrclam(field_data("mrclam6")).rmse("drift") <= 1.2
