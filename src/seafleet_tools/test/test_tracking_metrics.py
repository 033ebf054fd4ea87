import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seafleet_tools import tracking_metrics as metrics
from seafleet_tools.path_matching import match_path


def test_port_is_positive():
    error = metrics.cross_track_error([(1, 0.5), (2, -0.25), (3, math.nan)], [(0, 0), (0, 0), (10, 0)])
    np.testing.assert_allclose(error, [0.5, -0.25, math.nan])


def test_a_figure_of_eight_keeps_its_error_through_the_crossing():
    s = np.linspace(0, 2 * np.pi, 2001)
    curve = 12 * np.sin(s) + 6j * np.sin(2 * s)
    tangent = 12 * np.cos(s) + 12j * np.cos(2 * s)
    track = curve + 0.4j * tangent / abs(tangent)
    error = metrics.cross_track_error(np.c_[track.real, track.imag], np.c_[curve.real, curve.imag][::5])
    np.testing.assert_allclose(error, 0.4, atol=0.005)


def test_a_boat_nearer_the_next_lane_is_still_off_its_own():
    x = np.linspace(0, 50, 500)
    y = 1.6 * np.sin(np.pi * x / 50) ** 2
    np.testing.assert_allclose(
        metrics.cross_track_error(np.c_[x, y], [(0, 0), (60, 0), (60, 2), (0, 2)]), y, atol=1e-9
    )


def test_out_and_back_has_the_sign_of_each_leg():
    x = np.r_[np.linspace(0, 19, 200), np.linspace(19, 0, 200)]
    match = match_path(np.c_[x, np.full(400, 0.3)], [(0, 0), (20, 0), (0, 0)])
    np.testing.assert_allclose(match.cross_track[:180], 0.3)
    np.testing.assert_allclose(match.cross_track[220:], -0.3)
    assert match.progress[-1] == pytest.approx(40)


def test_overshooting_a_hairpin_to_port_is_to_starboard():
    error = metrics.cross_track_error([(9, 0), (10, 0), (11, 0.5)], [(0, 0), (10, 0), (0, 1)])
    assert error[-1] == pytest.approx(-math.hypot(1, 0.5))


def test_paths_of_one_point_and_tracks_of_none():
    assert abs(metrics.cross_track_error([(3, 4)], [(0, 0)])) == pytest.approx([5])
    assert len(metrics.cross_track_error([], [(0, 0), (1, 0)])) == 0


@given(st.integers(0, 10_000))
def test_points_on_any_path_have_no_error(seed):
    path = np.random.default_rng(seed).uniform(-15, 15, (6, 2))
    along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]
    s = np.arange(0, along[-1], 0.2)
    track = np.c_[np.interp(s, along, path[:, 0]), np.interp(s, along, path[:, 1])]
    assert np.abs(metrics.cross_track_error(track, path)).max() < 1e-6


def test_measures_of_a_clipped_sine():
    time = np.arange(0, 200, 0.1)
    command = np.clip(np.sin(2 * np.pi * 0.13 * time), -0.5, 0.5)
    assert metrics.saturation(command, 0.5) == pytest.approx(1 - 2 / np.pi * math.asin(0.475), abs=0.005)
    assert metrics.reversal_rate(time, command) == pytest.approx(0.26, abs=0.006)
    assert metrics.spectrum(time, command).peak == pytest.approx(0.13, abs=0.005)
    sine = metrics.spectrum(time, 2 * np.sin(2 * np.pi * 0.3 * time))
    assert sine.rms_around(0.3) == pytest.approx(math.sqrt(2), rel=0.01)


def test_noise_within_the_band_is_no_reversal_and_a_gap_is_no_time():
    time = np.r_[np.arange(0, 10, 0.1), np.arange(500, 510, 0.1)]
    assert metrics.reversal_rate(time, 0.04 * (-1.0) ** np.arange(200)) == 0
    assert metrics.duration(time) == pytest.approx(20)


def test_nothing_measures_as_nan():
    measures = metrics.rms([]), metrics.saturation([], 0.5), metrics.reversal_rate([], [])
    assert all(map(math.isnan, (*measures, metrics.spectrum([], []).peak, metrics.distribution([]).max)))
