from dataclasses import replace

import numpy as np
import pytest

from auv_nav import NavParams
from seafleet_core.parameter_files import read_parameter_file
from seafleet_core.samples import DvlSample, ImuSample
from seafleet_core.yaml_files import dump_yaml
from seafleet_tools.dive_tuning.dive import Innovations
from seafleet_tools.dive_tuning.likelihood import Search
from support.command import refusal, seafleet_json
from support.dives import AUV, DATUM, altered, motion, sense, write_bag

VEHICLE = AUV.updated(
    {"sensors.imu.rate": 10, "sensors.dvl.rate": 2, "sensors.gnss": {"noise": 0.3, "bias": 0.1}}
)
CALIBRATED = VEHICLE.updated({"sensors.dvl": {"scale_error": 0, "misalignment_deg": 0}})


def tune_arguments(folder, samples, *more):
    sensors = {name: spec for name, spec in VEHICLE.sensors.to_mapping().items() if spec}
    (folder / "config.yaml").write_text(
        dump_yaml({"sensors": sensors, "navigation": {"datum": DATUM.to_mapping()}})
    )
    log = write_bag(folder / "bag", {"auv_01": samples})
    return "tune", log, "--config", folder / "config.yaml", "--out", folder / "out", *more


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    """A DVL that is turned 1°, reads 1% high, stamps 0.15 s late and is sometimes wild."""
    folder, truth = tmp_path_factory.mktemp("tune"), motion(300, 10, surfacing=150.0)
    samples = sense(truth, CALIBRATED.updated({"sensors.dvl.rpy_deg": [180, 0, 1.0]}))
    samples = altered(
        samples, DvlSample, lambda s: replace(s, stamp=s.stamp + 0.15, velocity=1.01 * s.velocity)
    )
    samples = altered(samples, DvlSample, lambda s: replace(s, velocity=s.velocity + 2.0), 100, 101.5)
    wrong = "--set", "dvl.noise=0.1", "--set", "imu.accel_noise=2e-4", "--set", "gnss.noise=3"
    return folder, seafleet_json(*tune_arguments(folder, samples + truth[::10], *wrong))


def test_the_dvls_errors_are_recovered(tuned):
    found = tuned[1]["after"]["parameters"]
    assert found["dvl.scale"] - 1.0 == pytest.approx(0.01, rel=0.2)
    assert found["dvl.yaw_offset_deg"] == pytest.approx(1.0, rel=0.2)
    assert found["dvl.time_offset"] == pytest.approx(-0.15, rel=0.2)
    assert "3 dvl outliers were left out." in tuned[1]["warnings"]


def test_the_noise_is_recovered_and_fits_the_rest_of_the_log(tuned):
    before, after = tuned[1]["before"], tuned[1]["after"]
    true = {
        "dvl.noise": 0.01,
        "imu.accel_noise": 2e-3,
        "imu.gyro_noise": 1e-4,
        "gnss.noise": 0.3,
        "pressure.noise": 200,
    }
    for name, value in true.items():
        assert abs(after["parameters"][name] - value) < 3.0 * after["standard_errors"][name] < 0.7 * value
    assert after["cost"] < before["cost"]
    assert after["horizontal_rmse_m"] < before["horizontal_rmse_m"]
    assert all(0.6 < nis < 1.5 for nis in after["nis"].values())


def test_replay_takes_the_file_as_it_is(tuned):
    folder, result = tuned
    replay = seafleet_json(
        "replay", folder / "bag", "--config", result["params_file"], "--out", folder / "replay"
    )
    assert replay["horizontal_rmse_m"] == pytest.approx(result["after"]["horizontal_rmse_m"])


def test_the_node_takes_the_file_as_it_is(tmp_path, ros):
    from rcl_interfaces.srv import GetParameters

    wrong = "--set", "dvl.noise=0.1", "--set", "initial_position=[0,0,-10]"
    result = seafleet_json(*tune_arguments(tmp_path, sense(motion(60, 10, depth=10.0), VEHICLE), *wrong))
    ros.start(
        "auv_nav.navigation_node",
        namespace="auv_01",
        arguments=["--ros-args", "--params-file", result["params_file"], "--"],
    )
    answer = ros.call(
        GetParameters, "/auv_01/navigation_node/get_parameters", GetParameters.Request(names=["dvl.noise"])
    )
    assert answer.values[0].double_value == result["after"]["parameters"]["dvl.noise"] < 0.02


@pytest.mark.parametrize(
    ("depth", "hidden"),
    [(10.0, {"dvl.scale", "dvl.yaw_offset_deg"}), (0.0, {"dvl.yaw_offset_deg"})],
    ids=["no fixes", "no turns"],
)
def test_what_a_straight_run_cannot_reveal_is_said_and_left_alone(tmp_path, depth, hidden):
    samples = sense(
        motion(90, 10, depth=depth, turn=0.0), CALIBRATED.updated({"sensors.dvl.rpy_deg": [180, 0, 1.0]})
    )
    result = seafleet_json(*tune_arguments(tmp_path, samples, "--set", f"initial_position=[0,0,{-depth}]"))
    assert hidden <= set(result["not_revealed"])
    assert "dvl.noise" not in result["not_revealed"]
    written = read_parameter_file(tmp_path / "out" / "params.yaml", "/auv_01/navigation_node")
    written.pop("vehicle_file")
    assert NavParams.from_mapping(written).dvl.yaw_offset_deg == 0.0


def test_a_short_log_is_refused(tmp_path):
    assert "too short to tune" in refusal(
        *tune_arguments(tmp_path, sense(motion(20, 10, depth=0.0), VEHICLE))
    )


def test_a_log_on_which_navigation_cannot_start_is_refused(tmp_path):
    samples = altered(sense(motion(20, 10), VEHICLE), ImuSample, lambda s: replace(s, accel=-s.accel))
    assert "upside down" in refusal(*tune_arguments(tmp_path, samples))


def test_scoring_finds_the_mean_and_spread_of_a_sample_with_their_standard_errors():
    data = np.random.default_rng(0).normal(3.0, 2.0, (400, 1))

    def run(values):
        return {"x": Innovations(data[:, 0], data - values[0], np.full((400, 1, 1), np.exp(2.0 * values[1])))}

    wide = np.full(2, 100.0)
    values, errors = Search(np.zeros(2), wide, np.full(2, 1e-4), np.ones(2), -wide, wide).maximise(
        run, np.zeros(2)
    )
    assert values == pytest.approx([data.mean(), np.log(data.std())], abs=0.01)
    assert errors == pytest.approx([data.std() / 20.0, 800**-0.5], rel=0.05)
