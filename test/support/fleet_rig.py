"""A fleet's processes under a `Supervisor`, with the simulator in the test's own process.

Simulated time stands still except inside `sail_until` and `sail`, so no verdict depends on how long
this machine takes to start a process. The processes use UDP alone, as docs/safety.md asks of vehicles.
"""

import os
import random
import signal
import time
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from seafleet_msgs.msg import AllocationStatus

from seafleet_bringup import Deployment, load_fleet, vehicle_nodes
from seafleet_bringup.processes import group_processes
from seafleet_bringup.supervisor import Supervisor
from seafleet_bringup.wiring import recorder_node, simulator_node
from seafleet_core import topics
from seafleet_core.ros import qos
from seafleet_sim.simulator_node import SimulatorNode

_PACE = {"simulation.real_time_factor": 3.0, "pacing.patience": 1.0}
_UDP_ON_LOOPBACK = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT",  # LOCALHOST would add shared memory
    "FASTRTPS_DEFAULT_PROFILES_FILE": str(Path(__file__).with_name("udp_on_loopback.xml")),
}
_WALL_LIMIT = 400.0  # s; reached only when a test fails


def uses_shared_memory(pid):
    return "/dev/shm/fastrtps_" in Path(f"/proc/{pid}/maps").read_text()


class FleetRig:
    def __init__(self, ros, fleet_file, per_node=False, record=False, **flags):
        self._ros, folder = ros, fleet_file.parent
        fleet = load_fleet(fleet_file, _PACE)
        deployment = Deployment(simulated=True, use_sim_time=True, state_directory=folder, **flags)
        nodes = [node for name in fleet.vehicles for node in vehicle_nodes(fleet, name, deployment)]
        self._simulator = ros.add(SimulatorNode, simulator_node(fleet, nodes, deployment).parameters)
        ros.executor.remove_node(self._simulator)
        self.world = self._simulator.world
        if record:
            nodes.append(recorder_node(fleet, folder / "bag", deployment))

        self._said, self._moments = {}, random.Random(0)
        ros.probe.create_subscription(DiagnosticArray, topics.DIAGNOSTICS, self._on_diagnostics, qos.SENSOR)
        self.commands = {
            name: ros.listen(AllocationStatus, f"/{name}/{topics.ALLOCATION_STATUS}", qos.RELIABLE)
            for name in fleet.vehicles
        }
        self._processes = {process.name: process for process in group_processes(nodes, per_node)}
        self.supervisor = ros.enter_context(Supervisor(ros.environment | _UDP_ON_LOOPBACK, folder))
        for process in self._processes.values():
            self.supervisor.start(process)
        self._await_nodes(nodes, set())

    def says(self, node, subject):
        """A node's newest diagnostic, such as `says("auv_01/mission_node", "mission")`."""
        return self._said.get(f"/{node}: {subject}", "")

    def sail_until(self, condition, what, limit=40.0):
        """Returns the simulated seconds that it took."""
        start = self.world.time
        self._ros.executor.add_node(self._simulator)
        self._ros.wait_for(lambda: condition() or self.world.time > start + limit, what, _WALL_LIMIT)
        self._ros.executor.remove_node(self._simulator)
        assert condition(), f"sailed {limit:g} s without {what}; the nodes say: {self._said}"
        return self.world.time - start

    def sail(self, seconds):
        end = self.world.time + seconds - 1e-6
        self.sail_until(lambda: self.world.time >= end, "the time to pass", seconds + 1.0)

    def kill(self, process):
        """At a seeded moment within a frame, whatever it is doing or sending."""
        pid = self.supervisor.pid(process)
        self.sail(0.1)
        time.sleep(self._moments.uniform(0.0, 0.005))
        assert not uses_shared_memory(pid)
        os.kill(pid, signal.SIGKILL)
        os.waitid(os.P_PID, pid, os.WEXITED | os.WNOWAIT)

    def restart(self, *processes):
        """Lets the supervisor notice, and waits until the new nodes are on the graph."""
        nodes = [node for name in processes for node in self._processes[name].nodes]
        self._await_nodes(nodes, {bytes(each.endpoint_gid) for each in self._reporters()})
        names = {node.full_name for node in nodes}
        self._said = {key: text for key, text in self._said.items() if key.partition(":")[0] not in names}

    def _await_nodes(self, nodes, old):
        def are_up():
            list(self.supervisor.watch())
            new = [each for each in self._reporters() if bytes(each.endpoint_gid) not in old]
            names = {f"{each.node_namespace.rstrip('/')}/{each.node_name}" for each in new}
            return names >= {node.full_name for node in nodes}

        self._ros.wait_for(are_up, "the nodes to start", _WALL_LIMIT)

    def _reporters(self):
        return self._ros.probe.get_publishers_info_by_topic(topics.DIAGNOSTICS)

    def _on_diagnostics(self, message):
        self._said |= {status.name: status.message for status in message.status}
