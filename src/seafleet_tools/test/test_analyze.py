import math

import numpy as np
import pytest

from seafleet_core import NavState, frames
from seafleet_core.messages import write_header, write_odometry, write_twist
from seafleet_core.tables import csv_text
from seafleet_logs import BagWriter
from support.boat_logs import SQUARE, Hull, line_of_sight, sail, scripted, write_nav_log
from support.command import refusal, seafleet, seafleet_json
from usv_control import TrackerState

HULL = Hull(gain=1.3, lag=0.9, delay=0.5)
RESPONSE = ("gain", "tau_omega_s", "delay_s")


@pytest.fixture(scope="module")
def weaving():
    return sail(HULL, line_of_sight(4.0), 120.0)


@pytest.fixture
def analyze(tmp_path):
    def run(*logs):
        logs = [
            write_nav_log(tmp_path / "nav_log.csv", each) if isinstance(each, dict) else each for each in logs
        ]
        return seafleet_json("analyze", *logs, "--out", tmp_path / "out", "--force")

    return run


def assert_response(found, hull=HULL):
    assert [found[key] for key in RESPONSE] == pytest.approx([hull.gain, hull.lag, hull.delay], abs=0.1)


def write_bag(folder, columns, vehicles, with_status=True):
    with BagWriter(folder) as bag:
        odometry, status = bag.blank("nav_msgs/Odometry"), bag.blank("seafleet_msgs/TrackerStatus")
        twist, path = bag.blank("geometry_msgs/TwistStamped"), bag.blank("nav_msgs/Path")
        for x, y in SQUARE:
            path.poses.append(pose := bag.blank("geometry_msgs/PoseStamped"))
            pose.pose.position.x, pose.pose.position.y = x, y
        for name in vehicles:
            bag.write(f"/{name}/path", columns["timestamp"][0], path)
            for row in (
                dict(zip(columns, each, strict=True)) for each in zip(*columns.values(), strict=True)
            ):
                now, yaw = row["timestamp"], math.radians(row["pose_yaw_deg"])
                body = frames.rot_from_rpy(0, 0, -yaw) @ [row["velocity_vx"], row["velocity_vy"], 0]
                position, orientation = (
                    [row["pose_x"], row["pose_y"], 0],
                    frames.quaternion_from_rpy(0, 0, yaw),
                )
                state = NavState(now, position, orientation, body, np.zeros(3))
                bag.write(f"/{name}/odom/global", now, write_odometry(odometry, state))
                command = [row["cmd_vx"], 0, 0, 0, 0, row["cmd_omega"]]
                bag.write(f"/{name}/cmd_vel", now, write_twist(twist, now, command))
                write_header(status, now, "map")
                status.state, status.max_yaw_rate, status.cross_track_error = (
                    TrackerState.FOLLOWING,
                    0.5,
                    0.125,
                )
                status.commanded_speed, status.commanded_yaw_rate = row["cmd_vx"], row["cmd_omega"]
                if with_status:
                    bag.write(f"/{name}/tracker/status", now, status)
    return folder


def test_a_weaving_boat(analyze, weaving):
    found = analyze(weaving)
    assert_response(found)
    assert found["findings"][:2] == ["weaving", "saturation"]
    assert found["saturation"] == pytest.approx(np.mean(np.abs(weaving["cmd_omega"]) >= 0.475), abs=0.002)
    assert found["oscillation_hz"] == pytest.approx(found["reversals_hz"] / 2, rel=0.25)
    assert (found["tau_sideslip_s"], found["tau_speed_s"]) == pytest.approx(
        (HULL.slip, HULL.speed_lag), rel=0.15
    )


@pytest.mark.parametrize(
    ("hull", "heading_gain", "verdict"),
    [
        (Hull(), 0.7, "good"),
        (Hull(gain=0.7, lag=2.5, delay=1.2), 1.5, "weaving"),
        (Hull(yaw_noise=0.03), 5.0, "weaving"),
        (Hull(gain=-1.0), 1.0, "wrong_sign"),
    ],
)
def test_other_boats(analyze, hull, heading_gain, verdict):
    found = analyze(sail(hull, line_of_sight(heading_gain)))
    assert found["findings"][0] == verdict
    assert_response(found, hull)


def test_current_and_compass_bias_have_their_signs(analyze):
    found = analyze(sail(Hull(current=0.1j, compass_bias=0.15), line_of_sight(1.0)))
    assert (found["current_east_m_s"], found["current_north_m_s"]) == pytest.approx((0.0, 0.1), abs=0.01)
    assert found["compass_bias_deg"] == pytest.approx(8.6, abs=0.5)
    assert found["cte_mean_m"] < -0.2  # it believes that it heads further to port than it does
    assert "to starboard of its path" in found["diagnosis"]


@pytest.mark.parametrize(
    "pilot",
    [
        scripted(lambda t: 0.0),
        scripted(lambda t: 0.3 * math.sin(0.8 * t)),
        line_of_sight(0.7, [(0, 0), (60, 18.5)]),
    ],
    ids=["no command", "one frequency", "straight ahead"],
)
def test_a_quiet_log_gives_no_response(analyze, pilot):
    found = analyze(sail(Hull(), pilot, 100.0))
    assert [found[key] for key in RESPONSE] == [None] * 3
    assert "too quiet" in found["diagnosis"]


