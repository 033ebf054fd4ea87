"""Fleets of planar dead reckoners, with errors of scale and heading, through the codec and the channel."""

import functools
import math
from dataclasses import replace

import numpy as np
import pytest

from auv_nav.acoustic.broadcasts import AcousticRange
from auv_nav.cooperative import METHODS, CooperationParams, make_estimator
from auv_nav.cooperative.joint_state import OWN
from auv_nav.cooperative.range_updates import augmented_update
from seafleet_core import Level
from support.broadcasts import sample_broadcast
from support.range_data import reckon
from support.survey_fleet import Fleet, Score, Voyage, dead_reckon, is_definite, lawnmower

DURATION = 1200.0  # s
HALF = 300  # steps
KEEPING_PEERS = ("drift", "augmented", "sparse")


@functools.cache
def voyage(seed, error=None, sigma=0.3):
    """`error` is a + i b. Without one the vehicle has GNSS."""
    stamps, track, _ = lawnmower(np.random.default_rng(seed), DURATION)
    reckoned = track[0] + (track - track[0]) / (1.0 + (error or 0.0))
    noise = (
        {"position_walk": 2e-3, "heading_sigma": 0.018}
        if error
        else {"position_walk": 0.0, "heading_sigma": 1e-6}
    )
    planar = np.column_stack([reckoned.real, reckoned.imag])
    poses = reckon(stamps, planar, **noise, heading_walk=0.0, sigma=sigma, aided=not error)
    return Voyage(np.column_stack([track.real, track.imag, 0.0 * stamps]), poses, poses)


def auvs():
    return [voyage(1, 0.003 + 0.02j), voyage(2, -0.002 - 0.015j), voyage(3, 0.001 - 0.025j)]


def altered(original, change, first=HALF, last=None):
    poses = list(original.poses)
    poses[first:last] = map(change, poses[first:last])
    return Voyage(original.truth, poses, poses)


def fleet(method, voyages=None, settings=None, **channel):
    """Three AUVs and a boat, unless others are given."""
    limit = 32 if method == "drift" else 1024
    return Fleet(voyages or [*auvs(), voyage(4)], {"method": method, **(settings or {})}, limit, **channel)


def sail(sailing, steps):
    for _ in range(steps):
        sailing.step()
        assert all(is_definite(each.state.covariance) for each in sailing.estimators)


def finish(sailing, number=0):
    """That vehicle's RMSE over the rest of the voyage."""
    errors = []
    for _ in sailing.voyages[0].poses[sailing.index + 1 :]:
        sail(sailing, 1)
        errors.append(sailing.error(number)[0])
    return math.sqrt(np.square(errors).sum(axis=1).mean())


def values(estimator):
    (health,) = estimator.health()
    return health.values


@functools.cache
def reckoned_rmse():
    dead_reckon(auvs(), score := Score())
    return score.rmse


@pytest.mark.parametrize("timing", ["one_way", "two_way", "arrival"])
@pytest.mark.parametrize("method", METHODS)
def test_a_boat_bounds_the_drift_through_loss_echoes_and_corruption(method, timing):
    sailing = fleet(method, timing=timing, outliers=0.1, corruption=0.1)
    score = sailing.sail(Score())
    assert score.rmse < (0.2 if method == "drift" else 0.5) * reckoned_rmse()
    assert score.indefinite == 0
    assert values(sailing.estimators[0])["rejected"] > 0
    assert sailing.modems[0].counts["corrupt"] > 0


@pytest.mark.parametrize("method", METHODS)
def test_fixed_beacons_bound_the_drift_of_a_lone_vehicle(method):
    beacons = {"beacon_ids": [10, 11], "beacon_positions": [-500.0, 0.0, -60.0, 0.0, 500.0, -60.0]}
    assert fleet(method, auvs()[:1], **beacons).sail(Score()).rmse < 1.5


