import numpy as np
import pytest
from evo.core import metrics, sync
from evo.tools import file_interface
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from auv_nav import Navigator
from seafleet_core import messages
from seafleet_core.parameter_files import dump_parameter_file
from seafleet_core.samples import CompassSample, DvlSample, GnssSample
from seafleet_core.yaml_files import dump_yaml
from seafleet_logs import BagWriter, open_bag
from seafleet_logs.vendor_types import vendor_definitions
from seafleet_tools.replay.trajectory import TrajectoryBuilder
from support.command import refusal, seafleet, seafleet_json
from support.dives import AUV, DATUM, START, altered, follow, motion, params_at, sense, write_bag

VEHICLE = AUV.updated({"sensors.imu.rate": 20})
TRUTH = motion(60, 20)
SAMPLES = sense(TRUTH, VEHICLE)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replay")
    write_bag(folder / "dive", {"auv_01": SAMPLES + TRUTH[::10]})
    sensors = {name: spec for name, spec in VEHICLE.sensors.to_mapping().items() if spec}
    (folder / "auv.yaml").write_text(dump_yaml({"sensors": sensors}))
    navigation = {"datum": DATUM.to_mapping(), "initial_position": TRUTH[1].position.tolist()}
    (folder / "config.yaml").write_text(dump_yaml({"vehicle_file": "auv.yaml", "navigation": navigation}))
    (folder / "params.yaml").write_text(
        dump_parameter_file({"/auv_01/navigation_node": {"vehicle_file": "auv.yaml", **navigation}})
    )
    return folder


@pytest.fixture
def command(folder, tmp_path):
    def arguments(*more, log=folder / "dive", config="config.yaml"):
        return "replay", log, "--config", folder / config, "--out", tmp_path / "out", "--force", *more

    return arguments


@pytest.mark.parametrize("config", ["config.yaml", "params.yaml"])
def test_the_trajectory_is_the_navigators(command, config):
    rows = np.loadtxt(seafleet_json(*command(config=config))["trajectory_file"])
    navigator = Navigator(params_at(TRUTH[1]), VEHICLE)
    states = {
        round(state.stamp, 3): state for _ in follow(navigator, SAMPLES) if (state := navigator.estimate())
    }
    assert np.diff(rows[:, 0]) == pytest.approx(0.1, abs=1e-4)
    for stamp, *pose in rows:
        state = states[round(stamp, 3)]
        np.testing.assert_allclose(pose, [*state.position, *state.orientation[[1, 2, 3, 0]]], atol=2e-3)


def test_evo_finds_the_same_error(command, tmp_path):
    result, builder = seafleet_json(*command()), TrajectoryBuilder()
    for state in TRUTH[::10]:
        builder.add(state)
    (tmp_path / "truth.tum").write_text(builder.build().tum())
    files = tmp_path / "truth.tum", result["trajectory_file"]
    error = metrics.APE(metrics.PoseRelation.translation_part)
    error.process_data(sync.associate_trajectories(*map(file_interface.read_tum_trajectory_file, files)))
    rmse = np.hypot(result["horizontal_rmse_m"], result["vertical_rmse_m"])
    assert error.get_statistic(metrics.StatisticsType.rmse) == pytest.approx(rmse, abs=1e-3)
    assert result["final_error_percent"] == pytest.approx(100 * error.error[-1] / 90.0, rel=0.05)


def test_an_outage_costs_and_the_smoother_wins_some_back(command):
    plain = seafleet_json(*command())
    outage = seafleet_json(*command("--drop", "dvl:10:50", "--smooth"))
    assert plain["sensors"]["dvl"]["accepted"] - outage["sensors"]["dvl"]["accepted"] in (199, 200, 201)
    assert outage["filtered_rmse_m"] > 2.0 * max(outage["horizontal_rmse_m"], plain["horizontal_rmse_m"])


def test_the_summary_and_the_report(command, tmp_path):
    status, text, _ = seafleet(*command("--filter", "ins_dvl", "--drop", "gnss:0:5"))
    assert status == 0
    assert "ins_dvl" in text
    assert "--drop gnss:0:5 dropped nothing" in text
    assert "East error against its 3σ bound" in (tmp_path / "out" / "report.html").read_text()


def test_it_starts_from_the_reference_if_nothing_else_will_do(command, tmp_path):
    log = write_bag(tmp_path / "bag", {"": altered(SAMPLES, CompassSample, lambda _: None) + TRUTH[200::10]})
    result = seafleet_json(*command(log=log))
    assert result["horizontal_rmse_m"] < 0.5
    assert np.loadtxt(result["trajectory_file"])[0, 0] == pytest.approx(START + 10.2, abs=0.06)
    assert "no heading" in refusal(*command("--set", "start_from_reference=false", log=log))


def test_a_bag_alone_is_enough_and_what_is_assumed_is_said(tmp_path):
    samples = altered(sense(motion(30, depth=0.0)), DvlSample, lambda _: None)
    result = seafleet_json("replay", write_bag(tmp_path / "bag", {"": samples}), "--out", tmp_path / "out")
    assert result["distance_m"] == pytest.approx(43.0, abs=5.0)
    assert "horizontal_rmse_m" not in result
    assert [note[:10] for note in result["warnings"]] == ["No vehicle", "No datum w"]


