import numpy as np
import pytest

from support.identification import fully_actuated, measured, runs_of, sail
from sysid import check_run

TIME, FORCE, STATE = sail()
VELOCITY, POSE = measured(STATE), STATE[:, :3]


def turned(degrees):
    """The velocities as a wrong heading makes them."""
    body = (VELOCITY[:, 0] + 1j * VELOCITY[:, 1]) * np.exp(1j * np.radians(degrees))
    return np.column_stack([body.real, body.imag, VELOCITY[:, 2]])


def frozen():
    velocity = VELOCITY.copy()
    velocity[500:600, 2] = velocity[500, 2]
    return velocity


@pytest.mark.parametrize("log", [sail(), sail(fully_actuated)], ids=["underactuated", "fully actuated"])
def test_a_sound_log_passes(log):
    time, force, state = log
    assert check_run(*runs_of(time, force, measured(state), state[:, :3])) == []


@pytest.mark.parametrize(
    ("fault", "finding"),
    [
        ({"velocity": turned(120.0)}, "The heading is probably wrong"),
        ({"velocity": turned(120.0)}, "moves against its surge force"),
        ({"velocity": turned(20.0)}, "heading error of 2"),
        ({"force": FORCE * [1, 1, -1]}, "left and right may be swapped"),
        ({"velocity": VELOCITY * [1, 1, 57.3]}, "rad/s; check its unit"),
        ({"pose": POSE * [1, 1, -1]}, "heading does not turn as the yaw rate says"),
        ({"pose": POSE[:, [1, 0, 2]]}, "position does not move as the velocities and heading say"),
        ({"force": FORCE + 9999.0 * (TIME == 20.0)[:, None]}, "leaps to 1e+04 at 20.0 s"),
        ({"velocity": frozen()}, "r is frozen for 10 s at 50 s"),
        ({"force": FORCE * (TIME < 36.0)[:, None]}, "idle for 80%"),
    ],
)
def test_each_fault_is_named(fault, finding):
    (run,) = runs_of(TIME, **{"force": FORCE, "velocity": VELOCITY, "pose": POSE} | fault)
    assert any(each.startswith("boat: ") and finding in each for each in check_run(run)), check_run(run)
