"""The bags come from other writers than ours: those of `rosbags` and `mcap`."""

import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
from mcap.writer import CompressionType, IndexType
from mcap.writer import Writer as McapWriter
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

import seafleet_logs
from seafleet_core import InputError
from seafleet_logs import BagWriter, open_bag
from support import ROOT

STORE = get_typestore(Stores.ROS2_JAZZY)
FLOAT = "std_msgs/msg/Float64"
COUNT = 3000
START = 1_700_000_000


def cdr(value):
    return bytes(STORE.serialize_cdr(STORE.types[FLOAT](float(value)), FLOAT))


def stamp(i):
    return START * 10**9 + i * 10**8


def write_ros2(folder, storage="MCAP", mode="NONE", values=range(COUNT)):
    writer = rosbag2.Writer(folder, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection("/x", FLOAT, typestore=STORE)
        for i in values:
            writer.write(connection, stamp(i), cdr(i))
    return next(path for path in folder.iterdir() if path.suffix != ".yaml")


def write_ros1(folder, compression=None):
    folder.mkdir()
    writer = rosbag1.Writer(folder / "run.bag")
    writer.chunk_threshold = 20_000
    if compression:
        writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
    with writer:
        connection = writer.add_connection("/x", FLOAT, typestore=STORE)
        for i in range(COUNT):
            writer.write(connection, stamp(i), cdr(i)[4:])
    return folder / "run.bag"


def write_mcap(folder, values=range(COUNT), schema=(FLOAT, "ros2msg", b"float64 data"), **options):
    folder.mkdir()
    writer = McapWriter(str(folder / "bag_0.mcap"), chunk_size=10_000, **options)
    writer.start("ros2")
    channel = writer.register_channel("/x", "cdr", writer.register_schema(*schema))
    for i in values:
        writer.add_message(channel, stamp(i), cdr(i), stamp(i))
    writer.finish()
    return folder / "bag_0.mcap"


WRITERS = {
    "mcap": write_ros2,
    "mcap zstd chunks": write_mcap,
    "mcap lz4 chunks": lambda folder: write_mcap(folder, compression=CompressionType.LZ4),
    "mcap without chunks": lambda folder: write_mcap(folder, use_chunking=False),
    "mcap without message indexes": lambda folder: write_mcap(folder, index_types=IndexType.CHUNK),
    "mcap without definitions": lambda folder: write_mcap(folder, schema=(FLOAT, "", b"")),
    "sqlite3": lambda folder: write_ros2(folder, "SQLITE3"),
    "sqlite3 compressed messages": lambda folder: write_ros2(folder, "SQLITE3", "MESSAGE"),
    "sqlite3 compressed file": lambda folder: write_ros2(folder, "SQLITE3", "FILE"),
    "ros1": write_ros1,
    "ros1 bz2": lambda folder: write_ros1(folder, "BZ2"),
    "ros1 lz4": lambda folder: write_ros1(folder, "LZ4"),
}


def read(path, topic="/x"):
    with open_bag(path) as bag:
        return [message.data for _, _, message in bag.messages([topic])], bag.warnings


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_each_kind_by_folder_by_file_and_without_metadata(tmp_path, write):
    file = write(folder := tmp_path / "bag")
    with open_bag(folder) as bag:
        assert [(each.name, each.type, each.count) for each in bag.topics.values()] == [("/x", FLOAT, COUNT)]
        assert next(bag.messages(["x"]))[:2] == ("x", START)
    (folder / "metadata.yaml").unlink(missing_ok=True)
    moved = folder.rename(tmp_path / "day 1? #2")
    assert read(moved) == read(moved / file.name) == (list(range(COUNT)), [])
    assert [path.name for path in moved.iterdir()] == [file.name]


@pytest.mark.parametrize("padding", [0, 5000], ids=["cut", "cut and zeros"])
@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "sqlite3 compressed file"])
def test_a_power_loss_costs_only_the_end(tmp_path, kind, padding):
    file = WRITERS[kind](tmp_path / "bag")
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 6 // 10] + bytes(padding))
    values, warnings = read(file.parent)
    assert len(values) > 0.4 * COUNT
    assert values == list(range(len(values)))
    assert "cut off" in " ".join(warnings)


