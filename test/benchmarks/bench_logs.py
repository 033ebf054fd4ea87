"""Reading and writing logs, beside the libraries that would otherwise do it. Times are CPU times."""

import csv
import tempfile
import time
from pathlib import Path

import numpy as np
from rosbags import rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from seafleet_core.tables import read_table
from seafleet_logs import BagWriter, open_bag
from seafleet_tools.output import text_table
from support.boat_logs import Hull, line_of_sight, sail, write_nav_log
from support.command import seafleet_json

MESSAGES = 50_000
IMU = "sensor_msgs/msg/Imu"
STORE = get_typestore(Stores.ROS2_JAZZY)
COLUMNS = ("timestamp", "pose_yaw_deg", "cmd_omega")


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def topic(i):
    return "/rare" if i % 100 == 0 else f"/imu_{i % 20}"


def write_ours(folder, cdr):
    with BagWriter(folder) as bag:
        for name in set(map(topic, range(200))):
            bag.add_topic(name, IMU)
        for i in range(MESSAGES):
            bag.write_raw(topic(i), i * 10**7, cdr)


def write_peer(folder, cdr):
    writer = rosbag2.Writer(folder, version=8, storage_plugin=rosbag2.StoragePlugin.MCAP)
    writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
    with writer:
        known = {
            name: writer.add_connection(name, IMU, typestore=STORE) for name in set(map(topic, range(200)))
        }
        for i in range(MESSAGES):
            writer.write(known[topic(i)], i * 10**7, cdr)


def read_ours(folder, prefix):
    with open_bag(folder) as bag:
        for _ in bag.messages([name for name in bag.topics if name.startswith(prefix)]):
            pass


def read_peer(folder, prefix):
    with AnyReader([folder]) as reader:
        for each, _, data in reader.messages([c for c in reader.connections if c.topic.startswith(prefix)]):
            reader.deserialize(data, each.msgtype)


def columns_ours(path):
    table = read_table(path)
    return [table.numbers(name) for name in COLUMNS]


def columns_peer(path):
    with path.open(encoding="utf-8") as file:
        rows = csv.DictReader(line for line in file if not line.startswith("#"))
        return np.array([[float(row[name]) for name in COLUMNS] for row in rows])


def ten_hours(path):
    lap = sail(Hull(), line_of_sight(5.0), 120.0)
    columns = {name: np.tile(values, 300) for name, values in lap.items()}
    return write_nav_log(path, columns | {"timestamp": 1.77e9 + np.arange(360_000) / 10})


def main(out: Path):
    cdr = bytes(STORE.serialize_cdr(BagWriter.blank(IMU), IMU))
    with tempfile.TemporaryDirectory() as name:
        ours, peer, log = Path(name, "ours"), Path(name, "peer"), ten_hours(Path(name, "ten_hours.csv"))
        pairs = {
            "write, µs a message": (lambda: write_ours(ours, cdr), lambda: write_peer(peer, cdr)),
            "decode all, µs a message": (lambda: read_ours(ours, "/"), lambda: read_peer(ours, "/")),
            "decode 1%, µs a message": (lambda: read_ours(ours, "/rare"), lambda: read_peer(ours, "/rare")),
        }
        rows = [[label, *(1e6 * seconds(work) / MESSAGES for work in pair)] for label, pair in pairs.items()]
        rows.append(
            ["3 columns of 10 h, s", seconds(lambda: columns_ours(log)), seconds(lambda: columns_peer(log))]
        )
        print(
            text_table(["", "Seafleet", "rosbags or csv", "ratio"], [[*row, row[1] / row[2]] for row in rows])
        )
        took = seconds(lambda: seafleet_json("analyze", log, "--out", out / "ten_hours", "--force"))
    size = (out / "ten_hours" / "report.html").stat().st_size
    print(f"\nanalyze on ten hours: {took:.1f} s, and a report of {size / 1e6:.1f} MB")
