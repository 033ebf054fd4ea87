"""Frames, parameters, the vehicle description and the node base that Seafleet's packages share.

`frames`, `earth`, `messages`, `samples` and `topics` are used as modules. Only `seafleet_core.ros`
imports ROS.
"""

import os

# The matrices here are small, and idle BLAS threads spin. This holds if numpy is not loaded yet.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from seafleet_core import earth, frames, messages, samples, topics
from seafleet_core.arrays import Array
from seafleet_core.earth import Datum
from seafleet_core.errors import InputError
from seafleet_core.frames import wrap_angle
from seafleet_core.health import Health, Level
from seafleet_core.params import Params, param
from seafleet_core.samples import NavState
from seafleet_core.vehicle import HorizontalModel, Thruster, Vehicle, load_vehicle

__all__ = [
    "Array",
    "Datum",
    "Health",
    "HorizontalModel",
    "InputError",
    "Level",
    "NavState",
    "Params",
    "Thruster",
    "Vehicle",
    "earth",
    "frames",
    "load_vehicle",
    "messages",
    "param",
    "samples",
    "topics",
    "wrap_angle",
]
