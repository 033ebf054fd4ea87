"""Short bags of a simulated fleet, and the estimates in them."""

import numpy as np

from seafleet_core import messages
from seafleet_logs import open_bag
from support.command import seafleet_json
from support.fleets import short_fleet

VEHICLES = ["usv_01", "usv_02", "auv_01"]


def record(folder, *arguments, fleet=None):
    """The bag of 12 s of `seafleet sim`."""
    seafleet_json("sim", fleet or short_fleet(folder), "--duration", 12, "--out", folder / "sim", *arguments)
    return folder / "sim" / "bag"


def estimates(bag_path, vehicle):
    """The positions on odom/global, by their stamps in ms."""
    with open_bag(bag_path) as bag:
        states = [messages.read_odometry(row[2]) for row in bag.messages([f"/{vehicle}/odom/global"])]
    return {round(1e3 * state.stamp): state.position for state in states}


def greatest_difference(ours, theirs, least_shared=80):
    shared = ours.keys() & theirs.keys()
    assert len(shared) >= least_shared
    return max(np.linalg.norm(ours[stamp] - theirs[stamp]) for stamp in shared)
