"""Each vehicle on a computer of its own, with 20% packet loss, and one cut off until DDS has forgotten it.

With the simulator on the shore's computer, sensors and thrust cross the network too, and a vehicle
that is cut off has no sensors. All run on the wall clock, which such a vehicle keeps.
"""

import collections
import contextlib
import itertools
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from seafleet_bringup import Deployment, load_fleet, vehicle_nodes
from seafleet_bringup.processes import group_processes
from seafleet_bringup.supervisor import Supervisor, start_child, stop_children
from seafleet_bringup.wiring import simulator_node
from support.hosts import Hosts, why_no_hosts
from support.small_fleet import write_fleet
from usv_control import TrackerState

pytestmark = pytest.mark.ros

LOSS_PERCENT = 20
STOP_TIME = 1.0  # s from the cut to zero commands, as docs/safety.md states
OUTAGE = 25.0  # s; Fast DDS forgets a silent participant after 20
SHORE, CUT, OTHERS = "shore", "usv_02", ("usv_01", "auv_01")
LENGTHS = {CUT: 24, "usv_01": 36, "auv_01": 32}
PATIENCE = 150.0  # s; reached only when the test fails


class Watch:
    """`watch[topic]` is the (stamp, value) of each message that a watcher on that host has heard so far."""

    def __init__(self, stack, prefix, vehicles, environment, log):
        command = [*prefix, sys.executable, str(Path(__file__).parent / "support" / "watcher.py"), *vehicles]
        stack.callback(stop_children, [child := start_child(command, environment, log)])
        self.pid = child.pid
        self._file, self._unfinished = stack.enter_context(log.open()), ""
        self._heard = collections.defaultdict(list)

    def __getitem__(self, topic):
        *lines, self._unfinished = (self._unfinished + self._file.read()).split("\n")
        for name, stamp, value in (json.loads(line) for line in lines if line.startswith('["')):
            self._heard[name].append((stamp, value))
        return self._heard[topic]

    def since(self, time, topic):
        return [(stamp, value) for stamp, value in self[topic] if stamp > time]

    def east(self, vehicle):
        return (self[f"{vehicle}/ground_truth"] or [(0.0, 0.0)])[-1][1]

    def has_arrived(self, vehicle, after):
        return any(
            state == TrackerState.ARRIVED for _, (state, _) in self.since(after, f"{vehicle}/tracker/status")
        )


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {PATIENCE:g} s for {what}"
        time.sleep(0.05)
    return result


def time_denied_a_core(pid):
    """Seconds that the process has been ready to run and not run: the machine's load, not our delay."""
    return 1e-9 * int(Path(f"/proc/{pid}/schedstat").read_text().split()[1])


def vehicles_environment(hosts):
    """The recipe of docs/safety.md. Nothing leads out of these hosts' network."""
    recipe = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    peers = ";".join(hosts.addresses.values())
    return {
        **os.environ,
        **recipe,
        "ROS_DOMAIN_ID": "7",
        "ROS_STATIC_PEERS": peers,
        "ROS_DISCOVERY_SERVER": "",
    }


def start_fleet(stack, hosts, folder, lengths, simulator_host):
    """The supervisor, and what is heard on the shore and aboard the vehicle that will be cut off."""
    # Sensors that cross this network are away for longer than any vehicle's own should be.
    patient = {f"failsafes.{cause}.action": "warn" for cause in ("navigation", "shore_link", "thrust")}
    fleet = load_fleet(write_fleet(folder, lengths, parameters={"supervisor_node": patient}))
    deployment = Deployment(simulated=True, mission=True, state_directory=folder)
    nodes = [node for name in fleet.vehicles for node in vehicle_nodes(fleet, name, deployment)]
    environment = vehicles_environment(hosts)
    shore = Watch(stack, hosts.prefix(SHORE), lengths, environment, folder / "shore.log")
    aboard = Watch(stack, hosts.prefix(CUT), [CUT], environment, folder / "aboard.log")
    supervisor = stack.enter_context(Supervisor(environment, folder))
    for process in group_processes([simulator_node(fleet, nodes, deployment), *nodes]):
        supervisor.start(process, hosts.prefix(process.nodes[0].namespace or simulator_host))
    return supervisor, shore, aboard


@pytest.fixture(autouse=True)
def needs_hosts():
    if os.environ.get("ROS_DISTRO") == "humble":
        pytest.skip("Humble has no ROS_STATIC_PEERS")
    if reason := why_no_hosts():
        pytest.skip(reason)


