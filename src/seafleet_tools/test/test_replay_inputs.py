"""`replay` and `tune` on other people's logs: tables, other topics, other frames, and wrong settings."""

import math
from dataclasses import replace

import numpy as np
import pytest

from auv_nav import NavParams
from seafleet_core import NavState
from seafleet_core.parameter_files import read_parameter_file
from seafleet_core.samples import CompassSample, DvlSample, GnssSample, ImuSample
from seafleet_core.sensors import Sensors
from seafleet_core.tables import csv_text
from seafleet_core.yaml_files import dump_yaml
from seafleet_logs import BagWriter
from seafleet_tools.dive_tuning import command as tuning
from seafleet_tools.dive_tuning.fit import Fit
from support.command import refusal, seafleet, seafleet_json
from support.dask_cluster import dask_cluster
from support.dives import DATUM, MESSAGES, START, USV, motion, sense, true_at, write_bag

SENSORS = {"imu": {"rate": 10}, "compass": {"rate": 2}, "gnss": {"rate": 2}, "dvl": {"rate": 2}}
BOAT = replace(USV, sensors=Sensors.from_mapping(SENSORS))
TRUTH = motion(40, 10, depth=0.0)
SAMPLES = sense(TRUTH, BOAT)
AT_THE_DATUM = "--set", f"datum.latitude={DATUM.latitude}", "--set", f"datum.longitude={DATUM.longitude}"


def write_topics(path, rows):
    """`rows` maps a topic to its samples."""
    with BagWriter(path) as bag:
        for topic, samples in rows.items():
            _, kind, write = MESSAGES[type(samples[0])]
            for sample in samples:
                bag.write(topic, sample.stamp, write(bag.blank(kind), sample))
    return path


def of(kind, samples=SAMPLES):
    return [each for each in samples if isinstance(each, kind)]


def replay(folder, log, *more):
    return seafleet_json("replay", log, "--out", folder / "out", "--force", *more)


def final_error(result):
    stamp, *position = np.loadtxt(result["trajectory_file"])[-1, :3]
    return math.dist(position, true_at(TRUTH, stamp).position[:2])


def test_the_only_topic_of_a_type_is_used_and_several_are_listed(tmp_path):
    rows = {"/xsens/raw": of(ImuSample), "/ublox/fix": of(GnssSample)}
    result = replay(tmp_path, write_topics(tmp_path / "one", rows), *AT_THE_DATUM)
    assert final_error(result) < 1.0
    assert any("/ublox/fix is taken as the GNSS" in each for each in result["warnings"])
    bag = write_topics(tmp_path / "two", rows | {"/base/fix": of(GnssSample)})
    assert "/base/fix or /ublox/fix could be the GNSS" in refusal("replay", bag, "--out", tmp_path / "no")


def test_the_velocity_of_an_odometry_serves_as_a_dvl(tmp_path):
    rows = {"/imu/data": of(ImuSample), "/compass": of(CompassSample), "/wheels": TRUTH[::5]}
    result = replay(tmp_path, write_topics(tmp_path / "bag", rows), "--set", "topics.dvl=/wheels")
    assert result["sensors"]["dvl"]["accepted"] > 70
    assert final_error(result) < 3.0


def test_the_setting_for_an_imu_on_its_side_works_as_printed(tmp_path):
    samples = sense(TRUTH, BOAT.updated({"sensors.imu.rpy_deg": [-90, 0, 0]}))
    bag = write_bag(tmp_path / "bag", {"": samples})
    _, out, err = seafleet("replay", bag, "--out", tmp_path / "first")
    assert "--set sensors.imu.rpy_deg='[-90,0,0]'" in out + err
    result = replay(tmp_path, bag, "--set", "sensors.imu.rpy_deg=[-90,0,0]", *AT_THE_DATUM)
    assert final_error(result) < 1.0
    assert not any("gravity" in each or "refused" in each for each in result["warnings"])


@pytest.mark.parametrize(
    ("shift", "kinds", "more"),
    [((7.0, -4.0), GnssSample, ()), ((-900.0, 30.0), GnssSample, AT_THE_DATUM), ((0.0, 55.0), DvlSample, ())],
)
def test_a_reference_with_another_origin_is_shifted(tmp_path, shift, kinds, more):
    reference = [replace(each, position=each.position + np.append(shift, 0.0)) for each in TRUTH[::5]]
    sensor = {GnssSample: "/gnss/fix", DvlSample: "/dvl/twist"}[kinds]
    rows = {
        "/imu/data": of(ImuSample),
        "/compass": of(CompassSample),
        sensor: of(kinds),
        "/reference": reference,
    }
    result = replay(
        tmp_path, write_topics(tmp_path / "bag", rows), *more, "--set", "start_from_reference=false"
    )
    assert result["horizontal_rmse_m"] < 1.5
    assert any("another origin" in each for each in result["warnings"])


def test_a_reference_in_ned_is_not_scored(tmp_path):
    reference = [replace(each, position=each.position[[1, 0, 2]]) for each in TRUTH[::5]]
    rows = {"/imu/data": of(ImuSample), "/gnss/fix": of(GnssSample), "/reference": reference}
    result = replay(tmp_path, write_topics(tmp_path / "bag", rows))
    assert "horizontal_rmse_m" not in result
    assert any("mirror image" in each for each in result["warnings"])


