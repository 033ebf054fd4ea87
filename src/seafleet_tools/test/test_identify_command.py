"""`seafleet identify` on every form of log. The quick joint method stands in for the default one."""

import numpy as np
import pymap3d
import pytest

from seafleet_core import NavState, load_vehicle
from seafleet_core.frames import quaternion_from_rpy
from seafleet_core.messages import write_header, write_odometry, write_vector, write_wrench
from seafleet_core.yaml_files import dump_yaml
from seafleet_logs import BagWriter
from support import CONFIG
from support.command import refusal, seafleet, seafleet_json
from support.identification import BOAT, sail

TIME, FORCE, STATE = sail(duration=60.0)
X, _, N = FORCE.T
EAST, NORTH, YAW, U, V, R = STATE.T
PORT, STARBOARD = (X - N / 0.35) / 2.0, (X + N / 0.35) / 2.0
WORLD_VELOCITY = (U + 1j * V) * np.exp(1j * YAW)
LATITUDE, LONGITUDE, _ = pymap3d.enu2geodetic(EAST, NORTH, 0.0, 63.4, 10.3, 0.0)
ANTENNA = EAST + 1j * NORTH + (0.8 + 0.3j) * np.exp(1j * YAW)
COLUMNS = {
    **{"time": TIME, "X": X, "N": N, "u": U, "v": V, "r": R, "east": EAST, "north": NORTH, "yaw": YAW},
    **{"N_ned": -N, "v_ned": -V, "r_ned": -np.degrees(R), "heading": (90.0 - np.degrees(YAW)) % 360.0},
    **{"port": PORT, "starboard": STARBOARD, "pwm_1": 1500.0 + 5.0 * PORT, "pwm_2": 1500.0 + 5.0 * STARBOARD},
    **{"ve": WORLD_VELOCITY.real, "vn": WORLD_VELOCITY.imag, "lat": LATITUDE, "lon": LONGITUDE},
    **{"dvl_u": U - 0.3 * R, "dvl_v": V + 0.8 * R, "gnss_x": ANTENNA.real, "gnss_y": ANTENNA.imag},
}


def columns(**names):
    return {key: {"column": name} for key, name in names.items()}


WRENCH = {"wrench": columns(surge="X", yaw="N")}
MOTION = {"motion": columns(u="u", v="v", r="r")}
NED = {"frame": "ned", "wrench": columns(surge="X", yaw="N_ned")}
HEADING = {"yaw": {"column": "heading", "unit": "deg"}}
CATAMARAN = {"vehicle_file": str(CONFIG / "vehicles" / "catamaran.yaml")}
PWM = {"thrusters": {"port": columns(pwm="pwm_1"), "starboard": columns(pwm="pwm_2")}} | CATAMARAN
FORMS = {
    "wrench and velocities": WRENCH | MOTION,
    "ned": NED
    | {
        "motion": columns(u="u", v="v_ned", x="north", y="east")
        | HEADING
        | {"r": {"column": "r_ned", "unit": "deg/s"}}
    },
    "poses": WRENCH | {"motion": columns(x="east", y="north", yaw="yaw")},
    "fixes": NED | {"motion": columns(latitude="lat", longitude="lon") | HEADING},
    "world velocity": NED | {"motion": columns(vx="vn", vy="ve") | HEADING},
    "lever arm": WRENCH
    | {
        "motion": columns(u="dvl_u", v="dvl_v", r="r", x="gnss_x", y="gnss_y", yaw="yaw")
        | {"sensor_position": [0.8, 0.3, 0.0]}
    },
    "thrusts": MOTION
    | {
        "thrusters": {
            "a": columns(thrust="port") | {"position": [-0.5, 0.35, 0.0]},
            "b": columns(thrust="starboard") | {"position": [-0.5, -0.35, 0.0]},
        }
    },
    "pwm": MOTION | PWM | {"thrust_table": "bench.csv"},
}


@pytest.fixture
def table(tmp_path):
    """The arguments that identify a table of all `COLUMNS` with a configuration."""

    def arguments(config, name="log.csv"):
        rows = np.column_stack(list(COLUMNS.values()))
        np.savetxt(tmp_path / name, rows, "%.10f", ",", header=",".join(COLUMNS), comments="")
        (tmp_path / "bench.csv").write_text("pwm,force (N)\n1100,-80\n1500,0\n1900,80\n")
        (tmp_path / "config.yaml").write_text(dump_yaml(config))
        return "identify", tmp_path / name, "--config", tmp_path / "config.yaml", *quick(tmp_path)

    return arguments


def quick(tmp_path):
    return "--method", "joint", "--out", tmp_path / "out"


