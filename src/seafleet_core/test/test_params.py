import math
from dataclasses import dataclass

import pytest

from seafleet_core import Datum, InputError, Params, load_vehicle, param
from seafleet_core.parameter_files import dump_parameter_file, read_parameter_file
from support import CONFIG


@dataclass(frozen=True)
class Sample(Params):
    speed: float = param(1.0, "m/s", "Speed.", low=0.0, high=20.0)
    steps: int = param(5, "", "Steps.")
    enabled: bool = param(True, "", "Switch.")
    method: str = param("drift", "", "Method.", choices=("drift", "sparse"))
    names: tuple[str, ...] = param((), "", "Names.")
    arm: tuple[float, float] = param((0.0, 0.0), "m", "Arm.")
    datum: Datum = param(Datum(longitude=5.0), "", "Origin.")


def test_whole_numbers_serve_as_floats_and_zero_is_a_value():
    params = Sample.from_mapping({"speed": 0, "steps": 7.0, "arm": [1, 2]})
    assert repr((params.speed, params.steps, params.arm)) == "(0.0, 7, (1.0, 2.0))"


def test_dotted_and_nested_keys_mix_and_keep_the_groups_defaults():
    params = Sample.from_mapping({"datum.latitude": 3, "datum": {"altitude": 4}})
    assert params.datum == Datum(3.0, 5.0, 4.0)
    assert Sample.from_mapping(params.to_mapping()) == params


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"sped": 1}, "unknown key 'sped'; did you mean 'speed'?"),
        ({"speed": -1}, "speed must be at least 0 m/s, not -1"),
        ({"speed": math.nan}, "speed must be a finite number, not nan"),
        ({"speed": 10**400}, "speed must be a finite number"),
        ({"speed": True}, "speed must be a finite number, not True"),
        ({"speed": "1,5"}, "speed must be a finite number, not '1,5'"),
        ({"steps": 1.5}, "steps must be a whole number, not 1.5"),
        ({"enabled": 1}, "enabled must be true or false, not 1"),
        ({"method": "sparce"}, "method cannot be 'sparce'; did you mean 'sparse'?"),
        ({"names": "one"}, "names must be a list, not 'one'"),
        ({"arm": [1]}, "arm must have 2 values, not 1"),
        ({"datum": 3}, "datum must hold 'key: value' entries, not 3"),
        ({"datum.latitude": 100}, "datum: latitude must be at most 89 deg, not 100"),
    ],
)
def test_a_bad_value_is_named_with_its_file(values, message):
    with pytest.raises(InputError) as error:
        Sample.from_mapping(values, "boat.yaml")
    assert str(error.value).startswith(f"boat.yaml: {message}")


def test_a_written_parameter_file_reads_back(tmp_path):
    params, file = Sample(speed=1e-7, arm=(1.0, 2.0)), tmp_path / "params.yaml"
    file.write_text(dump_parameter_file({"/**/node": params.to_mapping()}))
    assert Sample.from_mapping(read_parameter_file(file, "/usv_01/node")) == params
    assert read_parameter_file(file, "/usv_01/other") == {}


def test_a_vehicle_may_take_its_model_from_a_file_beside_it(tmp_path):
    (tmp_path / "model.yaml").write_text("format_version: 1\nmodel: {m_u: 1, m_v: 2, I_r: 3}\nnotes: any\n")
    (tmp_path / "boat.yaml").write_text("kind: usv\nmodel: model.yaml\n")
    vehicle = load_vehicle(tmp_path / "boat.yaml")
    assert (vehicle.name, vehicle.model.I_r) == ("boat", 3.0)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format_version: 1", "format_version: 2", "format_version is 2"),
        ("name: starboard", "name: port", "two thrusters are named 'port'"),
        ("name: port", "name: port side", r"thrusters\[0\]: name 'port side' must be"),
        ("direction: [1.0", "direction: [0.0", "direction must not be zero"),
        ("m_v: 40.0,", "", "model: 'm_v' is missing"),
    ],
)
def test_a_bad_vehicle_file_is_refused(tmp_path, old, new, message):
    file = tmp_path / "boat.yaml"
    file.write_text((CONFIG / "vehicles" / "catamaran.yaml").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        load_vehicle(file)
