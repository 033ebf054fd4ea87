"""The file from which a restarted node learns where it was."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from auv_nav.navigator import Navigator
from auv_nav.prior import Checkpoint
from seafleet_core import Datum, Health, InputError, Level, NavState
from seafleet_core.state_file import StateFile

FORMAT_VERSION = 1
_PERIOD = 0.95  # s
_SHAPES = {
    "stamp": (),
    "position": (3,),
    "orientation": (4,),
    "velocity_body": (3,),
    "angular_velocity": (3,),
    "pose_covariance": (6, 6),
}


class CheckpointFile:
    """Nothing here waits for the disk, but for `restore` and `flush`."""

    def __init__(self, path: Path, datum: Datum) -> None:
        self._file, self._datum = StateFile(path), datum.to_mapping()
        self._saved_at = -math.inf

    def restore(self, navigator: Navigator) -> None:
        """A file that exists means that the vehicle may have moved, even if it cannot be read."""
        try:
            if (content := self._file.read()) is not None:
                navigator.resume(self._checkpoint(content))
        except InputError as error:
            navigator.lose_position(str(error))

    def keep(self, navigator: Navigator) -> None:
        """Saves, if it is time to and there is an estimate."""
        if abs(navigator.stamp - self._saved_at) >= _PERIOD and (checkpoint := navigator.checkpoint()):
            self._saved_at = navigator.stamp
            self._file.write(
                {
                    "format_version": FORMAT_VERSION,
                    "datum": self._datum,
                    "estimate": _plain(checkpoint.estimate),
                    "odometry": _plain(checkpoint.odometry),
                    "air_pressure": checkpoint.air_pressure,
                }
            )

    def flush(self) -> None:
        self._file.flush()

    def health(self) -> Health:
        problem = self._file.problem
        return Health(
            "state file", Level.WARN if problem else Level.OK, f"cannot write {problem}" if problem else "ok"
        )

    def _checkpoint(self, content: dict[str, Any]) -> Checkpoint:
        path = self._file.path
        try:
            version, datum, air = content["format_version"], content["datum"], content.get("air_pressure")
            checkpoint = Checkpoint(_state(content["estimate"]), _state(content["odometry"]), air)
            if not (air is None or abs(air) < 1e6):
                raise ValueError
        except (ValueError, KeyError, TypeError, OverflowError):
            raise InputError(f"{path} is not a navigation checkpoint") from None
        if version != FORMAT_VERSION:
            raise InputError(
                f"{path} has format_version {version!r}, and this Seafleet reads {FORMAT_VERSION}"
            )
        if datum != self._datum:
            raise InputError(f"{path} was written for another datum")
        return checkpoint


def _plain(state: NavState) -> dict[str, Any]:
    return {name: np.asarray(getattr(state, name)).tolist() for name in _SHAPES}


def _state(content: dict[str, Any]) -> NavState:
    arrays = {name: np.array(content[name], dtype=float).reshape(shape) for name, shape in _SHAPES.items()}
    finite = all(np.isfinite(array).all() for array in arrays.values())
    if not finite or np.linalg.eigvalsh(arrays["pose_covariance"]).min() < -1e-9:
        raise ValueError
    return NavState(float(arrays.pop("stamp")), **arrays)