def write_bag(folder, namespaces, saturated=False):
    """With `saturated`, twice as much was asked for as the allocator achieved."""
    with BagWriter(folder) as bag:
        odometry, wrench = bag.blank("nav_msgs/msg/Odometry"), bag.blank("geometry_msgs/msg/WrenchStamped")
        status = bag.blank("seafleet_msgs/msg/AllocationStatus")
        for time, (x, _, n), (east, north, yaw, u, v, r) in zip(TIME + 100.0, FORCE, STATE, strict=True):
            state = NavState(time, (east, north, 0), quaternion_from_rpy(0, 0, yaw), (u, v, 0), (0, 0, r))
            asked = np.array([x, 0, 0, 0, 0, n]) * (2.0 if saturated else 1.0)
            write_header(status, time, "base_link")
            write_vector(status.achieved.force, (x, 0, 0))
            write_vector(status.achieved.torque, (0, 0, n))
            for namespace in namespaces:
                bag.write(f"{namespace}/odom", time, write_odometry(odometry, state))
                bag.write(f"{namespace}/wrench", time, write_wrench(wrench, time, asked))
                if saturated:
                    bag.write(f"{namespace}/allocation/status", time, status)
    return folder


def assert_is_the_boat(result):
    assert result["parameters"] == pytest.approx(BOAT.to_mapping(), rel=0.02)
    assert result["fit"]["drift_10s_m"] < 0.1
    assert result["warnings"] == []


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_forces_and_motion_gives_the_same_boat(table, form):
    assert_is_the_boat(seafleet_json(*table(FORMS[form])))


@pytest.mark.parametrize(("namespace", "saturated"), [("", False), ("/usv_01", True)])
def test_our_own_bags_need_no_configuration(tmp_path, namespace, saturated):
    bag = write_bag(tmp_path / "bag", [namespace], saturated)
    assert_is_the_boat(seafleet_json("identify", bag, *quick(tmp_path)))


def test_one_vehicle_must_be_chosen_from_a_fleet(tmp_path):
    arguments = "identify", write_bag(tmp_path / "bag", ["/usv_01", "/usv_02"]), *quick(tmp_path)
    assert "several vehicles (usv_01, usv_02); choose one with --set namespace=" in refusal(*arguments)
    assert "/usv_02/odom" in refusal(*arguments, "--set", "namespace=auv_01")
    assert_is_the_boat(seafleet_json(*arguments, "--set", "namespace=usv_02"))


def test_a_folder_stands_for_the_logs_in_it(tmp_path):
    for name in ("morning", "noon"):
        write_bag(tmp_path / "day" / name, [""])
    result = seafleet_json(
        "identify", tmp_path / "day", "--validate", tmp_path / "day" / "noon", *quick(tmp_path)
    )
    assert (len(result["fit"]["runs"]), len(result["validation"]["runs"])) == (2, 1)
    assert max(result["validation"]["fit_error_percent"].values()) < 1.0


def test_the_model_drops_into_a_vehicle_file_and_is_not_overwritten(table, tmp_path):
    arguments = table(WRENCH | MOTION)
    result = seafleet_json(*arguments)
    (tmp_path / "by_path.yaml").write_text("kind: usv\nmodel: out/model.yaml\n")
    (tmp_path / "pasted.yaml").write_text("kind: usv\n" + (tmp_path / "out" / "model.yaml").read_text())
    for name in ("by_path.yaml", "pasted.yaml"):
        assert load_vehicle(tmp_path / name).model.to_mapping() == pytest.approx(
            result["parameters"], rel=1e-5
        )
    (tmp_path / "out" / "report.html").unlink()
    assert "model.yaml exists" in refusal(*arguments)


def test_the_report_plots_measured_against_simulated_and_keeps_names_as_text(table, tmp_path):
    status, out, _ = seafleet(*table(WRENCH | MOTION, "<img src=x>.csv"))
    page = (tmp_path / "out" / "report.html").read_text()
    assert (status, page.count('"name":"measured"'), page.count('"name":"simulated"')) == (0, 4, 4)
    assert "&lt;img src=x&gt;.csv" in page
    assert "<img src=x>" not in page
    assert "d_rr" in out


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ({"frame": "enu"}, "log.csv: --config must name the columns of forces and motion; it has time, X, N"),
        (WRENCH | {"motion": columns(u="speed", v="v", r="r")}, "'speed'"),
        (WRENCH | {"motion": columns(u="u", r="r")}, "config.yaml: motion: u and v go together"),
        (WRENCH | {"motion": columns(x="east", y="north", r="r")}, "needs yaw"),
        (WRENCH | MOTION | {"fit": {"segmnet": 5}}, "did you mean 'segment'"),
        (WRENCH | MOTION | {"time": {"unit": "ms"}}, "check the unit of time"),
        (WRENCH | MOTION | {"format_version": 2}, "reads up to 1"),
        (WRENCH | FORMS["thrusts"], "give wrench or thrusters, not both"),
        (MOTION | {"thrusters": {"a": columns(thrust="port")}}, "thrusters.a: needs a position"),
        (MOTION | CATAMARAN | {"thrusters": {"prot": columns(thrust="port")}}, "did you mean 'port'"),
        (MOTION | PWM, "pwm needs a thrust_table"),
        (FORMS["pwm"] | {"thrusters": {"port": columns(pwm="port")}}, "must be microseconds near 1500"),
    ],
)
def test_a_bad_configuration_is_refused_with_its_cause(table, tmp_path, config, cause):
    assert cause in refusal(*table(config))
    assert not (tmp_path / "out").exists()