def test_a_vehicle_that_loses_its_sensors_stops_and_rejoins_while_the_others_finish(tmp_path):
    commands = f"{CUT}/allocation/status"
    with Hosts([SHORE, *LENGTHS], LOSS_PERCENT) as hosts, contextlib.ExitStack() as stack:
        supervisor, shore, aboard = start_fleet(stack, hosts, tmp_path, LENGTHS, SHORE)
        wait_for(
            lambda: shore.east(CUT) > 4.0 and aboard[commands] and aboard[commands][-1][1] > 1.0, "thrust"
        )

        load = -time_denied_a_core(supervisor.pid(CUT))
        hosts.unplug(CUT)
        cut_at = time.time()
        assert not any(shore.has_arrived(name, 0.0) for name in LENGTHS)
        zeros = wait_for(
            lambda: [at for at, most in aboard.since(cut_at, commands) if not most], "zero thrust"
        )
        load += time_denied_a_core(supervisor.pid(CUT))
        print(f"zero thrust {zeros[0] - cut_at:.2f} s after the cut; {load:.2f} s spent waiting for a core")
        assert zeros[0] - cut_at < STOP_TIME + load

        wait_for(lambda: all(shore.has_arrived(name, cut_at) for name in OTHERS), "the others to finish")
        wait_for(lambda: aboard.since(cut_at + OUTAGE, commands), "the outage to pass")
        assert not any(most for _, most in aboard.since(zeros[0] + STOP_TIME + load, commands))
        state, reason = aboard[f"{CUT}/tracker/status"][-1][1]
        assert state == TrackerState.STOPPED and "pose is stale" in reason
        assert not shore.since(cut_at, commands) and shore.east(CUT) < LENGTHS[CUT] - 4.0

        hosts.plug_in(CUT)
        back_at = time.time()
        driven = wait_for(lambda: [at for at, most in shore.since(back_at, commands) if most], "it to rejoin")
        print(f"thrust {driven[0] - back_at:.1f} s after the link came back, {back_at - cut_at:.0f} s on")
        wait_for(lambda: shore.has_arrived(CUT, back_at), "it to finish")

        assert {name: shore.east(name) for name in LENGTHS} == pytest.approx(LENGTHS, abs=3.0)
        assert not list(supervisor.watch())
        for name in hosts.addresses:
            packets = hosts.packets(name)
            assert packets["arrived"] > 2000
            assert 100 * packets["dropped"] / packets["arrived"] == pytest.approx(LOSS_PERCENT, abs=4)


def test_a_vehicle_with_its_sensors_aboard_finishes_without_the_network(tmp_path):
    idle = [f"idle_{i}" for i in range(3)]  # it takes several lost peers to fill a socket
    with Hosts([SHORE, CUT, *idle], LOSS_PERCENT) as hosts, contextlib.ExitStack() as stack:
        supervisor, shore, aboard = start_fleet(stack, hosts, tmp_path, {CUT: 14}, CUT)
        wait_for(lambda: shore.east(CUT) > 1.0, "it to set off")
        load = -time_denied_a_core(supervisor.pid(CUT))
        hosts.unplug(CUT)
        cut_at = time.time()
        wait_for(lambda: aboard.has_arrived(CUT, cut_at), "it to finish")
        load += time_denied_a_core(supervisor.pid(CUT))

        ticks = [stamp for stamp, _ in aboard.since(cut_at, f"{CUT}/tracker/status")]
        longest = max(later - earlier for earlier, later in itertools.pairwise(ticks))
        print(f"at most {longest:.2f} s between control ticks; {load:.2f} s spent waiting for a core")
        assert longest < STOP_TIME + load
        assert shore.east(CUT) < aboard.east(CUT) == pytest.approx(14, abs=2.0)


def test_a_fleet_wide_stop_zeroes_every_thruster_within_a_second_and_outlives_a_kill(tmp_path):
    names = (CUT, "auv_01")
    with Hosts([SHORE, *names], LOSS_PERCENT) as hosts, contextlib.ExitStack() as stack:
        supervisor, _, _ = start_fleet(stack, hosts, tmp_path, dict.fromkeys(names, 200), SHORE)
        environment = vehicles_environment(hosts)
        aboard = {
            name: Watch(stack, hosts.prefix(name), [name], environment, tmp_path / f"{name}.watch")
            for name in names
        }

        def thrusts(name, since):
            return aboard[name].since(since, f"{name}/allocation/status")

        def seafleet(*words):
            command = [sys.executable, "-m", "seafleet_tools", *words, "--fleet", tmp_path / "fleet.yaml"]
            command += ["--timeout", str(PATIENCE), "--json"]
            done = subprocess.run([*hosts.prefix(SHORE), *command], env=environment, stdout=subprocess.PIPE)
            assert done.returncode == 0
            return {name: each["state"] for name, each in json.loads(done.stdout)["vehicles"].items()}

        def all_drive():
            now = time.time()
            return wait_for(
                lambda: all(any(most for _, most in thrusts(name, now)) for name in names), "thrust"
            )

        all_drive()
        operator = Watch(stack, hosts.prefix(SHORE), ["--stop", *names], environment, tmp_path / "operator")
        wait_for(lambda: operator["ready"], "the shore to know the vehicles")
        all_drive()
        pids = (operator.pid, *map(supervisor.pid, names))
        load = -sum(map(time_denied_a_core, pids))
        os.kill(operator.pid, signal.SIGUSR1)
        ((sent_at, _),) = wait_for(lambda: operator["sent"], "the stop")
        wait_for(lambda: operator["confirmed"], "its confirmation")
        load += sum(map(time_denied_a_core, pids))
        wait_for(lambda: all(thrusts(name, sent_at + 2.0 + load) for name in names), "later commands")
        for name in names:
            last = max([sent_at, *(at for at, most in thrusts(name, sent_at) if most)])
            print(f"{name}: the last thrust came {last - sent_at:.2f} s after the stop")
            assert last + 0.1 - sent_at < STOP_TIME + load

        for name in names:
            os.kill(supervisor.pid(name), signal.SIGKILL)
        killed_at = time.time()

        def steer_again():
            list(supervisor.watch())
            said = [aboard[name].since(killed_at + 1.0, f"{name}/tracker/status") for name in names]
            return all(sum(state == TrackerState.STANDBY for _, (state, _) in each) > 30 for each in said)

        wait_for(steer_again, "the restarted vehicles to have their paths")
        assert all(thrusts(name, killed_at + 1.0) for name in names)
        assert not any(most for name in names for _, most in thrusts(name, sent_at + STOP_TIME + load))
        assert seafleet("order", "release").keys() == set(names)
        all_drive()
        assert seafleet("stop") == dict.fromkeys(names, "stopped")
