import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog, lsq_linear, minimize

from seafleet_core import Thruster, Vehicle
from support.layouts import angle_deg, layout, random_layout, rank_five, twin
from thruster_alloc import AllocatorParams, ThrustAllocator
from thruster_alloc.params import METHODS

SATURATIONS = ("priorities", "keep_direction")
random_cases = given(seed=st.integers(0, 2**32), count=st.integers(1, 12))


def allocator(vehicle, **params):
    return ThrustAllocator(AllocatorParams(**params), vehicle)


def random_allocator(rng, count, **params):
    """Of a layout that is not so nearly singular that the rank threshold cuts an axis."""
    made = allocator(random_layout(rng, count), **params)
    assume(made.actuation.rank == min(count, 6))
    return made, made.actuation.matrix


def within_reach(rng, made):
    """Many of these are on the very edge of the envelope."""
    low, high = made.min_thrust, made.max_thrust
    return made.actuation.matrix @ np.clip(1.5 * rng.uniform(low, high), low, high)


@pytest.mark.parametrize("method", METHODS)
def test_twin_thrusters_by_hand(method):
    thrust = allocator(twin(), method=method, damping=1e-9).allocate([30, 0, 0, 0, 0, 5])
    assert thrust == pytest.approx([10, 20], abs=1e-5)


def test_priorities_decide_what_is_given_up():
    demand = [100, 0, 0, 0, 0, 10]
    assert allocator(twin(), axis_weights=(1, 1, 1, 1, 1, 100)).allocate(demand) == pytest.approx(
        [30, 50], abs=0.01
    )
    assert allocator(twin(), axis_weights=(100, 1, 1, 1, 1, 1)).allocate(demand) == pytest.approx(
        [50, 50], abs=0.01
    )


@pytest.mark.parametrize("method", ["qp", "pseudo_inverse"])
def test_keeping_the_direction_by_hand(method):
    made = allocator(twin(), method=method, saturation="keep_direction")
    assert made.allocate([150, 0, 0, 0, 0, 25]) == pytest.approx([25, 50])
    assert made.allocate([-150, 0, 0, 0, 0, -25]) == pytest.approx([-20, -40])


@pytest.mark.parametrize("method", ["qp", "weighted"])
@pytest.mark.parametrize(
    ("weighting", "expected"),
    [("uniform", [15, 15]), ("power_saving", [10, 20]), ("load_balancing", [6, 24])],
)
def test_weightings_share_between_a_small_and_a_large_thruster(method, weighting, expected):
    pair = tuple(
        Thruster(name, (0, 0, 0), (1, 0, 0), -1, top) for name, top in (("small", 50), ("large", 100))
    )
    made = allocator(Vehicle(thrusters=pair), method=method, weighting=weighting)
    assert made.allocate([30, 0, 0, 0, 0, 0]) == pytest.approx(expected)


def test_the_inverse_methods_are_their_textbook_formulas():
    vehicle = random_layout(np.random.default_rng(1), 8)
    b, demand = allocator(vehicle).actuation.matrix, np.array([3.0, -2, 1, 0.2, -0.1, 0.3])
    spread = np.diag([max(each.max_thrust, -each.min_thrust) for each in vehicle.thrusters])
    formulas = {
        "pseudo_inverse": b.T @ np.linalg.inv(b @ b.T),
        "weighted": spread @ b.T @ np.linalg.inv(b @ spread @ b.T),
        "damped": b.T @ np.linalg.inv(b @ b.T + 0.5 * np.eye(6)),
    }
    for method, inverse in formulas.items():
        assert allocator(vehicle, method=method, damping=0.5).allocate(demand) == pytest.approx(
            inverse @ demand
        )


def test_truncation_drops_a_weak_axis():
    close_pair = layout(((0, 0.003, 0), (1, 0, 0)), ((0, -0.003, 0), (1, 0, 0)))
    demand = [10, 0, 0, 0, 0, 0.06]
    assert allocator(close_pair, method="pseudo_inverse").allocate(demand) == pytest.approx([-5, 15])
    assert allocator(close_pair, method="truncated_svd").allocate(demand) == pytest.approx([5, 5])


