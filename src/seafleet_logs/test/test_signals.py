import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from seafleet_core import InputError
from seafleet_core.messages import write_header, write_quaternion
from seafleet_logs import BagWriter, Clock, Signal, TimeSeries, read_signals

ROLL, PITCH, YAW = 0.2, -0.4, 2.5


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    """Recorded from 1000 s, 50 ms after the stamps. /gauge counts from its own start; /pwm has no header."""
    folder = tmp_path_factory.mktemp("signals") / "bag"
    with BagWriter(folder) as writer:
        pose, gauge = writer.blank("geometry_msgs/PoseStamped"), writer.blank("sensor_msgs/FluidPressure")
        pwm = writer.blank("std_msgs/UInt16MultiArray")
        write_quaternion(
            pose.pose.orientation, np.roll(Rotation.from_euler("xyz", [ROLL, PITCH, YAW]).as_quat(), 1)
        )
        for i in range(5):
            write_header(pose, 1000.0 + i, "map")
            write_header(gauge, 7.0 + i, "")
            pwm.data = np.array([1500, 1600 + i][: 1 if i == 0 else 2], dtype=np.uint16)
            for topic, message in {"/pose": pose, "/gauge": gauge, "/pwm": pwm}.items():
                writer.write(topic, 1000.05 + i, message)
        writer.add_topic("/vendor", "nobody_msgs/msg/Unknown")
        writer.write_raw("/vendor", 1, b"never decoded")
    return folder


def test_fields_units_and_one_clock(bag):
    signals = {angle: Signal("/pose", f"pose.orientation.{angle}") for angle in ("roll", "pitch", "yaw")}
    signals["throttle"] = Signal("pwm", "data[1]", scale=0.01, offset=-15.0)
    signals["pressure"] = Signal("/gauge", "fluid_pressure")
    series = read_signals(bag, signals)
    assert [series[name].values[0] for name in ("roll", "pitch", "yaw")] == pytest.approx([ROLL, PITCH, YAW])
    assert series["throttle"].values == pytest.approx([1.01, 1.02, 1.03, 1.04])
    starts = [series[name].time[0] for name in ("yaw", "throttle", "pressure")]
    assert starts == pytest.approx([1000.0, 1001.05, 1000.05])


def test_the_clock_can_be_chosen(bag):
    signals = {"p": Signal("/gauge", "fluid_pressure")}
    starts = [read_signals(bag, signals, Clock(source=each))["p"].time[0] for each in ("header", "bag")]
    assert starts == pytest.approx([7.0, 1000.05])


@pytest.mark.parametrize(
    ("signal", "cause"),
    [
        (Signal("/odom"), "no topic '/odom'; it has /gauge, /pose, /pwm, /vendor"),
        (Signal("/pose", "pose.place.x"), "no field 'place'; there is position, orientation"),
        (Signal("/pose", "pose.orientation"), "not a number; there is x, y, z, w, roll, pitch, yaw"),
        (Signal("/pwm"), r"add an index, as in data\[0\]"),
        (Signal("/pwm", "data[5]"), "holds no numbers"),
        (Signal("/pose", "pose.__class__"), "no field"),
        (Signal(column="x"), "needs a topic"),
    ],
)
def test_a_wrong_mapping_is_told_what_there_is(bag, signal, cause):
    with pytest.raises(InputError, match=cause):
        read_signals(bag, {"x": signal})


def test_a_table_with_unsorted_repeated_and_empty_rows(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("Time [ms],speed,yaw (°)\n200,3,180\n0,1,0\n100,,90\n200,3,180\n,5,5\n", encoding="utf-8")
    series = read_signals(
        path, {"u": Signal(column="Speed", unit="knot"), "yaw": Signal(column="yaw", scale=-1)}
    )
    assert series["u"].time.tolist() == [0.0, 0.2]
    assert series["u"].values == pytest.approx([0.514444, 1.543333])
    assert series["yaw"].values == pytest.approx([0.0, -math.pi / 2, -math.pi])


def test_times_that_a_spreadsheet_rounded_are_refused(tmp_path):
    (tmp_path / "log.csv").write_text("time,x\n" + "".join(f"1.77E+09,{i}\n" for i in range(9)))
    with pytest.raises(InputError, match="only 1 different times in 9 rows"):
        read_signals(tmp_path / "log.csv", {"x": Signal(column="x")})


def test_an_unknown_unit_lists_the_known_ones():
    with pytest.raises(InputError, match=r"unit cannot be 'furlong'; known: .*knot"):
        Signal(column="x", unit="furlong")


def test_interpolation_and_hold():
    series = TimeSeries.from_samples([1.0, 0.0], [4.0, 2.0])
    assert series.at([-1, 0.5, 2]).tolist() == [2, 3, 4]
    assert series.held([-1, 0.5, 1]).tolist() == [2, 2, 4]


def test_a_time_column_without_times_is_the_one_blamed(tmp_path):
    (tmp_path / "log.csv").write_text("time,x,y\n" + "nan,1,2\n" * 9)
    with pytest.raises(InputError, match="column 'time' holds no times"):
        read_signals(tmp_path / "log.csv", {"x": Signal(column="x")})


def test_the_greatest_float_is_no_reading(tmp_path):
    (tmp_path / "log.csv").write_text("time,x\n0,1\n1,3.4028235e38\n2,-1.797e308\n3,4\n")
    warnings = []
    series = read_signals(tmp_path / "log.csv", {"x": Signal(column="x", scale=2)}, warn=warnings.append)["x"]
    assert (series.time.tolist(), series.values.tolist()) == ([0, 3], [2, 8])
    assert "column 'x': 2 values such as 3.40282e+38 were left out" in warnings[0]
