import math

import pytest

from seafleet_core.parameter_files import dump_parameter_file, read_parameter_file
from seafleet_tools.boat_tuning.search import search
from support.boat_logs import Hull, line_of_sight, sail, scripted, tracker_pilot, write_nav_log
from support.command import refusal, seafleet_json
from usv_control import TrackerParams

HULL = Hull(gain=1.6, lag=1.2, delay=0.9)
NODE = "/**/velocity_controller_node"


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    """(what the command said, the file that it wrote)"""
    folder = tmp_path_factory.mktemp("tune")
    log = write_nav_log(folder / "nav_log.csv", sail(HULL, line_of_sight(3.0)))
    (folder / "old.yaml").write_text(
        dump_parameter_file({NODE: {"goal_tolerance": 0.7, "lamp_colour": "red"}, "/**/lamp": {"on_for": 3}})
    )
    options = [
        "--config",
        folder / "old.yaml",
        "--set",
        "online_adaptation=false",
        "--rounds",
        0,
        "--jobs",
        2,
    ]
    return seafleet_json("tune", log, *options, "--out", folder / "out"), folder / "out" / "params.yaml"


def test_the_file_has_the_fit_and_keeps_what_was_given(tuned):
    values = read_parameter_file(tuned[1], "/usv_01/velocity_controller_node")
    model = [values[key] for key in ("mpc_yaw_gain", "mpc_tau_omega", "mpc_dead_time")]
    assert model == pytest.approx([HULL.gain, HULL.lag, HULL.delay], abs=0.05)
    kept = {"goal_tolerance": 0.7, "lamp_colour": "red", "online_adaptation": False, "cruise_speed": 0.4}
    assert kept.items() <= values.items()
    assert read_parameter_file(tuned[1], "/usv_01/lamp") == {"on_for": 3}


def test_predictions_are_labelled_and_better(tuned):
    before, untuned, after = (tuned[0][key] for key in ("before", "untuned", "after"))
    assert [each["predicted"] for each in (before, untuned, after)] == [False, True, True]
    assert after["reversals_hz"] < min(before["reversals_hz"], untuned["reversals_hz"]) / 2


def test_the_tuned_tracker_sails_the_true_boat_calmly(tuned, tmp_path):
    params, _ = TrackerParams.from_shared_file(read_parameter_file(tuned[1], "/velocity_controller_node"))
    log = write_nav_log(tmp_path / "nav_log.csv", sail(HULL, tracker_pilot(params), 200.0, seed=1))
    found = seafleet_json("analyze", log, "--out", tmp_path / "out")
    assert found["duration_s"] < 170.0
    assert found["findings"][0] == "good"


def test_the_node_loads_the_file_as_it_is(tuned, ros):
    from rcl_interfaces.srv import GetParameters

    arguments = ["--ros-args", "--params-file", str(tuned[1]), "--"]
    ros.start("usv_control.velocity_controller_node", namespace="usv_01", arguments=arguments)
    request = GetParameters.Request(names=["mpc_dead_time"])
    answer = ros.call(GetParameters, "/usv_01/velocity_controller_node/get_parameters", request)
    assert answer.values[0].double_value == pytest.approx(HULL.delay, abs=0.05)


def test_the_search_descends_and_leaves_what_is_pinned():
    def costs(candidates):
        return [
            math.log(each.mpc_weight_cte / 150.0) ** 2
            + math.log(each.mpc_weight_steering_rate / 8.0) ** 2
            + each.mpc_weight_heading / 100.0
            for each in candidates
        ]

    best = search(TrackerParams(mpc_weight_heading=33.0), costs, ["mpc_weight_heading"], 4, lambda _: None)
    assert (best.mpc_weight_cte, best.mpc_weight_steering_rate) == pytest.approx((150.0, 8.0), rel=0.35)
    assert (best.mpc_weight_heading, best.mpc_horizon) == (33.0, TrackerParams().mpc_horizon)


@pytest.mark.parametrize(
    ("hull", "pilot", "cause"),
    [(Hull(), scripted(lambda t: 0.0), "too quiet"), (Hull(gain=-1.0), line_of_sight(1.0), "turns against")],
)
def test_a_log_that_cannot_be_tuned_from_writes_nothing(tmp_path, hull, pilot, cause):
    log = write_nav_log(tmp_path / "nav_log.csv", sail(hull, pilot))
    assert cause in refusal("tune", log, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
