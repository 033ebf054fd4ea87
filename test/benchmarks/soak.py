"""The fleet under ROS on the wall clock, for a long time: memory, CPU and sensor-to-thrust latency.

The AUVs' IMUs run at 100 Hz. Latency is from the publication of an IMU sample to that of the last
thruster's command that follows from it, by DDS's own source stamps.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from seafleet_bringup import Deployment, load_fleet, vehicle_nodes
from seafleet_bringup.processes import group_processes
from seafleet_bringup.supervisor import Supervisor
from seafleet_bringup.wiring import simulator_node
from seafleet_core import load_vehicle, messages, topics
from seafleet_core.yaml_files import dump_yaml, load_yaml
from seafleet_tools.output import text_table
from support import CONFIG
from support.fleets import write_fleet
from support.ros_graph import RosGraph

WATCHED = "auv_01"
WARM_UP = 0.1  # of the run


def endless_fleet(folder, minutes):
    auv = load_vehicle(CONFIG / "vehicles" / "survey_auv.yaml").updated({"sensors.imu.rate": 100})
    (folder / "auv.yaml").write_text(dump_yaml(auv.to_mapping()))
    vehicles = {}
    for name, member in load_yaml(CONFIG / "fleet.yaml")["vehicles"].items():
        laps = {"path": member["path"] * (round(minutes) + 1)}
        vehicles[name] = (name, laps | ({"vehicle": "auv.yaml"} if name.startswith("auv") else {}))
    return load_fleet(write_fleet(folder, vehicles))


def usage(pid):
    """(CPU seconds, resident megabytes)"""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])
    return ticks / os.sysconf("SC_CLK_TCK"), pages * os.sysconf("SC_PAGE_SIZE") / 1e6


class LatencyProbe:
    def __init__(self, node, thruster):
        from nav_msgs.msg import Odometry
        from sensor_msgs.msg import Imu
        from std_msgs.msg import Float64

        from seafleet_core.ros import qos

        self._imu, self._odom, self._thrust = {}, [], []
        for kind, topic, callback in (
            (Imu, topics.IMU, self._on_imu),
            (Odometry, topics.ODOM, self._on_odom),
            (Float64, topics.thrust(thruster), self._on_thrust),
        ):
            node.create_subscription(kind, f"/{WATCHED}/{topic}", callback, qos.SENSOR)

    def milliseconds(self):
        thrust = np.sort(self._thrust)
        pairs = [(self._imu[stamp], sent) for stamp, sent in self._odom if stamp in self._imu]
        sensed, estimated = np.array([pair for pair in pairs if pair[1] < thrust[-1]]).T
        return 1e-6 * (thrust[np.searchsorted(thrust, estimated)] - sensed)

    def _on_imu(self, message, info):
        self._imu[round(messages.read_stamp(message), 3)] = info["source_timestamp"]

    def _on_odom(self, message, info):
        self._odom.append((round(messages.read_stamp(message), 3), info["source_timestamp"]))

    def _on_thrust(self, _, info):
        self._thrust.append(info["source_timestamp"])


def soak(folder, minutes):
    from seafleet_msgs.msg import TrackerStatus

    fleet = endless_fleet(folder, minutes)
    deployment = Deployment(simulated=True, mission=True, state_directory=folder)
    nodes = [node for name in fleet.vehicles for node in vehicle_nodes(fleet, name, deployment)]
    with RosGraph(folder) as graph, Supervisor(graph.environment, folder) as supervisor:
        for process in group_processes([simulator_node(fleet, nodes, deployment), *nodes]):
            supervisor.start(process)
        probe = LatencyProbe(graph.probe, fleet.vehicles[WATCHED].thrusters[-1].name)
        started, samples = time.monotonic(), []
        for share in (WARM_UP, 0.5, 1.0):
            end = started + 60.0 * minutes * share
            graph.wait_for(lambda end=end: time.monotonic() > end, timeout=np.inf)
            assert not list(supervisor.watch()), "a process died"
            samples.append({name: usage(supervisor.pid(name)) for name in fleet.vehicles})
        statuses = [
            graph.listen(TrackerStatus, f"/{name}/{topics.TRACKER_STATUS}") for name in fleet.vehicles
        ]
        graph.wait_for(lambda: all(statuses))

    seconds = 60.0 * minutes * (1.0 - WARM_UP)
    header = ("vehicle", "% of a core", "MB after warm-up", "MB halfway", "MB at the end", "still following")
    rows = [
        (
            name,
            100.0 * (samples[-1][name][0] - samples[0][name][0]) / seconds,
            *(f"{sample[name][1]:.1f}" for sample in samples),
            status[-1].state == TrackerStatus.FOLLOWING,
        )
        for name, status in zip(fleet.vehicles, statuses, strict=True)
    ]
    print(text_table(header, rows))
    latency = probe.milliseconds()
    median, p99 = np.percentile(latency, [50, 99])
    print(f"{WATCHED}, IMU to thrust, {len(latency)} cycles: median {median:.1f} ms, p99 {p99:.1f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        soak(Path(temporary), float(sys.argv[1]))
