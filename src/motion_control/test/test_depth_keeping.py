"""Depth by pitch, and a depth that moves."""

import numpy as np
import pytest

from seafleet_core.guidance import Guidance
from seafleet_core.permit import Permit
from support.thruster_loop import COLUMNS, TICK, ThrusterLoop
from support.wrong_models import VEHICLES

torpedoes = pytest.mark.parametrize("name", ["torpedo_auv", "prestero_remus"])


def sail(loop, seconds, twist, each_tick):
    rows = []
    for _ in range(round(seconds / TICK)):
        each_tick(loop.plant.time)
        rows.append(loop.tick(twist))
    return np.rec.fromrecords(rows, names=COLUMNS)


@torpedoes
@pytest.mark.parametrize(("speed", "seconds"), [(1.0, 85), (1.5, 60), (2.5, 60)])
def test_it_dives_from_the_surface_and_holds_its_depth_in_a_turn(name, speed, seconds):
    loop = ThrusterLoop(VEHICLES[name], depth=0.1, current=(0.2, 0.2), age=0)
    loop.controller.set_depth(20.0)
    dive = loop.run(seconds + 20, u=speed)
    assert dive.depth[dive.t > seconds] == pytest.approx(20.0, abs=0.5)
    assert dive.depth.max() < 20.5
    turn = loop.run(30, u=speed, r=speed / 45)
    assert turn.depth == pytest.approx(20.0, abs=0.1)
    assert turn.r[-100:] == pytest.approx(speed / 45, rel=0.1)


@torpedoes
def test_it_keeps_to_its_pitch_limit(name):
    loop = ThrusterLoop(VEHICLES[name], motion={"max_pitch": 0.2, "max_vertical_speed": 2.0})
    loop.controller.set_depth(50.0)
    assert loop.run(40, u=2.0).pitch.max() == pytest.approx(0.2, abs=0.03)


@torpedoes
@pytest.mark.parametrize("blind", [False, True], ids=["with odometry", "without"])
def test_told_to_surface_a_heavy_torpedo_climbs_in_a_spiral(name, blind):
    vehicle = VEHICLES[name]
    loop = ThrusterLoop(vehicle, vehicle.updated({"body.mass": vehicle.body.mass + 0.6}), depth=10.0)
    loop.run(10, u=1.5)
    if blind:
        loop.controller.set_state = lambda state: None
    log = sail(loop, 90, None, lambda now: loop.controller.set_permit(Permit(now, surface=True)))
    assert log.depth.min() < 0.3
    assert np.hypot(log.x - log.x[0], log.y - log.y[0]).max() < 80


@pytest.mark.parametrize("by", ["guidance", "set-points"])
@pytest.mark.parametrize(("name", "speed", "limit"), [("survey_auv", 1.0, 0.06), ("torpedo_auv", 1.5, 0.3)])
def test_a_moving_depth_is_followed_without_lag(name, speed, limit, by):
    loop = ThrusterLoop(VEHICLES[name], depth=10.0)
    loop.run(10, u=speed)

    def bed(now):
        """Up and down at up to 0.35 m/s."""
        return 15.0 - 5.0 * np.cos(0.07 * (now - 10.0)), 0.35 * np.sin(0.07 * (now - 10.0))

    def guide(now):
        if by == "guidance":
            loop.controller.set_guidance(Guidance(now, None, np.inf, *bed(now), follow_floor=True))
        else:
            loop.controller.set_depth(bed(now)[0])

    log = sail(loop, 90, (speed, 0, 0, 0, 0, 0), guide)
    assert np.sqrt(np.mean((log.depth - bed(log.t)[0]) ** 2)) < limit
