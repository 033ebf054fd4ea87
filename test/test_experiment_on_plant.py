"""The default experiment on the bundled vehicles, without ROS, and the model that comes of it."""

import numpy as np
import pytest

from seafleet_core import load_vehicle
from seafleet_sim import Plant
from support import CONFIG
from support.identification import errors_percent, measured, runs_of
from sysid import Experiment, ExperimentParams, identify
from thruster_alloc import AllocatorParams, ThrustAllocator


@pytest.mark.parametrize("name", ["catamaran", "survey_auv"])
def test_it_stays_in_its_area_and_identifies_every_parameter(name):
    """The AUV is unstable in pitch and on a straight course, so it needs the holds and short segments."""
    vehicle = load_vehicle(CONFIG / "vehicles" / f"{name}.yaml")
    plant = Plant(vehicle, current=(0.1, 0.05), dt=0.1)
    experiment = Experiment(ExperimentParams(max_distance=30.0, dive=3.0), vehicle)
    allocator = ThrustAllocator(AllocatorParams(), vehicle)
    experiment.set_state(plant.truth)
    experiment.start(0.0)
    rows, sailed = [], set()
    while experiment.running:
        now, state = plant.time, plant.truth
        allocator.set_wrench(now, experiment.step(now))
        experiment.set_state(state)  # for the next tick, since odometry is never new
        status = allocator.step(now)
        plant.set_thrust(status.thrust)
        plant.step()
        pose, velocity = (
            (*state.position[:2], state.yaw),
            (*state.velocity_body[:2], state.angular_velocity[2]),
        )
        rows.append((now, *status.achieved[[0, 1, 5]], *pose, *velocity))
        sailed.add(experiment.manoeuvre)
    assert (experiment.reason, "return" in sailed) == ("completed", True)
    assert state.position[2] == pytest.approx(-3.0 if vehicle.kind == "auv" else 0.0, abs=0.2)

    log = np.array(rows)
    found = identify(runs_of(log[:, 0], log[:, 1:4], measured(log[:, 4:], noise=0.01), log[:, 4:7]))
    assert errors_percent(found.model, vehicle.model).max() < 5.0
    assert found.warnings == ()
