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


def sail_experiment(vehicle, current, believed=None, **params):
    """The finished experiment, the manoeuvres sailed, the last state, and the log's columns by name."""
    believed = believed or vehicle
    plant = Plant(vehicle, current=current, dt=0.1)
    experiment = Experiment(ExperimentParams(**params), believed)
    allocator = ThrustAllocator(AllocatorParams(), believed)
    experiment.set_state(plant.truth)
    experiment.start(0.0)
    rows, sailed = [], set()
    while experiment.running:
        now, state = plant.time, plant.truth
        allocator.set_wrench(now, experiment.step(now))
        experiment.set_state(state)  # for the next tick, since odometry is never new
        status = allocator.step(now)
        plant.set_commands(status.commands)
        plant.step()
        motion = (*state.position[:2], state.yaw, *state.velocity_body[:2], state.angular_velocity[2])
        rows.append((now, *status.achieved[[0, 1, 5]], *motion, *status.commands.values()))
        sailed.add(experiment.manoeuvre)
    table = np.array(rows)
    table[:, 7:10] = measured(table[:, 4:10], noise=0.01)
    names = ("t", "X", "Y", "N", "x", "y", "yaw", "u", "v", "r", *status.commands)
    return experiment, sailed, state, dict(zip(names, table.T, strict=True))


def runs_of_log(log):
    def columns(*names):
        return np.column_stack([log[name] for name in names])

    return runs_of(log["t"], columns(*"XYN"), columns(*"uvr"), columns("x", "y", "yaw"))
