"""Thruster layouts: one to check by hand, one of rank 5, and random ones."""

import numpy as np

from seafleet_core import Thruster, Vehicle
from seafleet_core.servos import Fin, Steering


def layout(*placements, kind="auv", **common):
    """Thrusters t0, t1, ... from (position, direction) pairs."""
    thrusters = (Thruster(f"t{i}", tuple(p), tuple(d), **common) for i, (p, d) in enumerate(placements))
    return Vehicle(kind=kind, thrusters=tuple(thrusters))


def twin(**common):
    """Port and starboard, a metre apart: X = f0 + f1 and N = (f1 − f0) / 2."""
    return layout(((0, 0.5, 0), (1, 0, 0)), ((0, -0.5, 0), (1, 0, 0)), **common)


def rank_five(error=0.0):
    """Two vertical and four vectored thrusters. `error` is added to the third one's pitch arm."""
    x, y, z = 0.1746, 0.1093, -0.03
    return layout(
        ((0.075, 0.11, 0), (0, 0, -1)),
        ((0.075, -0.11, 0), (0, 0, -1)),
        ((-x, -y, z - error * 2**0.5), (-1, 1, 0)),
        ((-x, y, z), (-1, -1, 0)),
        ((x, y, z), (1, -1, 0)),
        ((x, -y, z), (1, 1, 0)),
    )


def random_layout(rng, count):
    """From a hand-sized vehicle to a ship, with unequal and asymmetric thrusters."""
    size, force = 10 ** rng.uniform(-0.7, 0.7), 10 ** rng.uniform(0.0, 3.0)
    return Vehicle(
        thrusters=tuple(
            Thruster(
                f"t{i}",
                tuple(size * rng.uniform(-1, 1, 3)),
                tuple(rng.normal(size=3)),
                -force * rng.uniform(1, 5),
                force * rng.uniform(1, 6),
            )
            for i in range(count)
        )
    )


def x_tail():
    """One propeller, and four fins at 45° that each move alone."""
    angles = np.radians([45, 135, 225, 315])
    fins = [
        Fin(name=f"f{i}", position=(-0.8, 0.12 * cos, 0.12 * sin), direction=(0, -sin, cos), lift=3.0)
        for i, (cos, sin) in enumerate(zip(np.cos(angles), np.sin(angles), strict=True))
    ]
    return layout(((-0.9, 0, 0), (1, 0, 0))).updated({"fins": fins})


def random_servo_layout(rng, drag=0.5):
    """A boat or an AUV with up to three thrusters and four fins, and at least one servo. It has no model."""
    kind, fin_count = str(rng.choice(["usv", "auv"])), rng.integers(5)

    def servo(*limits):
        return {"max_angle_deg": rng.choice(limits), "max_rate_deg": rng.uniform(10, 200)}

    thrusters = [
        Thruster(
            f"t{i}",
            tuple(rng.uniform(-1, 1, 3)),
            (1.0, rng.uniform(-0.5, 0.5), 0.0),
            -rng.choice([0.0, 30.0, 80.0]),
            rng.uniform(50, 150),
            steering=Steering(**servo(20, 45, 90, 135, 180)) if rng.random() < 0.5 or not fin_count else None,
        )
        for i in range(rng.integers(1, 4))
    ]
    fins = [
        Fin(
            name=f"f{i}",
            position=(rng.choice([-1, 1]) * rng.uniform(0.5, 1), *rng.uniform(-0.3, 0.3, 2)),
            direction=(0.0, *rng.normal(size=2)),
            lift=(lift := rng.uniform(2, 30)),
            drag=lift * drag,
            **servo(10, 20, 35),
        )
        for i in range(fin_count)
    ]
    return Vehicle(
        kind=kind, thrusters=tuple(thrusters), fins=tuple(fins), sway_by_steering=rng.random() < 0.5
    )


def angle_deg(a, b):
    a, b = a / np.linalg.norm(a), b / np.linalg.norm(b)
    return np.degrees(2.0 * np.arctan2(np.linalg.norm(a - b), np.linalg.norm(a + b)))
