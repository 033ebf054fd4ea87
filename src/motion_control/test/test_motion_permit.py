"""Motion control obeys the supervisor's permit."""

import numpy as np
import pytest

from seafleet_core import Level
from seafleet_core.permit import Permit
from support.thruster_loop import AUV, CATAMARAN, ThrusterLoop

AHEAD, DOWN = (0.5, 0, 0, 0, 0, 0), (0.5, 0, -0.3, 0, 0, 0)
HEAVY = AUV.updated({"body.mass": 31.5})


def sail(loop, seconds, twist, **permit):
    """The last (depth, greatest thrust)."""
    for _ in range(round(10 * seconds)):
        loop.controller.set_permit(Permit(loop.plant.time, **permit))
        row = loop.tick(twist)
    return row[3], row[-1]


def test_a_supervised_controller_thrusts_only_under_a_fresh_permit():
    loop = ThrusterLoop(CATAMARAN, motion={"supervised": True})
    assert not loop.run(1, u=0.5).thrust.any()
    assert sail(loop, 1, AHEAD)[1] > 1
    assert sail(loop, 0.1, AHEAD, thrust=False, reason="stopped")[1] == 0
    (health,) = loop.controller.health()
    assert (health.level, health.message) == (Level.OK, "zero wrench: stopped")
    sail(loop, 1, AHEAD)
    assert not loop.run(2, u=0.5).thrust[8:].any()
    assert loop.controller.health()[0].level is Level.WARN


@pytest.mark.parametrize("twist", [DOWN, None], ids=["told to dive", "no cmd_vel"])
def test_surface_overrides_every_command_and_keeps_the_set_point(twist):
    loop = ThrusterLoop(AUV, HEAVY, depth=3.0)
    loop.controller.set_depth(4.0)
    assert sail(loop, 20, twist, surface=True)[0] < 0.35
    assert sail(loop, 20, AHEAD)[0] == pytest.approx(4.0, abs=0.05)


@pytest.mark.parametrize("described", [AUV, HEAVY], ids=["unknown", "known"])
def test_a_heavy_auv_surfaces_without_odometry(described):
    loop = ThrusterLoop(described, HEAVY)
    loop.controller.set_state = lambda state: None
    depth, thrust = sail(loop, 25, None, surface=True)
    assert depth < 0.3
    assert thrust < 15
    assert loop.controller.steps_without_odometry(loop.plant.time)
    assert sail(loop, 0.1, None, surface=True, thrust=False)[1] == 0


def test_surface_means_nothing_to_a_boat():
    loop = ThrusterLoop(CATAMARAN)
    assert np.isclose(sail(loop, 1, None, surface=True)[1], 0)
