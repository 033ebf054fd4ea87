import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from seafleet_core import HorizontalModel
from support.identification import BOAT, measured, rates, runs_of, sail, values_of
from sysid import simulate
from sysid.shooting import Shooting
from sysid.simulation import applied_force
from sysid.validation import Validation, compare, fit_error_percent

START = np.array([1.0, -2.0, 0.7, 1.0, 0.3, -0.4])
inertias, speeds = st.floats(20.0, 100.0), st.floats(-1.0, 1.0)


@given(inertias, inertias, inertias, speeds, speeds, speeds)
def test_without_damping_energy_is_conserved(m_u, m_v, I_r, u, v, r):
    """With the opposite sign of the (m_v − m_u) u v moment, it is not."""
    states = simulate(HorizontalModel(m_u, m_v, I_r), [0, 0, 0, u, v, r], np.zeros((1000, 3)), 0.02)
    energy = states[:, 3:] ** 2 @ [m_u, m_v, I_r]
    assert energy == pytest.approx(energy[0], rel=1e-5, abs=1e-12)


@pytest.mark.parametrize(("integrator", "order"), [("euler", 1), ("rk4", 4)])
def test_each_integrator_converges_at_its_order(integrator, order):
    force, start = np.array([30.0, 10.0, -4.0]), START  # no velocity changes sign, where |x| has a kink
    exact = solve_ivp(lambda _, x: rates(x, force, BOAT), (0, 2), start, rtol=1e-12, atol=1e-12).y[:, -1]
    ends = [simulate(BOAT, start, np.tile(force, (n + 1, 1)), 2.0 / n, integrator)[-1] for n in (40, 80)]
    coarse, fine = np.linalg.norm(ends - exact, axis=1)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.25)


@pytest.mark.parametrize("integrator", ["euler", "rk4"])
def test_a_model_much_quicker_than_the_step_stays_stable(integrator):
    model = HorizontalModel(10.0, 10.0, 0.1, d_r=5.0)
    states = simulate(model, np.zeros(6), np.tile([0.0, 0.0, 1.0], (50, 1)), 0.1, integrator)
    assert states[-1, 5] == pytest.approx(0.2)


def test_a_step_of_command_arrives_after_the_delay_and_rises_with_the_lag():
    command = np.repeat([[0.0] * 3, [1.0] * 3], 20, axis=0)
    fine = np.arange(0.0, 4.0, 1e-4) + 5e-5
    exact = (1.0 - np.exp(-np.maximum(fine - 2.3, 0.0) / 0.25)).reshape(40, -1).mean(axis=1)
    assert applied_force(command, 0.1, 0.3, 0.25)[:, 0] == pytest.approx(exact, abs=1e-6)


def test_the_sensitivities_are_the_derivatives_of_the_simulation():
    time, force, state = sail()
    problem = Shooting.evenly(runs_of(time[:300], force[:300], measured(state)[:300]), 30.0)
    point = np.concatenate([values_of(BOAT), [0.13, 0.2], START[3:]])

    def trial(point):
        return problem.evaluate(np.append(point[:11], [0.0, 0.0]), point[None, 11:])

    for i, nudge in enumerate(1e-6 * np.eye(14)):
        numeric = (trial(point + nudge).velocity - trial(point - nudge).velocity) / 2e-6
        assert trial(point).sensitivity[:, :, i] == pytest.approx(numeric, abs=1e-3 * np.abs(numeric).max())


def test_fit_error_is_the_relative_norm_over_what_was_measured():
    logged = np.array([[3.0, 0.0], [4.0, 0.0], [np.nan, 0.0]])
    error = fit_error_percent(logged, np.array([[3.0, 1.0], [3.0, 1.0], [9.0, 1.0]]))
    assert error == pytest.approx([20.0, np.nan], nan_ok=True)


@pytest.mark.parametrize("has_pose", [True, False])
def test_drift_is_the_distance_by_which_a_ten_second_prediction_misses(has_pose):
    time, ahead = np.arange(0.0, 30.0, 0.1), np.tile([1.0, 0.0, 0.0], (300, 1))
    (run,) = runs_of(time, 9.0 * ahead, ahead, ahead * time[:, None] if has_pose else None)
    slower = np.array([10.0, 10.0, 1.0, 10.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0])  # settles at 0.9 m/s in 1 s
    assert Validation((compare(slower, run, np.zeros(2), "rk4"),)).drift == pytest.approx(0.9, abs=1e-3)
