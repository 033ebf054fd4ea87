"""The Snapir dives (N. Cohen and I. Klein, github.com/ansfl/A-KIT), each decoded once."""

import functools

import numpy as np

from seafleet_logs import open_bag
from seafleet_tools.replay.outages import Outage
from seafleet_tools.replay.vehicle_log import open_vehicle_log
from seafleet_tools.replay.vehicle_replay import VehicleReplay
from support import CONFIG
from support.field_data import DATA

SNAPIR_CONFIG = CONFIG / "examples" / "snapir.yaml"


def dive_names():
    return sorted(path.name for path in (DATA / "snapir").glob("dive_*"))


@functools.lru_cache(maxsize=1)
def read_dive(name):
    """(VehicleLog, its samples)"""
    with open_bag(DATA / "snapir" / name) as bag:
        log = open_vehicle_log(bag, SNAPIR_CONFIG, {})
        return log, list(log.samples())


def replay_dive(name, changes=None, outages=(), smooth=False):
    """The `Score`."""
    log, samples = read_dive(name)
    replay = VehicleReplay(log.with_params(log.params.updated(changes or {})), outages, smooth)
    for row in samples:
        replay.add(*row)
    return replay.finish().score


def outage_cost(name, plain, start):
    """How far, at most, 60 s without DVL move the estimate from where it is with it."""
    score = replay_dive(name, outages=[Outage("dvl", start, start + 60.0)])
    return float(np.linalg.norm((score.error - plain.error)[:, :2], axis=1).max())
