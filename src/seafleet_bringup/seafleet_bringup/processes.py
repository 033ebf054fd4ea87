"""Nodes, grouped into the processes that host them."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from seafleet_bringup.node_types import PLAYER, RECORDER, SIMULATOR
from seafleet_bringup.wiring import NodeDescription
from seafleet_core.parameter_files import dump_parameter_file

RESTART_DELAY = 1.0  # s after a process has died
BAD_INPUT = 2  # the exit status of a process that refuses its parameters


@dataclass(frozen=True)
class ProcessDescription:
    name: str
    nodes: tuple[NodeDescription, ...]  # of one namespace

    @property
    def restartable(self) -> bool:
        """A new simulator or player would put the vehicles back at their starts."""
        return self.nodes[0].name not in (SIMULATOR, PLAYER)

    def host_arguments(self, directory: Path) -> list[str]:
        """The arguments of `node_host`. It writes the parameter file that they name into `directory`."""
        file = directory.absolute() / f"{self.name}.yaml"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(parameter_file_text(self.nodes), encoding="utf-8")
        rules = [f"__ns:=/{self.nodes[0].namespace}"]
        rules += [f"{node.name}:{old}:={new}" for node in self.nodes for old, new in node.remappings.items()]
        remaps = [word for rule in rules for word in ("-r", rule)]
        names = [node.name for node in self.nodes]
        return [*names, "--owner", str(os.getpid()), "--ros-args", *remaps, "--params-file", str(file)]


def parameter_file_text(nodes: Iterable[NodeDescription]) -> str:
    return dump_parameter_file({node.full_name: node.parameters for node in nodes})


def group_processes(nodes: Iterable[NodeDescription], per_node: bool = False) -> list[ProcessDescription]:
    """One process for each vehicle, or for each node. A recorder is always alone, since disks stall."""
    groups: dict[str, list[NodeDescription]] = {}
    for node in nodes:
        alone = per_node or node.name == RECORDER or not node.namespace
        groups.setdefault(node.full_name[1:].replace("/", ".") if alone else node.namespace, []).append(node)
    return [ProcessDescription(name, tuple(members)) for name, members in groups.items()]
