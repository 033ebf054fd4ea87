import numpy as np
import pytest
from scipy.linalg import block_diag

from auv_nav.acoustic.broadcasts import AcousticRange
from auv_nav.cooperative import CooperationParams, make_estimator
from auv_nav.cooperative.drift_filter import DriftFilter, End, Epoch
from auv_nav.cooperative.joint_state import JointState
from auv_nav.cooperative.params import DriftParams
from auv_nav.cooperative.range_updates import (
    augmented_update,
    independent_update,
    line_of_sight,
    sparse_update,
)
from auv_nav.cooperative.track import ErrorModel, Place, Pose
from support.broadcasts import random_covariance, sample_broadcast

EAST = np.array([1.0, 0.0, 0.0])


def information_update(prior, direction, residual, noise):
    """The 30-state update in information form, which shares no step with the gain form."""
    row = np.concatenate([direction, np.zeros(12), -direction, np.zeros(12)])
    posterior = np.linalg.inv(np.linalg.inv(prior) + np.outer(row, row) / noise)
    return posterior @ row * residual / noise, posterior


@pytest.mark.parametrize("seed", range(10))
def test_method_2_is_the_30_state_update_and_method_3_is_method_2(seed):
    rng = np.random.default_rng(seed)
    prior = random_covariance(rng, rng.uniform(0.3, 5.0, 30))
    direction = line_of_sight(rng.standard_normal(3), np.zeros((3, 3))).direction
    error, posterior = information_update(prior, direction, 2.5, 0.8)
    augmented = augmented_update(prior[:15, :15], prior[:15, 15:], prior[15:, 15:], direction, 2.5, 0.8)
    sparse = sparse_update(prior[:15, :15], prior[:15, 15:], prior[15:, 15:18], direction, 2.5, 0.8)
    for got, expected in zip(augmented, (error[:15], posterior[:15, :15], posterior[:15, 15:]), strict=False):
        np.testing.assert_allclose(got, expected, rtol=0.0, atol=1e-9)
    for got, expected in zip(sparse, augmented, strict=True):
        np.testing.assert_allclose(got, expected, rtol=0.0, atol=1e-9)


@pytest.mark.parametrize("method", ["augmented", "sparse"])
def test_an_estimator_that_meets_a_peer_makes_the_30_state_update(method):
    rng = np.random.default_rng(0)
    own, peer = (random_covariance(rng, np.full(15, 2.0)) for _ in range(2))
    estimator = make_estimator(CooperationParams(method=method, position_walk=0.0))
    fields = {"covariance": peer} if method == "augmented" else {"position_columns": peer[:, :3]}
    far = 1e6  # so that the range is as good as linear
    measured = AcousticRange(1, 0, 0.4, far + 2.5, 1.0)
    estimator.receive(sample_broadcast(method, 0.0, position=-far * EAST, range=measured, **fields))
    errors = ErrorModel(np.zeros(16), own, np.eye(15), np.zeros((15, 15)))
    for stamp in (0.0, 1.0):
        estimator.follow(Pose(stamp, np.zeros(3), np.zeros(3), own[:3, :3], 0.01, errors=errors))
    error, posterior = information_update(block_diag(own, peer), EAST, 2.5, 1.0)
    np.testing.assert_allclose(estimator.state.mean, error[:17], rtol=0.0, atol=1e-9)
    np.testing.assert_allclose(estimator.state.covariance, posterior[:17, :17], rtol=0.0, atol=1e-9)


def test_method_1_counts_the_peers_variance_in_the_joseph_term():
    update = independent_update(100.0 * np.eye(15), 100.0 * np.eye(3), EAST, 0.0, 1.0)
    assert update.covariance[0, 0] == pytest.approx(50.25, abs=0.01)  # K R Kᵀ alone would give 25.5


