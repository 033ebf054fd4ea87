"""A wrong model, a current and waves. The benchmark sails 40 vehicles of each kind; these are a sample."""

import numpy as np
import pytest

from seafleet_sim import Sea, SeaParams
from support.thruster_loop import AUV, CATAMARAN, TICK, ThrusterLoop, unlike
from support.wrong_models import VEHICLES, is_cut, steadiness

WEAK_HULL = unlike(CATAMARAN, lambda name: 1.3 if name == "m_v" else 0.7)  # 2.5 times the Munk moment


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["catamaran", "wamv", "rudder_boat", "survey_auv", "torpedo_auv"])
def test_no_swing_at_speed_with_every_parameter_thirty_percent_off(name, seed):
    assert not steadiness(VEHICLES[name], seed).swings


@pytest.mark.parametrize("vehicle", [AUV, CATAMARAN], ids=["auv", "catamaran"])
def test_a_current_is_learned_and_then_does_not_disturb_a_turn(vehicle):
    loop = ThrusterLoop(
        vehicle, unlike(vehicle, lambda name: 1.3 if name == "d_uu" else 1.0), current=(0.3, 0.4)
    )
    loop.run(40, u=1.0, r=0.2)
    assert loop.controller.health()[0].values["current"] == pytest.approx(0.5, abs=0.06)
    circle = loop.run(32, u=1.0, r=0.2)
    assert np.abs(circle.r - 0.2).max() < 0.04


def in_waves(vehicle, speed, actual=None, filtered=True, seconds=60):
    """The RMS rate of the first thrust, and the RMS yaw rate without the waves' own, over the last 30 s."""
    sea = Sea(SeaParams.from_mapping({"waves": {"height": 0.4, "period": 3.0, "direction_deg": 135}}), 0)
    loop, rows = ThrusterLoop(vehicle, actual, depth=2.0, current=(-0.25, 0.15), age=0, sea=sea), []
    if not filtered:
        loop.controller._law.waves.feel = lambda *rocking: False
    for _ in range(10 * seconds):
        loop.tick((speed, 0, 0, 0, 0, 0))
        rows.append((loop.allocator.status.thrust[0], loop.plant.mean_state.angular_velocity[2]))
    assert not is_cut(loop.controller)
    thrust, yaw_rate = np.array(rows[-300:]).T
    return np.diff(thrust).std() / TICK, yaw_rate.std()


@pytest.mark.parametrize("vehicle", [AUV, CATAMARAN], ids=["auv", "catamaran"])
def test_the_thrusters_do_not_fight_the_waves(vehicle):
    assert in_waves(vehicle, 1.0)[0] < 0.4 * in_waves(vehicle, 1.0, filtered=False)[0]


@pytest.mark.parametrize("actual", [CATAMARAN, WEAK_HULL], ids=["true model", "wrong model"])
def test_a_fast_unstable_hull_becomes_steady_in_waves(actual):
    assert in_waves(CATAMARAN, 1.8, actual, seconds=130)[1] < 0.05
