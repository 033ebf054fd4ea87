import numpy as np
import pytest

from seafleet_core import InputError
from support.identification import runs_of, sail
from sysid import IdentifyParams, Samples, resample
from sysid.preprocessing import central_difference, held_means, low_pass, without_spikes

TIME = np.arange(0.0, 20.0, 0.1)
WAVE = Samples(TIME, np.sin(TIME))


def resampled(force=WAVE, velocity=WAVE, **params):
    return resample("log", (force, None, None), (velocity,) * 3, params=IdentifyParams(**params))


def test_the_filter_halves_a_wave_at_its_cutoff_and_does_not_shift_it():
    wave = np.sin(2.0 * np.pi * TIME)
    assert low_pass(wave, 1.0, 0.1)[50:150] == pytest.approx(0.5 * wave[50:150], abs=1e-6)


def test_central_differences_are_exact_for_a_parabola():
    assert central_difference(TIME**2, 0.1) == pytest.approx(2.0 * TIME[1:-1])


def test_spikes_are_dropped_and_a_true_step_is_kept():
    values = (TIME > 10.0) + np.random.default_rng(0).normal(0.0, 0.01, len(TIME))
    values[[0, 40, 41, 150]] += 0.3
    kept = without_spikes(Samples(TIME, values), 4.0).time
    assert np.setdiff1d(TIME, kept).tolist() == TIME[[0, 40, 41, 150]].tolist()


def test_a_force_holds_until_its_next_sample():
    command = Samples(np.array([0.0, 0.25, 1.0]), np.array([4.0, 8.0, 0.0]))
    assert held_means(command, np.array([0.0, 0.5, 1.0]), 0.5) == pytest.approx([6.0, 8.0, 0.0])


def test_a_fast_signal_is_averaged_instead_of_aliased():
    time = np.arange(0.0, 20.0, 0.005)
    (run,) = resampled(velocity=Samples(time, np.sin(time) + np.cos(2.0 * np.pi * 20.0 * time)))
    assert run.step == pytest.approx(0.05)
    assert run.velocity[1:-1, 0] == pytest.approx(np.sin(run.time[1:-1]), abs=1e-3)


def test_between_the_samples_of_a_slow_sensor_nothing_counts_as_measured():
    (run,) = resampled(velocity=Samples(TIME[::10], WAVE.values[::10]))
    assert run.step == pytest.approx(0.1)
    assert np.flatnonzero(np.isfinite(run.velocity[:, 0])).tolist() == list(range(0, 200, 10))


def test_the_marker_of_a_dvl_without_bottom_lock_is_not_a_velocity():
    lost = (TIME > 5.0) & (TIME < 7.0)
    (run,) = resampled(velocity=Samples(TIME, np.where(lost, -32.768, WAVE.values)))
    assert np.isnan(run.velocity[:, 0]).tolist() == lost.tolist()


def test_a_log_is_split_at_a_gap():
    time = np.concatenate([TIME, 1e9 + TIME])
    signal = Samples(time, np.sin(time))
    runs = resampled(signal, signal)
    assert [(run.name, len(run), run.start) for run in runs] == [
        ("log, part 1", 200, 0),
        ("log, part 2", 200, 1e9),
    ]


def test_velocities_are_differenced_from_a_pose_whose_yaw_wraps():
    time, force, state = sail()
    pose = np.column_stack([state[:, :2], (state[:, 2] + 0.1) % (2.0 * np.pi) - 0.1])
    assert np.abs(np.diff(pose[:, 2])).max() > 6.0
    (run,) = runs_of(time, force, pose=pose)
    assert np.nanmax(np.abs(run.velocity - state[1:-1, 3:])) < 0.02


@pytest.mark.parametrize(
    ("signals", "cause"),
    [
        ({"force": Samples(TIME + 1e3, WAVE.values)}, "do not overlap in time"),
        (dict.fromkeys(("force", "velocity"), Samples(TIME * 1e3, WAVE.values)), "check the unit of time"),
        (dict.fromkeys(("force", "velocity"), Samples(TIME / 1e3, WAVE.values)), "overlap for only 0.0199 s"),
        (
            dict.fromkeys(("force", "velocity"), Samples(TIME * 1e5, WAVE.values)) | {"max_gap": 1e9},
            "over 2000000 samples",
        ),
        ({"velocity": Samples(TIME[:1], TIME[:1])}, "fewer than two samples"),
        ({"force": Samples(TIME, np.where(TIME > 5.05, 3.4e38, 0.0))}, "5.1 s into a signal, is no force"),
        ({"force": Samples(TIME[::-1], WAVE.values)}, "times of a signal must rise"),
        ({"velocity": None}, "the motion needs u and v"),
    ],
)
def test_what_cannot_be_resampled_is_refused_with_the_cause(signals, cause):
    with pytest.raises(InputError, match=f"^log: .*{cause}"):
        resampled(**signals)
