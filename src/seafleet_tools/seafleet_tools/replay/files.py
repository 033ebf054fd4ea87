"""A replay's trajectories as TUM, as CSV and as a bag."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from seafleet_core import messages, topics
from seafleet_core.tables import csv_text
from seafleet_logs import BagWriter
from seafleet_tools.output import Output
from seafleet_tools.replay.trajectory import Trajectory

TUM, CSV, BAG = "trajectory.tum", "trajectory.csv", "estimates"

_COLUMNS = (
    *("time_s", "x_m", "y_m", "z_m", "roll_rad", "pitch_rad", "yaw_rad"),
    *("u_m_s", "v_m_s", "w_m_s", "p_rad_s", "q_rad_s", "r_rad_s", "sigma_x_m", "sigma_y_m", "sigma_z_m"),
)


class RunFiles:
    """Those of one run, in `folder` of the output. In a fleet each vehicle has a folder of its own."""

    def __init__(self, output: Output, vehicles: Collection[str], folder: str = "") -> None:
        self._output = output
        self._bag = str(Path(folder, BAG))
        self._folders = {name: Path(folder, _safe(name) if len(vehicles) > 1 else "") for name in vehicles}
        files = [str(each / file) for each in self._folders.values() for file in (TUM, CSV)]
        output.reserve(self._bag, *files)

    @property
    def bag(self) -> Path:
        return self._output.directory / self._bag

    def of(self, vehicle: str) -> dict[str, Path]:
        folder = self._output.directory / self._folders[vehicle]
        return {"trajectory_file": folder / TUM, "csv_file": folder / CSV}

    def write(self, tracks: dict[str, Trajectory]) -> None:
        for name, track in tracks.items():
            self._output.write(str(self._folders[name] / TUM), track.tum())
            self._output.write(str(self._folders[name] / CSV), _csv(track))
        _write_bag(self._output.path(self._bag), tracks)


def _safe(namespace: str) -> str:
    """A name from a bag must not lead out of the output folder."""
    return "/".join(re.sub(r"\W", "_", part) or "_" for part in namespace.split("/"))


def _csv(track: Trajectory) -> str:
    from scipy.spatial.transform import Rotation

    angles = Rotation.from_quat(track.orientation[:, [1, 2, 3, 0]]).as_euler("xyz")
    rows = np.column_stack([track.time, track.position, angles, track.twist, track.sigma]).round(6)
    return csv_text(_COLUMNS, rows.tolist())


def _write_bag(path: Path, tracks: dict[str, Trajectory]) -> None:
    message = BagWriter.blank("nav_msgs/msg/Odometry")
    rows = sorted(
        (time, name, row) for name, track in tracks.items() for row, time in enumerate(track.time.tolist())
    )
    with BagWriter(path) as bag:
        for time, name, row in rows:
            prefix = name and f"{name}/"
            messages.write_odometry(message, tracks[name].state(row), "map", f"{prefix}base_link")
            bag.write(f"/{prefix}{topics.ODOM_GLOBAL}", time, message)