def test_methods_2_and_3_give_the_same_track():
    augmented, sparse = (fleet(method).sail(Score()) for method in ("augmented", "sparse"))
    assert augmented.rmse == pytest.approx(sparse.rmse, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_only_method_1_claims_to_know_the_fleets_common_offset(method):
    """No range can reveal it, so three vehicles that start with σ = 10 m keep a variance of 100 / 3 m²."""
    sailing = fleet(method, [voyage(seed, 0.01j, sigma=10.0) for seed in (1, 2, 3)])
    finish(sailing)
    assert (np.linalg.eigvalsh(sailing.error(0)[1]).min() < 100.0 / 3.0) == (method == "independent")


def test_keeping_only_p_ij_for_each_peer_loses_definiteness():
    """Why methods 2 and 3 keep more than that: P_ij goes stale when either vehicle ranges to a third."""
    rng, own = np.random.default_rng(0), [100.0 * np.eye(3) for _ in range(3)]
    cross = {(i, j): np.zeros((3, 3)) for i in range(3) for j in range(3) if i != j}
    for _ in range(10):
        for i, j in cross:
            direction = rng.standard_normal(3)
            direction /= np.linalg.norm(direction)
            _, own[i], cross[i, j], _ = augmented_update(own[i], cross[i, j], own[j], direction, 0.0, 1.0)
            if not is_definite(own[i]):
                return
    pytest.fail("it stayed definite")


@pytest.mark.parametrize("method", ["augmented", "sparse"])
def test_methods_2_and_3_keep_two_states_a_peer_and_send_nothing_that_they_have_learnt(method):
    sailing = fleet(method)
    sail(sailing, HALF)
    estimator, pose = sailing.estimators[0], sailing.voyages[0].poses[sailing.index]
    assert len(estimator.state.mean) == 15 + 2 * 2, "the boat's error is new in each packet"
    assert np.linalg.norm(estimator.correction(pose.position).error) > 1.0
    sent = estimator.broadcast(pose.stamp, pose.position)
    columns = sent.position_columns if method == "sparse" else sent.covariance[:, :3]
    assert np.array_equal(sent.position, pose.position)
    assert np.array_equal(columns, pose.errors.covariance[:, :3])


def test_drift_learns_every_vehicles_errors_of_scale_and_heading():
    sailing = fleet("drift")
    finish(sailing)
    state = sailing.estimators[0].state
    learnt = [complex(*state.mean[state.blocks[key]][2:]) for key in (OWN, 1, 2)]
    assert learnt == pytest.approx([0.003 + 0.02j, -0.002 - 0.015j, 0.001 - 0.025j], abs=0.004)


def test_relays_tighten_the_estimate_and_the_boats_range_goes_first():
    plain, relaying = fleet("drift", settings={"drift.relay": False}, loss=0.0), fleet("drift", loss=0.0)
    for sailing in (plain, relaying):
        sail(sailing, HALF)
    assert relaying.error(0)[1].trace() < 0.85 * plain.error(0)[1].trace()
    counts = relaying.estimators[0].counts
    assert counts["relays_accepted"] > 15 * counts["relays_rejected"] + counts["accepted"]
    pose = relaying.voyages[2].poses[relaying.index]
    estimator = relaying.estimators[2]
    assert estimator.broadcast(pose.stamp, pose.position).relays[0].peer == 3
    assert estimator.broadcast(pose.stamp, pose.position).relays == (), "a range is offered once"


@pytest.mark.parametrize("method", METHODS)
def test_a_peer_that_joins_late_is_taken_in(method):
    sailing = fleet(method)
    sailing.muted = {1}
    sail(sailing, HALF)
    assert values(sailing.estimators[0])["peers"] == 2
    sailing.muted = set()
    assert finish(sailing) < 3.5
    assert values(sailing.estimators[0])["peers"] == 3


@pytest.mark.parametrize("method", KEEPING_PEERS)
def test_a_peer_that_goes_silent_is_forgotten(method):
    sailing = fleet(method, settings={"peer_timeout": 300.0})
    sail(sailing, HALF)
    sailing.muted = {1}
    assert finish(sailing) < 3.5
    assert set(sailing.estimators[0].state.blocks) == {OWN, 2}


def shifted_to_truth(original, index, **changes):
    jump = original.truth[index] - original.poses[index].position
    assert np.linalg.norm(jump) > 4.0
    return altered(original, lambda pose: replace(pose, position=pose.position + jump, **changes), index)


@pytest.mark.parametrize("method", KEEPING_PEERS)
def test_a_peer_that_restarts_gets_a_new_block(method):
    first, second, third = auvs()
    sailing = fleet(method, [first, second, shifted_to_truth(third, HALF, resets=1), voyage(4)], outliers=0.0)
    sail(sailing, HALF)
    assert finish(sailing) < 3.5
    assert values(sailing.estimators[0])["new_epochs"] == 1
    assert sailing.estimators[0].counts["rejected"] <= 1


def test_a_restart_is_noticed_even_if_the_epoch_number_has_come_round():
    first, second, third = auvs()
    sailing = fleet("drift", [first, second, shifted_to_truth(third, HALF, resets=1), voyage(4)])
    sail(sailing, HALF)
    sailing.estimators[2]._epoch += 30  # with the restart's own two, a full turn of the five bits
    assert finish(sailing) < 1.5
    assert values(sailing.estimators[0])["new_epochs"] == 1


def test_a_fix_at_the_surface_corrects_the_peers_blocks_too():
    first, *others = auvs()
    surfacing = altered(shifted_to_truth(first, HALF), lambda pose: replace(pose, aided=True), last=HALF + 30)
    surfacing = altered(surfacing, lambda pose: replace(pose, covariance=0.09 * np.eye(3)))
    sailing = fleet("drift", [surfacing, *others])
    sail(sailing, HALF)
    state = sailing.estimators[0].state
    before = state.covariance[state.blocks[1], state.blocks[1]].copy()
    sail(sailing, 1)
    assert state.covariance[state.blocks[1], state.blocks[1]][3, 3] < 0.5 * before[3, 3]
    assert not sailing.estimators[0].has_correction, "GNSS needs none"
    sail(sailing, 29)
    assert any(values(peer)["peers_with_gnss"] for peer in sailing.estimators[1:])
    assert finish(sailing) < 2.0
    assert values(sailing.estimators[1])["new_epochs"] == 1


@pytest.mark.parametrize("method", METHODS)
def test_a_peer_with_a_wrong_position_is_dropped_and_the_others_are_kept(method):
    first, second, third = auvs()
    lost = altered(third, lambda pose: replace(pose, position=pose.position + np.array([150.0, 150.0, 0.0])))
    sailing = fleet(method, [first, second, lost, voyage(4)], loss=0.0, outliers=0.0)
    sail(sailing, HALF)
    assert finish(sailing) < 3.5
    counts = sailing.estimators[0].counts
    assert counts["rejected"] >= 8
    assert not counts["restarts"]


@pytest.mark.parametrize("method", METHODS)
def test_the_layer_restarts_when_it_is_the_one_that_is_wrong(method):
    sailing = fleet(method, loss=0.0)
    sail(sailing, HALF)
    estimator = sailing.estimators[0]
    for model in estimator._models if method == "drift" else [estimator]:
        model.state.mean[model.state.blocks[OWN]][:2] += 60.0
    while not estimator.counts["restarts"]:
        sail(sailing, 1)
    assert sailing.index < HALF + 80
    assert next(iter(estimator.health())).level == Level.WARN
    sail(sailing, 100)
    assert finish(sailing) < 3.5


@pytest.mark.parametrize("method", METHODS)
def test_what_cannot_be_used_is_counted_and_changes_nothing(method):
    estimator, poses = make_estimator(CooperationParams(method=method)), auvs()[0].poses
    stamp, here = poses[1].stamp, poses[1].position
    good = sample_broadcast(method, stamp, position=here, range=AcousticRange(1, 0, stamp, 0.5, 1.0))
    estimator.follow(poses[0])
    for broadcast in (
        good,
        replace(good, range=replace(good.range, stamp=stamp - 50.0)),
        replace(good, range=replace(good.range, stamp=stamp + 1e6)),
        replace(good, range=None),
        replace(good, position=np.full(3, np.nan)),
        sample_broadcast("sparse" if method == "drift" else "drift", range=good.range),
    ):
        estimator.receive(broadcast)
    for pose in poses[1:3]:
        estimator.follow(pose)
    assert +estimator.counts == {"zero_range": 1, "no_own_position": 2, "invalid": 2, "other_method": 1}
    assert not estimator.has_correction


def test_a_long_transit_starts_a_new_epoch_before_the_packet_overflows():
    stamps = np.arange(0.0, 30_000.0, 100.0)
    track = np.column_stack([1.5 * stamps, 0.0 * stamps])
    estimator, sent = make_estimator(CooperationParams()), []
    for pose in reckon(stamps, track, position_walk=0.0, heading_walk=0.0, heading_sigma=0.01, sigma=1.0):
        estimator.follow(pose)
        sent.append(estimator.broadcast(pose.stamp, pose.position))
    assert max(each.travelled[0] for each in sent) < 16_000.0
    assert len({each.epoch for each in sent}) == 4
    assert sent[-1].sigma > 400.0
