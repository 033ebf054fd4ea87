"""Starting, resetting and resuming."""

import json
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from auv_nav import Navigator
from auv_nav.checkpoint import CheckpointFile
from seafleet_core import Datum, InputError, Level, Vehicle, wrap_angle
from seafleet_core.samples import DvlSample, GnssSample
from support.dives import (
    AUV,
    DATUM,
    START,
    USV,
    altered,
    follow,
    horizontal_error,
    motion,
    navigate,
    params_at,
    position_nees,
    report,
    sense,
)

TRUTH = motion(20)
SAMPLES = sense(TRUTH)


def between(start, end, samples=SAMPLES):
    return [sample for sample in samples if start <= sample.stamp - START < end]


@pytest.mark.parametrize(
    "moving", [{"speed": 0.0, "turn": 0.0}, {"speed": 2.5}], ids=["at rest", "under way"]
)
@pytest.mark.parametrize("vehicle", [AUV, USV], ids=["auv", "usv"])
def test_it_starts_by_itself_at_the_surface(vehicle, moving):
    truth = motion(15, depth=0.0, **moving)
    navigator = Navigator(params_at(), vehicle)
    states = [state for _ in follow(navigator, sense(truth, vehicle), 5) if (state := navigator.estimate())]
    assert states[0].stamp < START + 1.5
    assert max(position_nees(state, truth) for state in states) < 6.0
    np.testing.assert_allclose(states[-1].rot_world_body, truth[-1].rot_world_body, atol=0.03)
    np.testing.assert_allclose(states[-1].position, truth[-1].position, atol=1.0)


def test_a_given_pose_is_that_at_the_first_imu_sample():
    vehicle = AUV.updated({"sensors.compass": None})
    params = params_at(TRUTH[1], initial_yaw_deg=np.degrees(TRUTH[1].yaw))
    estimate = navigate(between(0, 2, sense(TRUTH, vehicle)), params, vehicle).estimate()
    assert np.linalg.norm(horizontal_error(estimate, TRUTH)) < 0.1


def test_a_compass_overrules_a_given_heading_that_is_far_off():
    estimate = navigate(SAMPLES, params_at(TRUTH[1], initial_yaw_deg=-90.0)).estimate()
    assert abs(wrap_angle(estimate.yaw - TRUTH[-1].yaw)) < 0.03


@pytest.mark.parametrize("turn", [0.0, 1.0], ids=["straight", "slalom"])
def test_a_boat_needs_only_gnss_and_an_imu(turn):
    boat = USV.updated({"sensors.compass": None, "sensors.imu.rate": 10, "sensors.imu.gyro_bias": 3e-3})
    truth = motion(200, 10, depth=0.0, turn=turn)
    estimate = navigate(sense(truth, boat, seed=1), params_at(), boat).estimate()
    assert np.linalg.norm(horizontal_error(estimate, truth)) < 0.4
    assert abs(np.degrees(wrap_angle(estimate.yaw - truth[-1].yaw))) < (3.0 if turn else 15.0)
    assert abs(estimate.position[2]) < 0.3


def test_without_a_heading_it_waits_and_says_so():
    boat = USV.updated({"sensors.compass": None})
    navigator = navigate(sense(motion(10, depth=0.0, speed=0.0, turn=0.0), boat), params_at(), boat)
    assert navigator.odometry() is None
    assert (report(navigator).level, report(navigator).message[:21]) == (Level.WARN, "no output: no heading")


def test_before_its_first_fix_there_is_odom_only():
    truth = motion(20, depth=0.0)
    shifted = Datum(DATUM.latitude + 0.01, DATUM.longitude)
    samples = altered(sense(truth), GnssSample, lambda _: None, end=10)
    navigator = navigate(between(0, 10, samples), params_at(datum__latitude=shifted.latitude))
    before = navigator.odometry()
    assert navigator.estimate() is None
    assert "odom only" in report(navigator).message
    for sample in between(10, 10.5, samples):
        navigator.add(sample)
    assert np.linalg.norm(navigator.odometry().position - before.position) < 1.0
    assert navigator.estimate().position[1] == pytest.approx(truth[525].position[1] - 1111.0, abs=4.0)


def test_a_vehicle_without_gnss_starts_at_the_origin():
    navigator = navigate(between(0, 1), params_at(), AUV.updated({"sensors.gnss": None}))
    np.testing.assert_allclose(navigator.estimate().position, [0.0, 0.0, -10.0], atol=0.8)


def test_a_vehicle_far_below_its_initial_position_is_not_there():
    navigator = navigate(SAMPLES, params_at(initial_position=[0.0, 0.0, 0.0]))
    assert navigator.odometry() is None
    assert "is 0 m deep, but the vehicle 10 m" in report(navigator).message


def test_navigation_needs_an_imu():
    with pytest.raises(InputError, match=r"no sensors\.imu"):
        Navigator(params_at(), Vehicle())


def test_a_reset_moves_the_estimate_and_not_odom():
    navigator = navigate(between(0, 10), params_at(TRUTH[1]))
    odometry = navigator.odometry()
    navigator.reset(replace(TRUTH[500], position=np.array([500.0, 300.0, 0.0])))
    assert navigator.odometry() is None
    for sample in between(10, 11):
        navigator.add(sample)
    assert np.linalg.norm(navigator.estimate().position - [500.0, 300.0, -10.0]) < 2.0
    assert np.linalg.norm(navigator.odometry().position - odometry.position) < 2.0
    assert navigator.epoch == 2
    with pytest.raises(InputError, match="finite position"):
        navigator.reset(replace(TRUTH[0], position=np.full(3, np.nan)))