def test_the_step_method_gives_lag_plus_dead_time(analyze):
    found = analyze(sail(HULL, scripted(lambda t: [0.0, 0.3, 0.0, -0.3][int(t / 8) % 4]), 100.0))
    assert found["step_rise_time_s"] == pytest.approx(HULL.lag + HULL.delay, abs=0.15)
    assert found["step_gain"] == pytest.approx(HULL.gain, abs=0.05)


def test_manual_driving_gaps_compass_jumps_and_a_modelled_rate_mislead_nothing(analyze, weaving):
    columns = {name: values.copy() for name, values in weaving.items()}
    columns["flight_mode"] = np.array(["GUIDED"] * 300 + ["MANUAL"] * 200 + ["GUIDED"] * 700)
    columns["cmd_omega"][300:500] = 0.5
    columns["pose_yaw_deg"][700:] += 30.0
    columns["omega_actual"] = columns["cmd_omega"]
    found = analyze({name: np.delete(values, slice(900, 950)) for name, values in columns.items()})
    assert_response(found)
    assert found["duration_s"] == pytest.approx(95.0, abs=0.2)


def test_a_logged_cross_track_error_is_to_starboard(analyze, weaving):
    assert analyze(weaving | {"cross_track_error": np.full(1200, 0.3)})["cte_mean_m"] == pytest.approx(-0.3)


def test_a_fleets_bag_needs_no_configuration(analyze, weaving, tmp_path):
    bag = write_bag(tmp_path / "bag", weaving, ["usv_01", "usv_02"])
    found = analyze(bag)
    assert list(found["logs"]) == ["usv_01", "usv_02"]
    assert_response(found["logs"]["usv_02"])
    assert (found["cte_rms_m"], found["warnings"]) == (0.125, [])
    assert found["tau_sideslip_s"] == pytest.approx(HULL.slip, abs=0.1)
    assert "did you mean 'usv_0" in refusal("analyze", bag, "--vehicle", "usv_1", "--out", tmp_path / "x")
    assert "--vehicle: usv_01, usv_02" in refusal("tune", bag, "--out", tmp_path / "x")


def test_a_bag_of_commands_odometry_and_path_beside_its_nav_log(analyze, weaving, tmp_path):
    bag, table = analyze(write_bag(tmp_path / "bag", weaving, ["boat"], False), weaving)["logs"].values()
    for key in ("saturation", "reversals_hz", "cte_rms_m", *RESPONSE):
        assert bag[key] == pytest.approx(table[key], abs=0.01)
    assert "0.5 rad/s is assumed" in bag["warnings"][0]


def test_a_mapping_in_ned_and_degrees(analyze, weaving, tmp_path):
    columns = {
        "ms": 1e3 * (weaving["timestamp"] - 1.77e9),
        "hdg": (90.0 - weaving["pose_yaw_deg"]) % 360.0,
        "turn": -np.degrees(weaving["cmd_omega"]),
        "ahead": weaving["cmd_vx"],
        "vn": weaving["velocity_vy"] + 0.1,
        "ve": weaving["velocity_vx"],
    }
    (tmp_path / "other.csv").write_text(csv_text(list(columns), zip(*columns.values(), strict=True)))
    (tmp_path / "map.yaml").write_text(
        "frame: ned\ntime: {column: ms, unit: ms}\nyaw: {column: hdg, unit: deg}\n"
        "yaw_rate_command: {column: turn, unit: deg/s}\nspeed_command: {column: ahead}\n"
        "velocity_x: {column: vn}\nvelocity_y: {column: ve}\n"
    )
    found = analyze(tmp_path / "other.csv", "--mapping", tmp_path / "map.yaml")
    assert_response(found)
    assert found["current_north_m_s"] == pytest.approx(0.1, abs=0.01)


def test_logs_of_one_name_stand_side_by_side_as_text(weaving, tmp_path):
    log = write_nav_log(tmp_path / "<img src=x>.csv", weaving)
    status, text, _ = seafleet("analyze", log, log, "--out", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (status, text.count("The boat is weaving")) == (0, 2)
    assert "&lt;img src=x&gt;" in page
    assert "<img src=x>" not in page


@pytest.mark.parametrize("rows", [10, 25, 110])
def test_a_short_log_or_a_boat_at_rest_is_too_quiet_and_no_error(analyze, weaving, rows):
    still = {name: values[:rows] * (name == "timestamp") for name, values in weaving.items()}
    assert "too_quiet" in analyze(still)["findings"]
    assert analyze({name: values[:rows] for name, values in weaving.items()})["duration_s"] < 12


def test_refusals(weaving, tmp_path):
    def refused(columns, *options):
        return refusal(
            "analyze", write_nav_log(tmp_path / "log.csv", columns), "--out", tmp_path / "o", *options
        )

    assert "no column 'cmd_omega'; it has timestamp" in refused({k: weaving[k] for k in list(weaving)[:5]})
    assert "no boat was armed" in refused(weaving | {"armed": np.zeros(1200)})
    assert "did you mean 'max_angular_velocity'" in refused(weaving, "--set", "max_angular_velocty=1")
