"""What the launch files share. Importing this needs `launch` and `launch_ros`."""

import contextlib
import dataclasses
import os
import sys
import tempfile
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    SetEnvironmentVariable,
    Shutdown,
)
from launch.event_handlers import OnShutdown
from launch.logging import get_logger, launch_config
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from seafleet_bringup.bundled import bundled_fleet
from seafleet_bringup.fleet import Fleet, load_fleet
from seafleet_bringup.network_check import network_warning, transport_warning
from seafleet_bringup.processes import BAD_INPUT, RESTART_DELAY, ProcessDescription, group_processes
from seafleet_bringup.wiring import Deployment, NodeDescription, recorder_node, vehicle_nodes
from seafleet_core import InputError
from seafleet_core.errors import suggest
from seafleet_core.isolation import isolated_environment, private_domain

_MAX_DOMAIN = 232
_GRACE = "20"  # s to stop in; on a slow disk, closing a bag takes longer than the usual 5
# What `launch` itself reads from the command line.
_BUILT_IN = ("launch-prefix", "launch-prefix-filter", "emulate_tty", "sigterm_timeout", "sigkill_timeout")


def flag(name: str, default: bool, description: str) -> DeclareLaunchArgument:
    choices = ["true", "false", "True", "False"]
    return DeclareLaunchArgument(
        name, default_value=str(default).lower(), description=description, choices=choices
    )


def text(name: str, default: str, description: str) -> DeclareLaunchArgument:
    return DeclareLaunchArgument(name, default_value=default, description=description)


class Launch:
    """One launch: its arguments, its fleet, and a folder of its own beside its logs.

    It sees only the `declared` arguments, since those of one included file leak into the next.
    """

    def __init__(self, context: LaunchContext, declared: Collection[str] | None = None) -> None:
        given = context.launch_configurations
        self._arguments: dict[str, str] = {name: given[name] for name in declared or given}
        self.directory = Path(tempfile.mkdtemp(prefix="seafleet_", dir=launch_config.log_dir))
        self.fleet: Fleet = load_fleet(Path(self["fleet"]).expanduser())
        for note in self.fleet.notes:
            get_logger("seafleet").warning(note)
        if self["params_file"]:
            self.fleet = self.fleet.with_parameter_file(Path(self["params_file"]).expanduser())

    def __getitem__(self, name: str) -> str:
        return self._arguments.get(name, "")

    def is_set(self, name: str) -> bool:
        return self[name].lower() == "true"

    def deployment(self, **fixed: bool) -> Deployment:
        """From the flags that have the names of its fields."""
        names = [field.name for field in dataclasses.fields(Deployment) if field.type is bool]
        flags = {name: self.is_set(name) for name in names} | fixed
        state = self["state_directory"]
        return Deployment(**flags, state_directory=Path(state).expanduser() if state else self.directory)

    def recorder(self, deployment: Deployment, vehicle: str = "") -> list[NodeDescription]:
        bag = self["record"]
        return [recorder_node(self.fleet, Path(bag).expanduser(), deployment, vehicle)] if bag else []

    def processes(self, nodes: Iterable[NodeDescription]) -> list[Any]:
        """The actions that run these nodes and restart them, after any warnings about their parameters."""
        nodes = list(nodes)
        for warning in sorted({node.warning for node in nodes} - {""}):
            get_logger("seafleet").warning(warning)
        return [
            Node(
                package="seafleet_bringup",
                executable="node_host",
                exec_name=process.name,
                arguments=process.host_arguments(self.directory),
                output="screen",
                respawn=process.restartable,
                respawn_delay=RESTART_DELAY,
                sigterm_timeout=LaunchConfiguration("sigterm_timeout", default=_GRACE),
                on_exit=_ExitHandler(process),
            )
            for process in group_processes(nodes, self.is_set("process_per_node"))
        ]

    def isolation(self) -> list[Any]:
        """Holds what follows to this machine and to a domain of its own, away from real vehicles."""
        held = contextlib.ExitStack()
        given = self["domain_id"]
        if given and not (given.isdecimal() and int(given) <= _MAX_DOMAIN):
            raise InputError(f"domain_id must be a number from 0 to {_MAX_DOMAIN}, not '{given}'")
        domain = int(given) if given else held.enter_context(private_domain())
        environment = isolated_environment({"ROS_DISTRO": os.environ.get("ROS_DISTRO", "")}, domain)
        return [
            *(
                SetEnvironmentVariable(name, value)
                for name, value in environment.items()
                if name != "ROS_DISTRO"
            ),
            LogInfo(msg=f"To look at this run: export ROS_DOMAIN_ID={domain}"),
            RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: held.close())),
        ]