@random_cases
def test_limits_are_never_exceeded(seed, count):
    rng = np.random.default_rng(seed)
    vehicle = random_layout(rng, count)
    low, high = np.array([(each.min_thrust, each.max_thrust) for each in vehicle.thrusters]).T
    for method in METHODS:
        made = allocator(vehicle, method=method, saturation=SATURATIONS[rng.integers(2)])
        for size in (0.0, 1e-9, 1.0, 1e2, 1e4, 1e8, 1e300):
            thrust = made.allocate(size * rng.normal(size=6))
            assert ((low <= thrust) & (thrust <= high)).all()


@settings(max_examples=150)
@random_cases
def test_a_feasible_demand_is_met(seed, count):
    rng = np.random.default_rng(seed)
    extreme = {
        "axis_weights": 10 ** rng.uniform(-2, 2, 6),
        "thruster_weights": 10 ** rng.uniform(-1, 1, count),
    }
    options = [{}, {"saturation": "keep_direction"}, {"weighting": "load_balancing"}, extreme]
    made, matrix = random_allocator(rng, count, **options[rng.integers(4)])
    for _ in range(10):
        demand = within_reach(rng, made)
        assert np.linalg.norm(matrix @ made.allocate(demand) - demand) <= 1e-4 * np.linalg.norm(demand)


@random_cases
def test_the_optimum_agrees_with_scipy(seed, count):
    rng = np.random.default_rng(seed)
    weights = 10 ** rng.uniform(-1, 1, 6)
    made, matrix = random_allocator(rng, count, axis_weights=weights)
    weights *= made.actuation.controllable
    for _ in range(10):
        demand = rng.normal(size=6) * np.abs(within_reach(rng, made)).max() * 10 ** rng.uniform(-1, 2)
        bounds = (made.min_thrust, made.max_thrust)
        best = lsq_linear(
            weights[:, None] * matrix, weights * demand, bounds, "bvls", tol=1e-14, max_iter=200
        ).x
        gap = weights * (matrix @ (made.allocate(demand) - best))
        assert np.linalg.norm(gap) <= 1e-4 * np.linalg.norm(weights * demand)


