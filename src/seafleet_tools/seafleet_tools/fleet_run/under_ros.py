"""A fleet sailed as ROS 2 processes, in a domain of its own."""

import contextlib
import dataclasses
import json
import select
import subprocess
import sys
import time
from collections.abc import Generator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from seafleet_bringup import Deployment, Fleet, NodeDescription, vehicle_nodes
from seafleet_bringup.processes import ProcessDescription, group_processes
from seafleet_bringup.recorded_fleet import add_to_bag, fleet_files
from seafleet_bringup.supervisor import Supervisor, ros_environment, start_child, stop_children
from seafleet_bringup.wiring import recorder_node, simulator_node
from seafleet_core import InputError
from seafleet_core.isolation import isolated_environment, private_domain
from seafleet_sim.messages import RADIO_TOPICS, radio_topic
from seafleet_sim.world import START_TIME
from seafleet_tools.console_process import start_console
from seafleet_tools.fleet_run.ending import Ending, Glimpse
from seafleet_tools.fleet_run.interruption import Interruption
from seafleet_tools.fleet_run.run_options import BAG, say_warnings
from seafleet_tools.output import Output

NODES = "nodes"
_POLL = 0.2  # s
_STALL = 120.0  # s of wall time without a tick of /clock


class Console(NamedTuple):
    settings: Mapping[str, Any]  # with which the fleet was loaded
    port: int | None


def sail_under_ros(
    fleet: Fleet,
    output: Output,
    interruption: Interruption,
    process_per_node: bool,
    console: Console | None = None,
) -> None:
    """Leaves the bag, and each process's parameters and log, in the output folder."""
    directory = output.directory / NODES
    deployment = Deployment(simulated=True, use_sim_time=True, mission=True, state_directory=directory)
    nodes = [node for name in fleet.vehicles for node in vehicle_nodes(fleet, name, deployment)]
    say_warnings(fleet, nodes, output)
    simulator = simulator_node(fleet, nodes, deployment, recorded=True)
    if fleet.file.simulation.limits_radio:
        simulator = dataclasses.replace(simulator, parameters={**simulator.parameters, "radio_links": True})
        nodes = [_on_its_own_radio(node) for node in nodes]
    recorder = recorder_node(fleet, output.directory / BAG, deployment)
    # In one process the simulator cannot outrun the recorder, so the bag has every sample, in order.
    sea = ProcessDescription(simulator.name, (simulator, recorder))
    processes = [sea, *group_processes(nodes, process_per_node)]
    environment = ros_environment()
    output.path(BAG)
    output.path(NODES).mkdir()
    ending = Ending(fleet)
    with contextlib.ExitStack() as stack:
        # Last, since the recorder wants an empty folder.
        stack.callback(add_to_bag, output.directory / BAG, fleet_files(fleet, nodes))
        domain = stack.enter_context(private_domain())
        environment = isolated_environment(environment, domain)
        output.progress(
            f"Starting {len(nodes) + 2} nodes in {len(processes)} processes, ROS_DOMAIN_ID={domain}"
        )
        if console:  # first, or the clock would run while nobody watches for the end
            output.progress(
                start_console(stack, fleet, console.settings, environment, directory, console.port)
            )
        supervisor = stack.enter_context(Supervisor(environment, directory))
        for process in processes:
            supervisor.start(process)
        reports = _progress_reports(fleet, environment, directory)
        for report in stack.enter_context(contextlib.closing(reports)):
            for news in supervisor.watch():
                output.progress(news)
            if interruption.happened:
                break
            if report:
                now, attended, glimpses = report
                if ending.is_over(now - START_TIME, {n: Glimpse(*g) for n, g in glimpses.items()}, attended):
                    break
                output.show(lambda: ending.progress_line)


def _on_its_own_radio(node: NodeDescription) -> NodeDescription:
    own = {topic: radio_topic(node.namespace, topic) for topic in RADIO_TOPICS}
    return dataclasses.replace(node, remappings={**node.remappings, **own})


def _progress_reports(
    fleet: Fleet, environment: Mapping[str, str], directory: Path
) -> Generator[list[Any] | None, None, None]:
    """[time, whether an operator attends, glimpses] at each tick of /clock, and None while there is none."""
    module, log = "seafleet_tools.fleet_run.progress_node", directory / "progress_node.log"
    command = [
        sys.executable,
        "-m",
        module,
        "--ros-args",
        "-p",
        f"vehicles:={json.dumps(list(fleet.vehicles))}",
    ]
    with start_child(command, environment, log, stdout=subprocess.PIPE) as child:
        assert child.stdout is not None
        try:
            last_tick = time.monotonic()
            while child.poll() is None and time.monotonic() - last_tick < _STALL:
                line = child.stdout.readline() if select.select([child.stdout], [], [], _POLL)[0] else b""
                if line.startswith(b"[") and line.endswith(b"}]\n"):  # DDS may print here too
                    last_tick = time.monotonic()
                    yield json.loads(line)
                else:
                    yield None
            raise InputError(f"the simulated clock does not run; see the logs in {directory}")
        finally:
            stop_children([child])
