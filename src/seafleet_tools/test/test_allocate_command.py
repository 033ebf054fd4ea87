import numpy as np
import pytest
from scipy.optimize import linprog

from seafleet_core import load_vehicle
from seafleet_core.yaml_files import dump_yaml
from support import CONFIG
from support.command import refusal, seafleet, seafleet_json
from support.field_data import field_data
from support.layouts import rank_five, twin

AUV = CONFIG / "vehicles" / "survey_auv.yaml"


def saved(vehicle, tmp_path):
    file = tmp_path / "vehicle.yaml"
    file.write_text(dump_yaml(vehicle.to_mapping()))
    return file


def test_a_wrench_is_allocated(tmp_path):
    data = seafleet_json("allocate", AUV, "--wrench", 40, -10, 5, 0, 1, -2, "--out", tmp_path)
    assert (len(data["thrusters"]), data["rank"]) == (8, 6)
    assert np.array(data["matrix"]) @ data["thrust"] == pytest.approx([40, -10, 5, 0, 1, -2], abs=1e-9)
    assert data["achieved"] == pytest.approx([40, -10, 5, 0, 1, -2], abs=1e-9)
    assert "without bow_port" in (tmp_path / "report.html").read_text()


def test_the_limits_with_and_without_a_failure_agree_with_a_linear_program(tmp_path):
    data = seafleet_json("allocate", AUV, "--out", tmp_path)
    matrix = np.array(data["matrix"])
    for limits, columns in (
        (data["limits"], matrix),
        (data["failures"]["bow_port"]["limits"], matrix[:, 1:]),
    ):
        for axis, found in enumerate(limits.values()):
            others = {"A_eq": np.delete(columns, axis, 0), "b_eq": np.zeros(5), "bounds": (-40, 50)}
            expected = [sign * linprog(sign * columns[axis], **others).fun for sign in (1, -1)]
            assert found == pytest.approx(expected, rel=1e-6)


def test_tied_missing_and_one_way_axes_are_put_in_words(tmp_path):
    _, text, _ = seafleet("allocate", saved(rank_five(), tmp_path), "--out", tmp_path / "a")
    assert "Pitch is tied to surge and heave: M = -0.03 X - 0.075 Z." in text
    data = seafleet_json("allocate", saved(twin(min_thrust=0.0), tmp_path), "--out", tmp_path / "b")
    assert "Sway is missing: the thrusters have no effect on it." in data["findings"]
    assert "Surge can only be positive on its own." in data["findings"]
    assert data["failures"]["t0"]["lost"] == ["yaw"]


def test_an_attitude_adds_the_restoring_compensation(tmp_path):
    data = seafleet_json(
        "allocate", AUV, "--attitude", 30, 0, "--disable", "lift_bow_port", "--out", tmp_path
    )
    assert data["achieved"][3] == pytest.approx(1025 * 0.0295 * 9.80665 * 0.04 * 0.5)
    assert data["thrust"][4] == 0


def test_a_description_becomes_a_vehicle_file_with_the_same_matrix(tmp_path):
    first = seafleet_json("allocate", field_data("vehicles/bluerov2.urdf"), "--out", tmp_path / "a")
    second = seafleet_json("allocate", tmp_path / "a/thrusters.yaml", "--out", tmp_path / "b")
    assert np.array(second["matrix"]) == pytest.approx(np.array(first["matrix"]), abs=1e-9)
    assert first["rank"] == second["rank"] == 5


def test_names_in_a_description_stay_text(tmp_path):
    file = tmp_path / "r.urdf"
    file.write_text("""<robot name="&lt;b>x"><link name="&lt;b>hull"/><link name="&lt;b>thruster"/>
        <joint name="j" type="fixed"><parent link="&lt;b>hull"/><child link="&lt;b>thruster"/></joint>
        </robot>""")
    assert seafleet_json("allocate", file, "--out", tmp_path)["thrusters"] == ["b_thruster"]
    page = (tmp_path / "report.html").read_text()
    assert not any(f"<b>{name}" in page for name in ("x</", "hull", "thruster"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.urdf"], "missing.urdf: No such file"),
        ([CONFIG / "vehicles" / "autopilot_boat.yaml"], "no 'thrusters' section"),
        ([AUV, "--wrench", "nan", 0, 0, 0, 0, 0], "must be finite"),
        ([AUV, "--wrench", 1, 2], "expected 6 arguments"),
        ([AUV, "--disable", "bow_prot"], "did you mean 'bow_port'"),
        ([AUV, "--set", "method=pinv"], "method cannot be 'pinv'"),
        ([AUV, "--pattern", "("], "not a regular expression"),
    ],
)
def test_bad_input_is_refused_in_one_line(tmp_path, arguments, cause):
    assert cause in refusal("allocate", *arguments, "--out", tmp_path)


def test_a_fins_authority_goes_with_speed_squared(tmp_path):
    file = CONFIG / "vehicles" / "torpedo_auv.yaml"
    data = seafleet_json("allocate", file, "--wrench", 9, 0, 0, 0, 0, 1, "--speed", 2, "--out", tmp_path)
    speeds = np.array(data["authority"]["speed"])
    assert data["authority"]["yaw"] == pytest.approx(0.8 * 3.41 * np.radians(15) * speeds**2, rel=1e-3)
    assert data["angles"] == pytest.approx([-1 / (0.8 * 3.41 * 4), 0], abs=1e-5)
    assert (data["servos"], data["failures"]["rudder"]["lost"]) == (["rudder", "stern_planes"], ["yaw"])
    assert "It cannot hover: it must move to steer and dive, at 0.85 m/s or more." in data["findings"]


def test_the_written_file_has_the_mass_and_all_that_it_lacks_is_listed(tmp_path):
    data = seafleet_json("allocate", field_data("vehicles/bluerov2.urdf"), "--out", tmp_path)
    assert load_vehicle(tmp_path / "vehicle.yaml").body.mass == pytest.approx(10.0, abs=0.02)
    assert all(part in " ".join(data["lacking"]) for part in ("sensors.imu", "sensors.dvl", "damping"))