def test_one_vehicle_of_a_fleet(command, tmp_path):
    fix = GnssSample(START, 0.0, 0.0, 0.0, has_fix=False)
    log = write_bag(tmp_path / "bag", {"auv_01": SAMPLES[:200], "auv_02": [*SAMPLES[:400], fix]})
    assert list(seafleet_json(*command(log=log))["vehicles"]) == ["auv_01", "auv_02"]
    result = seafleet_json(*command("--set", "namespace=auv_02", log=log))
    assert result["duration_s"] > 10.0
    assert result["warnings"] == ["gnss: 1 samples refused: no fix."]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--drop", "dvl:10"], "expected SENSOR:START:END"),
        (["--drop", "dlv:1:2"], "did you mean 'dvl'"),
        (["--drop", "dvl:20:10"], "END later"),
        (["--drop", "dvl:nan:10"], "START must be"),
        (["--set", "dvl.nois=1"], "did you mean 'noise'"),
        (["--set", "topics.dvl=/sonar"], "no topic '/sonar'"),
        (["--set", "topics.dvl=pressure"], "is a sensor_msgs/msg/FluidPressure; dvl needs"),
        (["--set", "namespace=auv_09"], "no IMU samples"),
        (["--set", "pressure.unit=bar"], "never started"),
    ],
)
def test_bad_input_is_named(command, arguments, cause):
    assert cause in refusal(*command(*arguments))


BEAMS = [
    np.array([np.sin(tilt) * np.cos(azimuth), np.sin(tilt) * np.sin(azimuth), np.cos(tilt)])
    for tilt in [np.radians(22.5)]
    for azimuth in np.radians([135, 225, 315, 45])
]


def marine_acoustic(types, header, velocity, good):
    """With too few beams this driver repeats a stale solution."""
    vector, ranges = types["geometry_msgs/msg/Vector3"], np.where(np.arange(4) < good, 5.0, -1.0)
    solution = vector(*(velocity if good >= 3 else [0.3, 0.3, 0.0]))
    unknown, along = (
        np.full(4, -1.0, np.float32),
        np.where(ranges > 0, BEAMS @ velocity, 0.9).astype(np.float32),
    )
    beams = [vector(*beam) for beam in BEAMS], ranges, unknown, unknown, along, unknown
    about = np.full(9, -1.0), 4.0 if good else -1.0, 0.0, 0.0, good, 1500.0, True, True
    return types["marine_acoustic_msgs/msg/Dvl"](header, 1, 0, solution, *about, *beams)


def waterlinked(types, header, velocity, good):
    beam, kind = types["dvl_msgs/msg/DVLBeam"], types["dvl_msgs/msg/DVL"]
    beams = [beam(i, BEAMS[i] @ velocity if i < good else 0.9, 5.0, -30.0, -90.0, i < good) for i in range(4)]
    fields = {
        "header": header,
        "time": 200.0,
        "fom": 0.002,
        "altitude": 4.0,
        "beams": beams,
        "status": 0,
        "form": "json",
    }
    if "covariance" in kind.__dataclass_fields__:
        fields |= {"covariance": 1e-8 * np.eye(3).ravel(), "time_of_validity": 0, "time_of_transmission": 0}
    solution = types["geometry_msgs/msg/Vector3"](*(velocity if good >= 3 else [0.3, 0.3, 0.0]))
    return kind(velocity=solution, velocity_valid=good >= 3, **fields)


@pytest.mark.parametrize(
    ("name", "release", "make"),
    [
        ("marine_acoustic_msgs/msg/Dvl", 0, marine_acoustic),
        ("dvl_msgs/msg/DVL", 0, waterlinked),
        ("dvl_msgs/msg/DVL", 1, waterlinked),
    ],
)
def test_vendors_dvl_messages_need_no_definition(command, folder, tmp_path, monkeypatch, name, release, make):
    """Four beams, then none for 5 s, then two."""
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)  # or the writer might find a definition
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(vendor_definitions(name)[release], name))
    with open_bag(folder / "dive") as source, BagWriter(tmp_path / "bag") as bag:
        bag.add_topic("/auv_01/a50/data", name)
        for topic, time, message in source.messages(source.topics):
            if topic.endswith("dvl/twist"):
                good = 4 if time < START + 14.9 else 0 if time < START + 19.9 else 2
                message = make(store.types, message.header, messages.read_dvl(message).velocity, good)
                bag.write_raw("/auv_01/a50/data", round(time * 1e9), store.serialize_cdr(message, name))
            else:
                bag.write(topic, time, message)
    result = seafleet_json(*command(log=tmp_path / "bag"))
    assert result["sensors"]["dvl"] == {"accepted": 272, "rejected": 0, "refused": 25, "recoveries": 0}
    assert result["horizontal_rmse_m"] < 1.0
