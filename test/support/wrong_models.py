"""Motion control on vehicles that are not what their files say."""

from typing import NamedTuple

import numpy as np

from seafleet_core import Level, load_vehicle
from seafleet_core.manoeuvring import Manoeuvring
from support import CONFIG, ROOT
from support.thruster_loop import ThrusterLoop, unlike

FILES = {
    name: CONFIG / "vehicles" / f"{name}.yaml"
    for name in ("catamaran", "wamv", "wamv_steered", "rudder_boat", "survey_auv", "torpedo_auv")
} | {"prestero_remus": ROOT / "test" / "data" / "prestero_remus.yaml"}
VEHICLES = {name: load_vehicle(path) for name, path in FILES.items()}
SWING = 0.02  # rad/s of yaw rate or pitch rate


class Steadiness(NamedTuple):
    """The greatest errors of the last 10 s."""

    yaw_rate: float
    pitch_rate: float
    depth: float
    cut: bool

    @property
    def swings(self):
        return max(self.yaw_rate, self.pitch_rate) > SWING or self.depth > 0.1 or self.cut


def thirty_percent_off(vehicle, rng):
    """Each inertia, damping, cross term and fin's lift is 0.7 or 1.3 times what it was."""

    def factor(_=None):
        return rng.choice([0.7, 1.3])

    wrong, terms = unlike(vehicle, factor), vehicle.cross_terms.to_mapping().items()
    changes = {f"cross_terms.{name}": value * factor() for name, value in terms if value}
    return wrong.updated(
        changes | {"fins": [fin.updated({"lift": fin.lift * factor()}) for fin in vehicle.fins]}
    )


def is_cut(controller):
    return any(each.name == "thrust response" and each.level is Level.ERROR for each in controller.health())


def steadiness(vehicle, seed, speed=1.8):
    """From rest into a turn and a 1 m dive, then 35 s straight, in 0.3 m/s of current from any side."""
    rng = np.random.default_rng(seed)
    actual, towards = thirty_percent_off(vehicle, rng), rng.uniform(0.0, 2 * np.pi)
    current = 0.3 * np.cos(towards), 0.3 * np.sin(towards)
    loop = ThrusterLoop(vehicle, actual, depth=10.0, current=current, age=seed % 2)
    loop.controller.set_depth(11.0)
    radius = Manoeuvring.of(vehicle).turning_radius(speed)
    loop.run(10, u=speed, r=min(0.2, speed / (1.6 * radius + 1e-9)))
    end = loop.run(35, u=speed)[-100:]
    depth = np.abs(end.depth - 11.0).max() if vehicle.kind == "auv" else 0.0
    return Steadiness(np.abs(end.r).max(), np.abs(end.q).max(), depth, is_cut(loop.controller))