class _ExitHandler:
    """Ends the launch where a restart would not help. Raising is what gives it a failing exit status."""

    def __init__(self, process: ProcessDescription) -> None:
        self._process, self._exits = process, 0

    def __call__(self, event: Any, context: LaunchContext) -> list[Any]:
        name, status = self._process.name, event.returncode
        self._exits += 1
        if context.is_shutdown:
            return []
        # Once it has run, a refusal may pass, and the vehicle's other processes are worth keeping.
        if status == BAD_INPUT and self._exits == 1:
            raise InputError(f"{name} refused to start; its reason is above")
        if self._process.restartable:
            return []
        if status:
            raise InputError(f"{name} ended with status {status}")
        return [Shutdown(reason=f"{name} ended")]


def _refuse_unknown_arguments(context: LaunchContext, declared: Collection[str]) -> None:
    """`ros2 launch` ignores them, and `mavro:=true` would drive the thrusters."""
    file = Path(context.locals.current_launch_file_path).name
    if file not in (Path(word).name for word in sys.argv):
        return  # it is included, and they may be the including file's
    for name in (word.partition(":=")[0] for word in context.argv):
        if name not in (*declared, *_BUILT_IN):
            raise InputError(f"{file} has no argument '{name}'; {suggest(name, declared)}")


def domain_argument() -> DeclareLaunchArgument:
    return text(
        "domain_id", "", "ROS domain of the run, on this machine only. Default: a free one from 215 up."
    )


def describe(
    arguments: list[DeclareLaunchArgument], actions: Callable[[Launch], list[Any]], fleet: Path | None = None
) -> LaunchDescription:
    """A launch file with these arguments besides those that all have."""
    arguments = [
        text("fleet", str(fleet or bundled_fleet()), "The fleet file."),
        *arguments,
        text("params_file", "", "A ROS parameter file, laid over those that the fleet file names."),
        text("record", "", "Folder of a bag to record. Default: no recording."),
        flag("process_per_node", False, "A process for each node, instead of one for each vehicle."),
    ]
    declared = [argument.name for argument in arguments]

    def start(context: LaunchContext) -> list[Any]:
        _refuse_unknown_arguments(context, declared)
        return actions(Launch(context, declared))

    return LaunchDescription([*arguments, OpaqueFunction(function=start)])


def describe_vehicle(kind: str) -> LaunchDescription:
    """What one vehicle's own computer runs."""

    def actions(launch: Launch) -> list[Any]:
        name, deployment = launch["namespace"].strip("/"), launch.deployment()
        launch.fleet.member(name)
        if (actual := launch.fleet.vehicles[name].kind) != kind:
            raise InputError(f"{launch.fleet.path}: {name} is of kind {actual}; use {actual}.launch.py")
        nodes = vehicle_nodes(launch.fleet, name, deployment)
        if not deployment.use_sim_time:
            for warning in filter(None, [network_warning(), transport_warning(os.environ)]):
                get_logger("seafleet").warning(warning)
        return launch.processes([*nodes, *launch.recorder(deployment, name)])

    arguments = [
        text("namespace", f"{kind}_01", "This vehicle's name in the fleet file."),
        flag("mission", False, "Sail the fleet file's mission. Otherwise wait for work, without thrust."),
        flag("experiment", False, "Run the identification node in place of the controllers."),
        flag("use_sim_time", False, "Follow /clock."),
        flag("simulated", False, "Tell navigation the fleet file's start pose, where it could not find it."),
        text("state_directory", "", "Keeps position, progress and stops. Default: new at each launch."),
    ]
    if kind == "usv":
        arguments.append(
            flag("mavros", False, "Steer through ArduRover and MAVROS, not the thrusters directly.")
        )
    return describe(arguments, actions)