@pytest.fixture
def killed(tmp_path):
    """The state file of a navigator that ran for 10 s, and its last outputs."""
    path, navigator = tmp_path / "state" / "auv.json", Navigator(params_at(TRUTH[1]), AUV)
    state_file = CheckpointFile(path, DATUM)
    state_file.restore(navigator)
    for _ in follow(navigator, between(0, 10), 5):
        state_file.keep(navigator)
    state_file.flush()
    return path, navigator.estimate()


def restarted(path, samples, datum=DATUM, **changes):
    navigator = Navigator(params_at(TRUTH[1], **changes), AUV)
    CheckpointFile(path, datum).restore(navigator)
    for sample in samples:
        navigator.add(sample)
    return navigator


def test_a_restart_resumes_from_the_checkpoint_with_more_uncertainty(killed):
    path, last = killed
    estimate = restarted(path, between(13, 20)).estimate()
    assert np.linalg.norm(horizontal_error(estimate, TRUTH)) < 4.0
    assert position_nees(estimate, TRUTH) < 2.0
    assert estimate.pose_covariance[0, 0] > 20.0 * last.pose_covariance[0, 0]


def test_a_state_file_of_release_0_1_is_resumed():
    estimate = restarted(Path(__file__).parent / "data" / "state_0.1.json", between(11, 15)).estimate()
    assert np.linalg.norm(horizontal_error(estimate, TRUTH)) < 2.0  # 15 m from the start


def test_a_stalled_disk_does_not_stall_navigation(tmp_path):
    os.mkfifo(draft := tmp_path / "auv.json.part")  # opening it blocks until someone reads
    navigator, state_file = Navigator(params_at(TRUTH[1]), AUV), CheckpointFile(tmp_path / "auv.json", DATUM)
    for _ in follow(navigator, between(0, 4), 5):
        state_file.keep(navigator)
    first, _ = json.JSONDecoder().raw_decode(draft.read_text())
    assert first["estimate"]["stamp"] < START + 2.0 < navigator.stamp


def test_an_old_checkpoint_means_lost_and_not_the_initial_pose(killed):
    navigator = restarted(killed[0], between(15, 20), max_outage=3.0)
    assert navigator.odometry() is navigator.estimate() is None
    assert "the last known position is 5 s old" in report(navigator).message
    navigator.reset(TRUTH[-1])
    for sample in between(20, 22, sense(motion(22))):
        navigator.add(sample)
    assert report(navigator).level == Level.OK


def test_a_fix_restores_a_lost_position(killed):
    afloat = motion(20, depth=0.0)
    estimate = restarted(killed[0], between(15, 20, sense(afloat)), max_outage=3.0).estimate()
    assert np.linalg.norm(horizontal_error(estimate, afloat)) < 2.0


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda text: text[:50], "cannot be read"),
        (lambda text: "", "cannot be read"),
        (lambda text: "[1]", "holds no JSON object"),
        (lambda text: text.replace('"position": [', '"position": [NaN, '), "not a navigation checkpoint"),
        (lambda text: json.dumps(json.loads(text) | {"format_version": 2}), "format_version 2"),
        (lambda text: text.replace('"latitude": 43', '"latitude": 44'), "another datum"),
    ],
)
def test_an_unusable_checkpoint_means_lost(killed, damage, reason):
    path, _ = killed
    path.write_text(damage(path.read_text()))
    navigator = restarted(path, between(11, 15))
    assert navigator.odometry() is None
    assert reason in report(navigator).message


def test_a_state_file_that_cannot_be_written_is_a_warning(tmp_path):
    (tmp_path / "file").touch()
    state_file = CheckpointFile(tmp_path / "file" / "auv.json", DATUM)
    state_file.keep(navigate(between(0, 2), params_at(TRUTH[1])))
    state_file.flush()
    assert state_file.health().level == Level.WARN


def test_a_given_position_keeps_until_the_dvl_finds_the_bottom():
    still = motion(20, speed=0.0, turn=0.0)
    samples = altered(sense(still), DvlSample, lambda _: None, end=18)
    navigator = navigate(between(0, 18, samples), params_at(still[1]))
    assert "needs the DVL's bottom lock or a GNSS fix" in report(navigator).message
    for sample in between(18, 20, samples):
        navigator.add(sample)
    assert np.linalg.norm(horizontal_error(navigator.estimate(), still)) < 0.2


def test_a_filter_left_unaided_gives_up_and_starts_again_at_a_fix():
    boat, truth = USV.updated({"sensors.imu.rate": 10}), motion(200, 10, depth=0.0)
    samples = altered(sense(truth, boat), GnssSample, lambda _: None, 2, 190)
    navigator = navigate(between(0, 190, samples), params_at(), boat)
    assert "position lost, as there was no DVL or GNSS for too long" in report(navigator).message
    for sample in between(190, 200, samples):
        navigator.add(sample)
    assert np.linalg.norm(horizontal_error(navigator.estimate(), truth)) < 0.5