def test_the_curvature_noise_is_the_variance_that_linearising_leaves_out():
    rng = np.random.default_rng(0)
    separation, covariance = np.array([60.0, -30.0, 10.0]), random_covariance(rng, np.array([5.0, 3.0, 0.5]))
    sight = line_of_sight(separation, covariance)
    errors = rng.multivariate_normal(np.zeros(3), covariance, 50_000)
    left_out = np.linalg.norm(separation + errors, axis=1) - sight.distance - errors @ sight.direction
    assert sight.curvature_noise == pytest.approx(left_out.var(), rel=0.06)


def test_there_is_no_line_of_sight_at_zero_range():
    assert line_of_sight(np.zeros(3), np.eye(3)) is None


def drift_block(**settings):
    state = JointState()
    drift = DriftFilter(DriftParams(**settings), state)
    drift.open(0, Epoch(Place(0.0, np.zeros(3)), sigma=1.0, heading_sigma=0.02))
    return drift, state


def test_a_positive_scale_error_moves_the_vehicle_ahead_and_a_heading_error_to_its_left():
    drift, state = drift_block()
    state.mean[2:] = 0.01, 0.02
    offset, covariance = drift.correction(0, Place(1000.0, np.array([0.0, 500.0, 0.0])))
    assert offset == pytest.approx([-10.0, 5.0])
    assert covariance == pytest.approx(np.diag([10.0**2, 1.5**2]) + 1.25 * np.eye(2))


def test_a_deviation_moves_the_vehicle_as_a_track_turned_step_by_step():
    headings = np.concatenate([np.full(200, 0.7), np.linspace(0.7, 4.0, 100), np.full(150, 4.0)])
    steps, (a, b) = np.exp(1j * headings), (0.004, -0.003)
    true = np.sum(steps * np.exp(1j * (a * np.cos(headings) + b * np.sin(headings))) - steps)
    drift = DriftFilter(DriftParams(), JointState(), deviation=0.01)
    drift.open(0, Epoch(Place(0.0, np.zeros(3)), sigma=1.0, heading_sigma=0.02))
    drift.state.mean[4:] = a, b
    for metres, point in list(enumerate(np.cumsum(steps), start=1))[4::5]:
        drift.advance(0, Place(float(metres), np.array([point.real, point.imag, 0.0]), float(metres)))
    assert abs(true) > 0.2
    assert drift.state.mean[:2] == pytest.approx([true.real, true.imag], abs=0.005)


def test_an_earlier_place_is_evaluated_without_a_rewind():
    earlier, later = Place(100.0, np.array([150.0, 0.0, 0.0])), Place(300.0, np.array([150.0, 300.0, 0.0]))
    beacon, results = End(Place(100.0, np.array([400.0, 300.0, -20.0]))), []
    for anchor in (earlier, later):
        drift, state = drift_block(position_walk=0.0)
        drift.advance(0, anchor)
        state.update(*drift.innovation(End(earlier, 0), beacon, 393.0, 1.0))
        results.append(drift.correction(0, later))
    assert np.linalg.norm(results[0][0]) > 2.0
    for on_time, late in zip(*results, strict=True):
        np.testing.assert_allclose(late, on_time, atol=1e-9)


def test_a_wandering_heading_has_the_moments_of_a_sampled_one():
    drift, state = drift_block(heading_walk=0.01, position_walk=0.0, scale_sigma=1e-6)
    for step in range(1, 101):
        drift.advance(0, Place(float(step), step * EAST))
    rng = np.random.default_rng(0)
    turns = np.exp(1j * np.cumsum(0.1 * rng.standard_normal((20_000, 100)), axis=1))
    offsets = (turns - 1.0).sum(axis=1)
    assert state.mean[:2] == pytest.approx([offsets.real.mean(), 0.0], abs=1.0)
    assert np.sqrt(state.covariance.diagonal()[:2]) == pytest.approx(
        [offsets.real.std(), offsets.imag.std()], rel=0.05
    )
