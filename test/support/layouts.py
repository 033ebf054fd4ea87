"""Thruster layouts: one to check by hand, one of rank 5, and random ones."""

import numpy as np

from seafleet_core import Thruster, Vehicle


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


def angle_deg(a, b):
    a, b = a / np.linalg.norm(a), b / np.linalg.norm(b)
    return np.degrees(2.0 * np.arctan2(np.linalg.norm(a - b), np.linalg.norm(a + b)))
