"""Identification from other people's boats."""

import numpy as np
import pytest

from seafleet_core import HorizontalModel
from support import CONFIG
from support.command import refusal, seafleet_json
from support.field_data import field_data
from sysid import simulate


def identify(name, tmp_path, *arguments):
    return seafleet_json(
        "identify", *arguments, "--config", CONFIG / "examples" / f"{name}.yaml", "--out", tmp_path
    )


def test_a_model_of_the_vanttec_boat_predicts_other_runs(tmp_path):
    data = field_data("vanttec")
    result = identify("vanttec", tmp_path, data / "fit", "--validate", data / "validate")
    errors = result["validation"]["fit_error_percent"]
    assert errors["u"] <= 22.0 and errors["v"] <= 58.0 and errors["r"] <= 20.0, errors
    assert result["validation"]["drift_10s_m"] <= 1.25
    assert not [each for each in result["warnings"] if ".bag" in each], "the data check passes sound logs"


def test_the_faulty_vanttec_run_is_pointed_out(tmp_path):
    result = identify("vanttec", tmp_path, field_data("vanttec") / "faulty")
    assert any("run_7.bag" in each and "heading is probably wrong" in each for each in result["warnings"])


def test_the_blueboat_model_is_stable_and_its_sway_is_said_to_be_unknown(tmp_path):
    result = identify("blueboat", tmp_path, field_data("blueboat"))
    assert {"m_v", "d_v", "d_vv"} <= set(result["unidentifiable"])
    assert not {"m_u", "d_uu"} & set(result["unidentifiable"])
    force = np.repeat([[110.0, 0.0, 0.0], [0.0, 0.0, 0.0]], [600, 2400], axis=0)
    states = simulate(HorizontalModel(**result["parameters"]), [0, 0, 0, 0, 0.2, 0.2], force, 0.1)
    assert states[599, 3:] == pytest.approx([3.1, 0.0, 0.0], abs=0.3), "full ahead, it holds its course"
    assert np.abs(states[-1, 3:]).max() < 0.01, "and it comes to rest"


@pytest.mark.parametrize("name", ["bluerov2_depth", "empty", "service_events", "split_mcap", "split_sqlite3"])
def test_a_bag_of_something_else_is_refused_with_what_it_lacks(tmp_path, name):
    message = refusal("identify", field_data("bags") / name, "--out", tmp_path)
    assert f"{name}: no */allocation/status or */wrench" in message
