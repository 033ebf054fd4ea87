"""The default experiment on the simulator's plant, without ROS."""

from dataclasses import replace

import numpy as np

from seafleet_core import HorizontalModel, Thruster, load_vehicle
from seafleet_sim import Plant
from support import CONFIG
from support.identification import measured, runs_of
from sysid import Experiment, ExperimentParams
from thruster_alloc import AllocatorParams, ThrustAllocator

# The figures of Fossen's Otter USV, which is unstable on a straight course above 1 m/s.
OTTER = HorizontalModel(85.5, 162.5, 42.7, 77.6, 162.5, 42.7, 0.0, 211.0, 487.0)


def vehicle_named(name):
    if name != "otter":
        return load_vehicle(CONFIG / "vehicles" / f"{name}.yaml")
    sides = {"port": 0.395, "starboard": -0.395}
    thrusters = tuple(
        Thruster(side, (-0.9, y, 0.0), (1.0, 0.0, 0.0), -66.7, 119.7) for side, y in sides.items()
    )
    return replace(vehicle_named("catamaran"), model=OTTER, thrusters=thrusters)


def sail_experiment(vehicle, current, **params):
    """The finished experiment, the manoeuvres sailed, the last state, and the runs of the log."""
    plant = Plant(vehicle, current=current, dt=0.1)
    experiment = Experiment(ExperimentParams(**params), vehicle)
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
        motion = (*state.position[:2], state.yaw, *state.velocity_body[:2], state.angular_velocity[2])
        rows.append((now, *status.achieved[[0, 1, 5]], *motion))
        sailed.add(experiment.manoeuvre)
    log = np.array(rows)
    runs = runs_of(log[:, 0], log[:, 1:4], measured(log[:, 4:], noise=0.01), log[:, 4:7])
    return experiment, sailed, state, runs