@pytest.mark.parametrize("kind", ["mcap zstd chunks", "sqlite3", "sqlite3 compressed file", "ros1 lz4"])
def test_a_cut_anywhere_gives_messages_or_a_cause(tmp_path, kind):
    file = WRITERS[kind](tmp_path / "bag")
    whole = file.read_bytes()
    for size in [*range(0, 200, 11), *range(200, len(whole), len(whole) // 12), len(whole) - 3]:
        file.write_bytes(whole[:size])
        try:
            values, _ = read(file)
        except InputError as error:
            assert file.name in str(error)
        else:
            assert values == list(range(len(values)))


def test_a_damaged_chunk_is_left_out(tmp_path):
    file = write_mcap(tmp_path / "bag", compression=CompressionType.NONE)
    file.write_bytes(file.read_bytes().replace(cdr(1500), cdr(-1)))
    values, warnings = read(file)
    assert (min(values), max(values), 1500 in values) == (0, COUNT - 1, False)
    assert "checksum" in warnings[0]


def test_messages_in_the_journal_of_a_killed_recorder(tmp_path):
    file = write_ros2(tmp_path / "live", "SQLITE3", values=[0])
    database = sqlite3.connect(file)
    database.execute("PRAGMA journal_mode = WAL")
    with database:
        database.execute("INSERT INTO messages VALUES (2, 1, ?, ?)", (stamp(1), cdr(1)))
    shutil.copytree(tmp_path / "live", tmp_path / "killed")
    database.close()
    assert read(tmp_path / "killed")[0] == [0, 1]


def test_parts_and_chunks_that_overlap_come_in_time_order(tmp_path):
    (folder := tmp_path / "split").mkdir()
    for part in (2, 10, 0):
        values = [i for i in range(COUNT) if (0, 2, 10)[i % 3] == part][::-1]
        write_mcap(tmp_path / str(part), values).rename(folder / f"split_{part}.mcap")
    (folder / "split_11.mcap").touch()
    (folder / "metadata.yaml").write_text("rosbag2_bagfile_information:\n  vers")
    values, warnings = read(folder)
    assert values == list(range(COUNT))
    assert "split_11.mcap: the file is empty" in warnings[0]


def test_a_definition_in_idl(tmp_path):
    idl = "=" * 80 + "\nIDL: a/msg/B\nmodule a { module msg { struct B { double data; }; }; };\n"
    assert read(write_mcap(tmp_path / "bag", [7], ("a/msg/B", "ros2idl", idl.encode())))[0] == [7]


def test_an_unknown_type_is_read_once_its_definition_is_on_the_path(tmp_path, monkeypatch):
    file = write_mcap(tmp_path / "bag", [7], ("vendor_msgs/msg/Depth", "", b""))
    with pytest.raises(InputError, match=r"/x: no definition of vendor_msgs/msg/Depth.*SEAFLEET_MSG_PATH"):
        read(file)
    (tmp_path / "vendor_msgs" / "msg").mkdir(parents=True)
    (tmp_path / "vendor_msgs" / "msg" / "Depth.msg").write_text("float64 data  # m\n")
    monkeypatch.setenv("SEAFLEET_MSG_PATH", str(tmp_path))
    assert read(file)[0] == [7]


def test_a_topic_that_a_cut_has_cost_is_blamed_on_the_cut(tmp_path):
    file = write_mcap(tmp_path / "bag")
    file.write_bytes(file.read_bytes()[:200])
    with pytest.raises(InputError, match=r"no topic '/x'.*; the recording was cut off"):
        read(file)


def test_refusals(tmp_path):
    with pytest.raises(InputError, match="no topic '/y'; it has /x"):
        read(write_mcap(tmp_path / "bag", [1]), "/y")
    with pytest.raises(InputError, match="no message fits"):
        read(write_mcap(tmp_path / "other", [1], ("a/msg/C", "ros2msg", b"float64[9] data")))
    with pytest.raises(InputError, match="name one of the bags in it: bag, other"):
        open_bag(tmp_path)
    with pytest.raises(InputError, match="nothing: No such file"):
        open_bag(tmp_path / "nothing")
    with pytest.raises(InputError, match="exists"):
        BagWriter(tmp_path / "bag")


def test_another_reader_takes_our_bags_with_all_our_types(tmp_path):
    names = [f"seafleet_msgs/msg/{path.stem}" for path in (ROOT / "src/seafleet_msgs/msg").glob("*.msg")]
    with BagWriter(tmp_path / "bag") as bag:
        for i, name in enumerate([*names, "nav_msgs/Odometry"]):
            bag.write(f"/t{i}", 1.5 + i, bag.blank(name))
    with AnyReader([tmp_path / "bag"]) as reader:
        messages = [reader.deserialize(data, each.msgtype) for each, _, data in reader.messages()]
        assert reader.start_time == 1_500_000_000
    assert [message.__msgtype__ for message in messages[:-1]] == names
    assert messages[-1].pose.pose.orientation.w == 1.0


@pytest.mark.ros
def test_ros_reads_what_we_serialise(tmp_path):
    from rclpy.serialization import deserialize_message
    from seafleet_msgs.msg import AllocationStatus

    with BagWriter(tmp_path / "bag") as bag:
        message = bag.blank("seafleet_msgs/msg/AllocationStatus")
        message.controllable[5], message.disabled = True, ["port"]
        bag.write("/status", 1.0, message)
    with open_bag(tmp_path / "bag") as bag:
        ((_, _, data),) = bag.raw_messages(["/status"])
    status = deserialize_message(data, AllocationStatus)
    assert (list(status.controllable), status.disabled) == ([False] * 5 + [True], ["port"])


@pytest.mark.parametrize(
    ("package", "definitions"),
    [
        ("site-packages", "site-packages/seafleet_logs/interfaces/msg"),
        ("install/lib/python3/site-packages", "install/share/seafleet_msgs/msg"),
        ("install/seafleet_logs/lib/python3/site-packages", "install/seafleet_msgs/share/seafleet_msgs/msg"),
    ],
    ids=["wheel", "merged install", "isolated install"],
)
def test_our_definitions_are_found_where_installed(tmp_path, package, definitions):
    shutil.copytree(Path(seafleet_logs.__file__).parent, tmp_path / package / "seafleet_logs")
    (tmp_path / definitions).mkdir(parents=True)
    (tmp_path / definitions / "OnlyHere.msg").write_text("int8 found\n")
    code = "from seafleet_logs import BagWriter; BagWriter.blank('seafleet_msgs/msg/OnlyHere').found"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path / package, check=True)
