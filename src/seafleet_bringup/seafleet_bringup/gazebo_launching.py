"""The launch actions of Gazebo, its bridge and VRX. Importing this needs `launch` and `launch_ros`."""

import shutil
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import ExecuteProcess, IncludeLaunchDescription, LogInfo, SetEnvironmentVariable, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import EnvironmentVariable
from launch_ros.actions import Node

from launch import LaunchContext
from seafleet_bringup.launching import Launch
from seafleet_bringup.processes import RESTART_DELAY
from seafleet_core import InputError
from seafleet_core.yaml_files import parse_yaml
from seafleet_sim.gazebo import BRIDGE_FILE, WORLD_FILE, Export, ExportOptions
from seafleet_sim.world import START_TIME

_INSTALL = "install ros-$ROS_DISTRO-ros-gz"


def export_options(launch: Launch) -> ExportOptions:
    given = {name: parse_yaml(launch[name], name) for name in ("step", "real_time_factor") if launch[name]}
    if given and launch["export"]:
        raise InputError(f"{' and '.join(given)} cannot change an export; edit its {WORLD_FILE}")
    return ExportOptions.from_mapping(given, "launch arguments")


def export_folder(launch: Launch, export: Export) -> Path:
    """The user's, or else a new one beside the logs."""
    if launch["export"]:
        folder = Path(launch["export"]).expanduser().absolute()
        for name in (WORLD_FILE, BRIDGE_FILE):
            if not (folder / name).is_file():
                raise InputError(f"{folder / name} is missing; seafleet gazebo --out writes such a folder")
        return folder
    folder = launch.directory / "gazebo"
    for name, content in export.files().items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content, encoding="utf-8")
    return folder


def isolation(launch: Launch) -> list[Any]:
    """Gazebo has a network of its own, which is held to this machine and this run as ROS's is."""
    partition = ["seafleet_", EnvironmentVariable("ROS_DOMAIN_ID")]
    return [
        *launch.isolation(),
        SetEnvironmentVariable("GZ_IP", "127.0.0.1"),
        SetEnvironmentVariable("GZ_RELAY", ""),
        SetEnvironmentVariable("GZ_PARTITION", partition),
        LogInfo(msg=["To look at Gazebo: export GZ_IP=127.0.0.1 GZ_PARTITION=", *partition]),
    ]


def server(world: Path) -> ExecuteProcess:
    """Its end is the launch's: a new one would put the vehicles back at their starts."""
    command = [_gz(), "sim", "-s", "-r", "--initial-sim-time", str(START_TIME), str(world)]
    return ExecuteProcess(cmd=command, name="gazebo", output="screen", on_exit=_on_server_exit)


def gui() -> ExecuteProcess:
    return ExecuteProcess(cmd=[_gz(), "sim", "-g"], name="gazebo_gui", output="screen")


def bridge(config: Path) -> Node:
    _share("ros_gz_bridge", _INSTALL)
    return Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        parameters=[{"config_file": str(config)}],
        respawn=True,
        respawn_delay=RESTART_DELAY,
    )


def vrx(world: str, with_gui: bool) -> IncludeLaunchDescription:
    file = _share("vrx_gz", "build VRX and source its workspace") / "launch" / "competition.launch.py"
    arguments = {"world": world, "headless": str(not with_gui)}
    return IncludeLaunchDescription(
        PythonLaunchDescriptionSource(str(file)), launch_arguments=arguments.items()
    )


def _on_server_exit(event: Any, context: LaunchContext) -> list[Any]:
    if context.is_shutdown:
        return []
    if event.returncode:
        raise InputError(f"Gazebo ended with status {event.returncode}")
    return [Shutdown(reason="Gazebo ended")]


def _gz() -> str:
    if program := shutil.which("gz"):
        return program
    raise InputError(f"Gazebo's command gz is not on PATH; {_INSTALL}")


def _share(package: str, remedy: str) -> Path:
    try:
        return Path(get_package_share_directory(package))
    except PackageNotFoundError:
        raise InputError(f"the package {package} was not found; {remedy}") from None
