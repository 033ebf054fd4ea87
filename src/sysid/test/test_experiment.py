from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seafleet_core import InputError, Level, NavState, load_vehicle
from seafleet_core.frames import quaternion_from_rpy
from seafleet_core.permit import Permit
from support import CONFIG
from sysid import Experiment, ExperimentParams
from sysid.manoeuvres import MANOEUVRES

BOAT, AUV = (load_vehicle(CONFIG / "vehicles" / f"{name}.yaml") for name in ("catamaran", "survey_auv"))


def state(stamp, position=(0.0, 0.0, 0.0), rpy=(0.0, 0.0, 0.0)):
    return NavState(stamp, np.array(position), quaternion_from_rpy(*rpy), np.zeros(3), np.zeros(3))


def started(vehicle=BOAT, **params):
    experiment = Experiment(ExperimentParams(**params), vehicle)
    experiment.set_state(state(10.0))
    experiment.start(10.0)
    assert experiment.step(10.0).any()
    return experiment


def step(experiment, time, **pose):
    experiment.set_state(state(time, **pose))
    return experiment.step(time)


@given(st.sampled_from(sorted(MANOEUVRES)), st.floats(0.0, 100.0))
def test_a_manoeuvre_stays_within_the_limits_without_being_clipped(name, periods):
    assert all(abs(share) <= 1.0 + 1e-9 for share in MANOEUVRES[name](periods) if share is not None)


def test_the_limits_are_a_share_of_what_the_thrusters_give_under_the_caps():
    # Two thrusters of 40 N astern, 0.35 m off the centre line.
    assert started(effort=0.5).limits == pytest.approx([40.0, 0.0, 0.0, 0.0, 0.0, 14.0])
    experiment = started(max_surge_force=10.0, max_yaw_moment=2.0)
    wrenches = [step(experiment, time, rpy=(0.0, 0.0, time)) for time in np.arange(10.0, 370.0, 0.5)]
    assert np.abs(wrenches).max(axis=0) == pytest.approx([10.0, 0.0, 0.0, 0.0, 0.0, 2.0])


@pytest.mark.parametrize("vehicle", [BOAT, AUV], ids=["boat", "auv"])
def test_the_whole_programme_is_sailed_in_order_and_ends_with_no_thrust(vehicle):
    experiment, sailed = started(vehicle, manoeuvre_duration=2.0), []
    for time in np.arange(10.0, 25.0, 0.1):
        wrench = step(experiment, time)
        sailed.append(experiment.manoeuvre)
    expected = [name for name in MANOEUVRES if name != "sway" or vehicle is AUV]
    assert list(dict.fromkeys(sailed)) == [*expected, ""]
    assert (experiment.reason, experiment.progress, wrench.any()) == ("completed", 1.0, False)


def test_the_holds_push_back_towards_the_depth_a_level_keel_and_the_heading():
    wrench = step(started(AUV), 10.1, position=(0.0, 0.0, -0.5), rpy=(0.0, 0.1, 0.2))
    assert np.sign(wrench[[2, 4, 5]]).tolist() == [1.0, -1.0, -1.0]


def test_far_from_the_start_the_programme_waits_while_the_vehicle_steers_back():
    experiment = started()
    wrench = step(experiment, 11.0, position=(0.0, 35.0, 0.0))  # heading east, and the start is south
    assert (experiment.manoeuvre, wrench[5] < 0.0) == ("return", True)
    progress = experiment.progress
    assert step(experiment, 20.0, position=(0.0, 20.0, 0.0), rpy=(0.0, 0.0, -np.pi / 2))[0] > 0.0
    step(experiment, 30.0, position=(0.0, 10.0, 0.0))
    assert (experiment.manoeuvre, experiment.progress) == ("steps", progress)


@pytest.mark.parametrize(
    ("now", "odometry", "reason"),
    [
        (10.7, state(10.1), "odometry is stale"),
        (5.0, state(10.1), "odometry is stamped in the future"),
        (10.1, state(10.1, (np.nan, 0.0, 0.0)), "odometry is not finite"),
        (10.1, NavState(10.1, np.zeros(3), np.zeros(4), np.zeros(3), np.zeros(3)), "odometry is without an"),
        (10.1, state(10.1, (40.0, 40.0, 0.0)), "more than 50 m from the start"),
        (10.1, state(10.1, (0.0, 0.0, -2.5)), "more than 2 m off its depth"),
        (10.1, state(10.1, rpy=(1.0, 0.0, 0.0)), "tilted by more than 45°"),
        (31.0, state(31.0), "the time limit of 20 s has passed"),
    ],
)
def test_it_stops_says_why_and_does_not_start_again_by_itself(now, odometry, reason):
    experiment = started(AUV, max_duration=20.0)
    experiment.set_state(odometry)
    assert not experiment.step(now).any()
    assert not step(experiment, now + 0.1).any()
    (health,) = experiment.health()
    assert (health.level, health.message[: len(reason)]) == (Level.WARN, reason)


@pytest.mark.parametrize(
    ("manoeuvres", "cause"),
    [([], "no odometry yet"), (["circle"], "did you mean 'circles'"), (["sway"], "needs a sway force")],
)
def test_it_does_not_start_what_it_cannot_sail(manoeuvres, cause):
    experiment = Experiment(ExperimentParams(), BOAT)
    with pytest.raises(InputError, match=cause):
        experiment.start(10.0, manoeuvres)
    assert not experiment.step(10.0).any()


def test_a_boat_without_thrusters_of_its_own_is_refused():
    with pytest.raises(InputError, match="has no thrusters"):
        Experiment(ExperimentParams(), load_vehicle(CONFIG / "vehicles" / "autopilot_boat.yaml"))


@pytest.mark.parametrize(
    ("params", "speed", "most"),
    [({}, 0.0, 85.0), ({}, 3.3, 32.0), ({"speed": 1.0}, 1.4, 32.0), ({"effort": 0.2}, 0.0, 16.0)],
)
def test_the_force_ahead_rises_until_the_speed_is_reached_unless_an_effort_was_set(params, speed, most):
    experiment, forces = started(manoeuvres=("steps",), **params), []
    for time in np.arange(10.0, 69.0, 0.5):
        experiment.set_state(replace(state(time), velocity_body=np.array([speed, 0.0, 0.0])))
        forces.append(experiment.step(time)[0])
    assert max(forces) == pytest.approx(most)


def test_it_ends_when_the_supervisor_stops_the_vehicle_and_a_release_does_not_resume_it():
    experiment = started()
    experiment.set_permit(Permit(10.1, thrust=False, reason="stopped: by the operator"))
    assert not step(experiment, 10.1).any()
    with pytest.raises(InputError, match="does not allow it: stopped: by the operator"):
        experiment.start(10.1)
    experiment.set_permit(Permit(10.2, releases=1))
    assert not step(experiment, 10.2).any()