@random_cases
def test_the_direction_is_kept_and_the_size_is_the_greatest(seed, count):
    rng = np.random.default_rng(seed)
    made, matrix = random_allocator(rng, count, saturation="keep_direction")
    for _ in range(3):
        demand = within_reach(rng, made) * 10 ** rng.uniform(0, 3)
        achieved = matrix @ made.allocate(demand)
        assert angle_deg(achieved, demand) <= 0.1
        span = np.linalg.svd(matrix)[0][:, : min(count, 6)].T
        bounds = [*zip(made.min_thrust, made.max_thrust, strict=True), (0, 1)]
        best = linprog(
            [0] * count + [-1], A_eq=span @ np.c_[matrix, -demand], b_eq=[0] * len(span), bounds=bounds
        )
        assert np.linalg.norm(achieved) / np.linalg.norm(demand) == pytest.approx(best.x[-1], rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_of_all_thrusts_that_meet_the_demand_the_cheapest_is_taken(seed):
    rng = np.random.default_rng(seed)
    vehicle = layout(*rng.normal(size=(9, 2, 3)))
    weights, costs = rng.uniform(0.5, 2, 9), rng.normal(0, 10, 9)
    made = allocator(vehicle, weighting="uniform", thruster_weights=weights, thruster_costs=costs)
    demand = within_reach(rng, made) * (0.1 if seed % 2 else 0.9)
    best = minimize(
        lambda f: (0.5 * f @ (weights * f) + costs @ f) / 100,
        np.zeros(9),
        bounds=[(-40, 50)] * 9,
        constraints={"type": "eq", "fun": lambda f: made.actuation.matrix @ f - demand},
        tol=1e-12,
    )
    assert made.allocate(demand) == pytest.approx(best.x, abs=0.01)


def test_the_rank_five_layout_has_its_arms_and_no_pitch_of_its_own():
    actuation = allocator(rank_five()).actuation
    h, a, c = 0.5**0.5, 0.20075, 0.015 * 2**0.5
    expected = [
        [0, 0, -h, -h, h, h],
        [0, 0, h, -h, -h, h],
        [-1, -1, 0, 0, 0, 0],
        [-0.11, 0.11, c, -c, -c, c],
        [0.075, 0.075, c, c, -c, -c],
        [0, 0, -a, a, -a, a],
    ]
    assert actuation.matrix == pytest.approx(np.array(expected), abs=1e-5)
    assert (actuation.rank, actuation.controllable) == (5, (True, True, True, True, False, True))
    assert actuation.coupling[4] == pytest.approx([-0.03, 0, -0.075, 0, 0, 0], abs=1e-12)


@pytest.mark.parametrize("saturation", SATURATIONS)
@pytest.mark.parametrize("method", METHODS)
def test_a_millimetre_of_error_asks_for_no_absurd_thrust(method, saturation):
    made = allocator(rank_five(error=0.001), method=method, saturation=saturation)
    assert np.abs(made.actuation.matrix - allocator(rank_five()).actuation.matrix).max() == pytest.approx(
        0.001
    )
    demand = np.array([10.0, 0, 0, 0, 1, 0])
    assert np.abs(np.linalg.pinv(made.actuation.matrix) @ demand).max() > 1000
    assert made.actuation.rank == 5
    assert np.abs(made.allocate(demand)).max() < 4


def test_no_single_entry_changed_by_a_thousandth_raises_the_rank(monkeypatch):
    exact = allocator(rank_five()).actuation.matrix
    for change in 0.001 * np.eye(36).reshape(36, 6, 6):
        monkeypatch.setattr("seafleet_core.actuation.allocation_matrix", lambda _, b=exact + change: b)
        made = allocator(rank_five())
        assert made.actuation.rank == 5
        assert np.abs(made.allocate([10, 0, 0, 0, 1, 0])).max() < 4


def test_the_rank_does_not_depend_on_size_or_on_where_base_link_is():
    for scale, shift in ((1, 0), (100, 0), (1, 30)):
        moved = [(scale * np.array(each.position) + shift, each.direction) for each in rank_five().thrusters]
        assert allocator(layout(*moved)).actuation.rank == 5


def test_an_infeasible_demand_turns_no_axis_round_as_clipping_does():
    offset = layout(((0, 0.2, 0), (1, 0, 0)), ((0, 1.0, 0), (1, 0, 0)))
    demand = np.array([400.0, 0, 0, 0, 0, -10])
    wrenches = {
        method: (made := allocator(offset, method=method)).actuation.matrix @ made.allocate(demand)
        for method in ("qp", "pseudo_inverse")
    }
    assert wrenches["pseudo_inverse"][5] > 0 > wrenches["qp"][5]


def test_a_boat_gives_up_no_surge_to_lessen_its_pitch():
    low_twin = layout(((-1, 0.5, -0.5), (1, 0, 0)), ((-1, -0.5, -0.5), (1, 0, 0)), kind="usv")
    assert allocator(low_twin).allocate([40, 0, 0, 0, 0, 0]) == pytest.approx([20, 20])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("height", "surge"), [(-0.5, 40.0), (0.2, -15.0), (-2.0, 5.0)])
def test_an_auv_gives_up_no_surge_for_a_pitch_that_it_cannot_control(method, height, surge):
    pair = layout(((-1, 0.5, height), (1, 0, 0)), ((-1, -0.5, height), (1, 0, 0)))
    thrust = allocator(pair, method=method, damping=1e-9).allocate([surge, 0, 0, 0, 7, 0])
    assert thrust == pytest.approx([surge / 2] * 2)
