"""The file from which a restarted node learns where it was."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from auv_nav.navigator import Navigator
from auv_nav.prior import Checkpoint
from seafleet_core import Datum, Health, InputError, Level, NavState
from seafleet_core.text_files import read_text

FORMAT_VERSION = 1
_PERIOD = 0.95  # s
_MAX_BYTES = 100_000
_SHAPES = {
    "stamp": (),
    "position": (3,),
    "orientation": (4,),
    "velocity_body": (3,),
    "angular_velocity": (3,),
    "pose_covariance": (6, 6),
}


class StateFile:
    def __init__(self, path: Path, datum: Datum) -> None:
        self._path, self._datum = path.expanduser(), datum
        self._saved_at = -math.inf
        self._problem = ""

    def restore(self, navigator: Navigator) -> None:
        """A file that exists means that the vehicle may have moved, even if it cannot be read."""
        if self._path.exists():
            try:
                navigator.resume(load_checkpoint(self._path, self._datum))
            except InputError as error:
                navigator.lose_position(str(error))

    def keep(self, estimate: NavState, odometry: NavState) -> None:
        """Saves, if it is time to. A full disk must not stop navigation."""
        if abs(estimate.stamp - self._saved_at) < _PERIOD:
            return
        self._saved_at = estimate.stamp
        try:
            save_checkpoint(self._path, Checkpoint(estimate, odometry), self._datum)
            self._problem = ""
        except OSError as error:
            self._problem = f"cannot write {self._path}: {error.strerror}"

    def health(self) -> Health:
        return Health("state file", Level.WARN if self._problem else Level.OK, self._problem or "ok")


def save_checkpoint(path: Path, checkpoint: Checkpoint, datum: Datum) -> None:
    """Replaces the file in one move, so that a kill leaves the old one or the new."""
    content = {
        "format_version": FORMAT_VERSION,
        "datum": datum.to_mapping(),
        "estimate": _plain(checkpoint.estimate),
        "odometry": _plain(checkpoint.odometry),
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{path.name}.part")
    draft.write_text(json.dumps(content), encoding="utf-8")
    draft.replace(path)


def load_checkpoint(path: Path, datum: Datum) -> Checkpoint:
    text = read_text(path, _MAX_BYTES)
    try:
        content = json.loads(text)
        version, its_datum = content["format_version"], content["datum"]
        checkpoint = Checkpoint(_state(content["estimate"]), _state(content["odometry"]))
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is not a navigation checkpoint") from None
    if version != FORMAT_VERSION:
        raise InputError(f"{path} has format_version {version!r}, and this Seafleet reads {FORMAT_VERSION}")
    if its_datum != datum.to_mapping():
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
