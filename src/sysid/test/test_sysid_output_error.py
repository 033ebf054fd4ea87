"""The default method, its uncertainties and its warnings."""

import numpy as np
import pytest
from scipy.signal import lfilter

from seafleet_core import HorizontalModel, InputError
from support.identification import (
    BOAT,
    combined,
    covered,
    errors_percent,
    measured,
    runs_of,
    sail,
    straight,
    values_of,
)
from sysid import IdentifyParams, Status, identify, validate


def in_current(state, time, east, north):
    """(velocity, pose) over ground."""
    flow = complex(east, north) * np.exp(-1j * state[:, 2])
    velocity = measured(state) + np.column_stack([flow.real, flow.imag, 0.0 * time])
    return velocity, state[:, :3] + np.outer(time, [east, north, 0.0])


@pytest.mark.parametrize(("outliers", "limit"), [(0.0, 1.0), (0.03, 2.0)])
def test_noisy_logs_give_small_errors_and_honest_intervals(outliers, limit):
    time, force, state = sail()
    fits = [identify(runs_of(time, force, measured(state, seed, outliers=outliers))) for seed in range(10)]
    assert np.mean([errors_percent(each.model) for each in fits]) <= limit
    assert np.mean([covered(each) for each in fits]) >= 0.85
    assert max(each.parameters["m_u"].sigma for each in fits) < 0.005 * BOAT.m_u
    assert not any(each.warnings for each in fits)


def test_intervals_widen_for_noise_that_is_correlated_in_time():
    time, force, state = sail()
    noises = (measured(0.0 * state, seed) for seed in range(6))
    slow = (lfilter([np.sqrt(1.0 - 0.9**2)], [1.0, -0.9], noise, axis=0) for noise in noises)
    assert np.mean([covered(identify(runs_of(time, force, state[:, 3:] + each))) for each in slow]) >= 0.85


def test_a_burst_of_bad_samples_too_long_for_the_spike_filter_does_no_harm():
    time, force, state = sail()
    velocity = measured(state)
    velocity[600:640, 0], velocity[1000:1020, 1] = 0.0, 1.0
    assert errors_percent(identify(runs_of(time, force, velocity)).model).mean() < 1.5


def test_the_lag_and_delay_of_thrust_are_found_and_would_otherwise_spoil_the_inertias():
    time, force, state = sail(lag=0.2, delay=0.15)
    runs = runs_of(time, force, measured(state))
    found = identify(runs)
    assert [found.parameters[name].value for name in ("delay", "lag")] == pytest.approx([0.15, 0.2], abs=0.04)
    assert errors_percent(found.model).max() < 3.0
    ignoring = identify(runs, IdentifyParams(bounds={"delay": (0.0, 0.0), "lag": (0.0, 0.0)}))
    assert errors_percent(ignoring.model).max() > 15.0


def test_a_wrong_thrust_scale_scales_all_nine_parameters():
    time, force, state = sail()
    found = identify(runs_of(time, 0.02 * force, state[:, 3:]))
    assert values_of(found.model) == pytest.approx(0.02 * values_of(BOAT), rel=0.001)


@pytest.mark.parametrize(
    ("boat", "strength"),
    [
        (HorizontalModel(17.0, 24.0, 0.28, 4.0, 6.0, 0.07, 18.0, 21.0, 1.5), (0.5, 0.0, 0.15)),
        (HorizontalModel(2e5, 3.5e5, 2e7, 2e3, 3e4, 3e6, 1e3, 5e4, 1e7), (500.0, 0.0, 3e4)),
    ],
    ids=["small ROV", "ship"],
)
def test_no_setting_depends_on_the_size_of_the_vehicle(boat, strength):
    time, force, state = sail(lambda t: np.multiply(combined(t), strength), boat=boat)
    assert errors_percent(identify(runs_of(time, force, state[:, 3:])).model, boat).max() < 1.0


def test_logs_of_different_rates_and_currents_are_fitted_together():
    slow, fast = sail(), sail(duration=60.0, step=0.05)
    runs = [
        *runs_of(*slow[:2], *in_current(slow[2], slow[0], 0.2, -0.1), name="ebb"),
        *runs_of(*fast[:2], *in_current(fast[2], fast[0], -0.1, 0.0), name="flood"),
    ]
    found = identify(runs)
    assert errors_percent(found.model).mean() < 1.5
    assert np.array([found.currents["ebb"], found.currents["flood"]]) == pytest.approx(
        np.array([[0.2, -0.1], [-0.1, 0.0]]), abs=0.005
    )
    other = runs_of(*slow[:2], *in_current(slow[2], slow[0], 0.0, 0.3))
    assert validate(found, other).drift < 0.2


def test_no_current_is_fitted_in_still_water():
    time, force, state = sail()
    assert identify(runs_of(time, force, *in_current(state, time, 0.0, 0.0))).currents == {}


@pytest.mark.parametrize("noise", [0.0, 0.02])
def test_a_straight_run_identifies_only_surge_and_the_warnings_say_what_to_sail(noise):
    time, force, state = sail(straight)
    found = identify(runs_of(time, force, measured(state, noise=noise)))
    known = [name for name in BOAT.to_mapping() if found.parameters[name].status is Status.IDENTIFIED]
    assert known == ["m_u", "d_u", "d_uu"]
    assert errors_percent(found.model)[::3].max() < 2.0
    assert any(each.startswith("I_r is unidentifiable") and "sail turns" in each for each in found.warnings)
    assert any(each.startswith("m_v is unidentifiable") and "s_turns" in each for each in found.warnings)


def test_a_steady_circle_identifies_nothing():
    time, force, state = (each[300:] for each in sail(lambda _: (30.0, 0.0, 4.0), 90.0))
    found = identify(runs_of(time, force, measured(state)))
    assert all(found.parameters[name].status is not Status.IDENTIFIED for name in BOAT.to_mapping())


def test_logs_without_force_or_without_motion_are_refused():
    time, force, state = sail()
    with pytest.raises(InputError, match="neither a surge force nor a yaw moment"):
        identify(runs_of(time, 0.0 * force, measured(state)))
    with pytest.raises(InputError, match="u never changes"):
        identify(runs_of(time, force, 0.0 * state[:, 3:]))


@pytest.mark.parametrize(
    ("bounds", "cause"),
    [
        ({"mu": [1, 2]}, "did you mean 'm_u'"),
        ({"d_u": [2, 1]}, "is above"),
        ({"I_r": [0, 1]}, "must be positive"),
    ],
)
def test_bad_bounds_are_refused(bounds, cause):
    with pytest.raises(InputError, match=cause):
        IdentifyParams(bounds=bounds)


def test_what_the_log_does_not_show_keeps_the_users_value_or_gets_a_typical_one():
    time, force, state = sail(straight)
    runs = runs_of(time, force, measured(state))
    prior = HorizontalModel(70.0, 91.0, 9.0, 1.0, 33.0, 7.0, 1.0, 44.0, 0.0)
    given = identify(runs, prior=prior).recommended
    assert set(given.stand_ins) == {"m_v", "I_r", "d_v", "d_r", "d_vv", "d_rr"}
    expected = np.where(np.arange(9) % 3, values_of(prior), values_of(BOAT))
    assert values_of(given.model) == pytest.approx(expected, rel=0.03, abs=0.01)
    typical = identify(runs).recommended
    assert typical.model.m_v == pytest.approx(1.5 * BOAT.m_u, rel=0.03)
    assert (str(given.stand_ins["m_v"]), str(typical.stand_ins["m_v"])) == (
        "the vehicle file's value",
        "a typical value",
    )