@pytest.mark.parametrize("factor", [1, 15, 60])
def test_replay_points_to_tune_only_if_the_gyro_is_noisier_than_it_is_told(tmp_path, factor):
    samples = sense(TRUTH, BOAT.updated({"sensors.imu.gyro_noise": 1e-4 * factor}))
    result = replay(tmp_path, write_bag(tmp_path / "bag", {"": samples}))
    assert any("`seafleet tune`" in each for each in result["warnings"]) == (factor > 1)


def write_table(folder, heading_unit="deg"):
    """NED and FRD, with time in ms from zero, and each slow sensor's last reading in every row."""
    rows, latest = [], {}
    for sample in SAMPLES:
        latest[type(sample)] = sample
        if isinstance(sample, ImuSample) and len(latest) == 4:
            fix, state = latest[GnssSample], true_at(TRUTH, sample.stamp)
            yaw = NavState(0, *[latest[CompassSample].orientation] * 4).yaw
            frd = [
                *sample.accel * (1, -1, -1),
                *sample.gyro * (1, -1, -1),
                *latest[DvlSample].velocity[:2] * (1, -1),
            ]
            place = [fix.latitude, fix.longitude, *state.position[1::-1]]
            rows.append(
                [round(1e3 * (sample.stamp - START)), *frd, (90.0 - math.degrees(yaw)) % 360.0, *place]
            )
    names = ["ax", "ay", "az", "gx", "gy", "gz", "vx", "vy", "hdg", "lat (deg)", "lon (deg)", "north", "east"]
    (folder / "log.csv").write_text(csv_text(["time (ms)", *names], rows))
    mapping = {
        "frame": "ned",
        "imu": {f"{part}_{axis}": {"column": part[0] + axis} for part in ("accel", "gyro") for axis in "xyz"},
        "dvl": {"x": {"column": "vx"}, "y": {"column": "vy"}},
        "compass": {"yaw": {"column": "hdg", "unit": heading_unit}},
        "gnss": {"latitude": {"column": "lat"}, "longitude": {"column": "lon"}},
        "reference": {"x": {"column": "north"}, "y": {"column": "east"}},
    }
    (folder / "mapping.yaml").write_text(dump_yaml(mapping))
    return folder / "log.csv", "--mapping", folder / "mapping.yaml"


def test_a_table_is_replayed_by_its_mapping(tmp_path):
    result = replay(tmp_path, *write_table(tmp_path), *AT_THE_DATUM)
    assert result["horizontal_rmse_m"] < 0.4
    assert 70 < result["sensors"]["gnss"]["accepted"] <= 80, "a repeated fix is no new one"


def test_a_table_needs_a_mapping_and_its_heading_a_unit(tmp_path):
    log, *mapping = write_table(tmp_path, heading_unit="")
    assert "--mapping must name the columns" in refusal("replay", log, "--out", tmp_path / "out")
    assert "give compass.yaw `unit: deg`" in refusal("replay", log, *mapping, "--out", tmp_path / "out")


def test_a_sweep_on_a_cluster_needs_no_shared_disk(tmp_path, monkeypatch):
    """The paths are relative, and the worker is in another folder."""
    monkeypatch.chdir(tmp_path)
    write_bag(tmp_path / "bag", {"": SAMPLES + TRUTH[::5]})
    (tmp_path / "boat.yaml").write_text(dump_yaml({"kind": "usv", "sensors": SENSORS}))
    sweep = "replay", "bag", "--set", "vehicle_file=boat.yaml", "--set", "gnss.noise=0.3,3", *AT_THE_DATUM
    here = seafleet_json(*sweep, "--jobs", 1, "--out", "here")
    with dask_cluster(tmp_path, workers=1) as cluster:
        there = seafleet_json(*sweep, "--cluster", cluster.address, "--out", "there")
    assert [run["horizontal_rmse_m"] for run in there["runs"]] == [
        run["horizontal_rmse_m"] for run in here["runs"]
    ]
    here_file, there_file = (tmp_path / side / "run_2" / "trajectory.tum" for side in ("here", "there"))
    assert there_file.read_text() == here_file.read_text()


def tune(folder, vehicle, *more):
    truth = motion(70, 10, depth=0.0)
    bag = write_bag(folder / "bag", {"": sense(truth, vehicle) + truth[::10]})
    return seafleet("tune", bag, "--target", "dive", *AT_THE_DATUM, "--out", folder / "out", *more)


def test_tune_fits_a_compass_offset_and_does_not_blame_the_gnss(tmp_path):
    compass = {"rpy_deg": [0, 0, -50], "bias_deg": 0}
    status, _, err = tune(tmp_path, BOAT.updated({"sensors.compass": compass, "sensors.dvl": None}))
    assert status == 0, err
    written = read_parameter_file(tmp_path / "out" / "params.yaml", "/navigation_node")
    written = NavParams.from_mapping({key: value for key, value in written.items() if key != "vehicle_file"})
    assert written.compass.declination_deg == pytest.approx(-50.0, abs=1.0)
    assert written.gnss.noise == pytest.approx(0.3, rel=0.3)


def test_tune_writes_no_file_that_is_worse_on_the_held_out_part(tmp_path, monkeypatch):
    def overfitted(dive, params, *_):
        before, after = (dive.run(params.updated({"gnss.noise": noise})).innovations for noise in (0.3, 61.0))
        return Fit([], {"gnss.noise": 61.0}, before, after, 60.0, [])

    monkeypatch.setattr(tuning, "fit_dive", overfitted)
    status, out, _ = tune(tmp_path, BOAT)
    assert (status, (tmp_path / "out" / "params.yaml").exists()) == (1, False)
    assert "no file was written" in out
