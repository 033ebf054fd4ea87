import numpy as np
import pytest

from seafleet_tools.dive_tuning.dive import Dive
from seafleet_tools.dive_tuning.fit import fit_dive
from support.command import seafleet_json
from support.field_data import field_data
from support.snapir import SNAPIR_CONFIG, dive_names, outage_cost, read_dive, replay_dive


def test_the_command_on_a_real_dive(tmp_path):
    result = seafleet_json(
        "replay", field_data("snapir/dive_01"), "--config", SNAPIR_CONFIG, "--out", tmp_path
    )
    assert result["horizontal_rmse_m"] <= 2.0
    assert len(np.loadtxt(tmp_path / "trajectory.tum")) > 4000


def test_all_dives_with_one_configuration():
    field_data("snapir")
    rmse, outages = [], []
    for name in dive_names():
        score = replay_dive(name)
        rmse.append(score.figures()["horizontal_rmse_m"])
        outages.append(outage_cost(name, score, 170.0))
        assert score.figures()["final_error_percent"] <= 0.6
        assert replay_dive(name, {"filter": "ins_dvl"}).figures()["horizontal_rmse_m"] < 5.0
    assert np.mean(rmse) <= 1.7
    assert max(rmse) <= 3.0
    assert np.median(outages) <= 2.0


def test_tuning_mends_noise_figures_that_are_ten_times_off():
    field_data("snapir/dive_01")
    log, samples = read_dive("dive_01")
    wrong = {"imu.accel_noise": 3e-4, "imu.gyro_noise": 1e-3, "dvl.noise": 0.002, "pressure.noise": 5000.0}
    fit = fit_dive(Dive.of(samples, log.vehicle, log.start), log.params.updated(wrong))
    by_hand, tuned = (
        replay_dive("dive_01", each).figures()["horizontal_rmse_m"] for each in ({}, wrong | fit.changes)
    )
    assert tuned == pytest.approx(by_hand, rel=0.2)
