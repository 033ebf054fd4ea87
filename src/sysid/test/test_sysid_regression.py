"""The five methods on the equation error."""

import numpy as np
import pytest

from seafleet_core import InputError
from support.identification import (
    BOAT,
    axis_by_axis,
    errors_percent,
    fully_actuated,
    measured,
    runs_of,
    sail,
    values_of,
)
from sysid import METHODS, IdentifyParams, Status, identify

COUPLED = ("stepwise", "joint", "two_stage")


def fit(method, log, velocity=None, **params):
    time, force, state = log
    runs = runs_of(time, force, state[:, 3:] if velocity is None else velocity)
    return identify(runs, IdentifyParams(method=method, **params))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_recovers_a_fully_actuated_vehicle(method):
    found = fit(method, sail(fully_actuated))
    assert errors_percent(found.model).max() < 0.5
    assert found.warnings == ()


@pytest.mark.parametrize("method", ["three_step", *COUPLED])
def test_an_underactuated_vehicle_is_recovered(method):
    assert errors_percent(fit(method, sail(axis_by_axis)).model).max() < 0.5


@pytest.mark.parametrize("method", COUPLED)
@pytest.mark.parametrize("log", [{}, {"held": False}, {"lag": 0.2, "delay": 0.15}], ids=str)
def test_force_and_motion_are_filtered_alike_and_aligned(method, log):
    assert errors_percent(fit(method, sail(**log)).model).max() < 2.0


def test_each_equation_gives_the_true_sway_inertia():
    """With the other sign of the yaw coupling, the third would be 2 m_u − m_v."""
    estimates = fit("stepwise", sail()).sway_inertias
    assert {axis: value for axis, (value, _) in estimates.items()} == pytest.approx(
        dict.fromkeys(("surge", "sway", "yaw"), BOAT.m_v), rel=0.005
    )


def test_a_spoilt_estimate_of_m_v_is_reported_and_given_little_weight():
    time, _, state = log = sail()
    swell = 0.12 * np.sin(2.3 * time) + 0.08 * np.sin(3.7 * time)  # sway that the model lacks
    found = fit("stepwise", log, state[:, 3:] + np.outer(swell, [0.0, 1.0, 0.0]))
    values, sigmas = np.array(list(found.sway_inertias.values())).T
    assert found.model.m_v == pytest.approx(np.average(values, weights=sigmas**-2.0))
    assert abs(found.model.m_v - BOAT.m_v) < 0.5 * abs(values.mean() - BOAT.m_v)
    assert any("three values of m_v disagree" in warning for warning in found.warnings)


def test_the_two_stage_iteration_ends_at_the_joint_minimum():
    joint, two_stage = (fit(each, sail(), measured(sail()[2])).model for each in ("joint", "two_stage"))
    assert values_of(two_stage) == pytest.approx(values_of(joint), rel=1e-3)


def test_a_method_that_ignores_coupling_warns_where_the_log_is_never_free_of_it():
    assert any("no turns on the spot" in warning for warning in fit("three_step", sail()).warnings)


def test_the_decoupled_method_needs_a_sway_force():
    with pytest.raises(InputError, match="boat: the decoupled method needs a force in sway"):
        fit("decoupled", sail())


@pytest.mark.parametrize("method", ["output_error", *COUPLED])
def test_bounds_hold_and_equal_bounds_fix_a_parameter(method):
    found = fit(method, sail(), bounds={"m_u": (52.0, 52.0), "d_rr": (0.0, 6.0)}).parameters
    assert (found["m_u"].value, found["m_u"].status) == (52.0, Status.FIXED)
    assert (found["d_rr"].value, found["d_rr"].status) == (pytest.approx(6.0), Status.ON_BOUND)
