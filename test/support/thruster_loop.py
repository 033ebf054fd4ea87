"""The motion controller and the allocator, closed round the simulator's plant on its true state."""

from collections import deque

import numpy as np

from motion_control import MotionController, MotionParams
from seafleet_core import load_vehicle
from seafleet_core.frames import rpy_from_rot
from seafleet_sim import Plant
from support import CONFIG
from thruster_alloc import AllocatorParams, ThrustAllocator

AUV = load_vehicle(CONFIG / "vehicles" / "survey_auv.yaml")
CATAMARAN = load_vehicle(CONFIG / "vehicles" / "catamaran.yaml")
TICK = 0.1
COLUMNS = ("t", "x", "y", "depth", "roll", "pitch", "yaw", "u", "v", "w", "p", "q", "r", "thrust")


class ThrusterLoop:
    """`actual` is the vehicle that sails, if not the one described. States are `age` ticks old."""

    def __init__(
        self,
        vehicle,
        actual=None,
        depth=5.0,
        current=(0.0, 0.0),
        motion=None,
        allocation=None,
        age=1,
        sea=None,
    ):
        z = -depth if vehicle.kind == "auv" else 0.0
        self.plant = Plant(actual or vehicle, (0.0, 0.0, z, 0.0), current, dt=TICK, sea=sea)
        self.controller = MotionController(MotionParams(**motion or {}), vehicle)
        self.allocator = ThrustAllocator(AllocatorParams(**allocation or {}), vehicle)
        self._states = deque([self.plant.truth], maxlen=age + 1)

    def tick(self, twist):
        """`twist` None sends no command. Returns the values of `COLUMNS`."""
        now = self.plant.time
        if twist is not None:
            self.controller.set_command(now, twist)
        self.controller.set_state(self._states[0])
        self.allocator.set_state(self._states[0])
        self.allocator.set_wrench(now, self.controller.step(now))
        status = self.allocator.step(now)
        self.controller.set_allocation(status)
        self.plant.set_commands(status.commands)
        state = self.plant.step()
        self._states.append(state)
        pose = (*state.position * (1, 1, -1), *rpy_from_rot(state.rot_world_body))
        return (state.stamp, *pose, *state.velocity_body, *state.angular_velocity, abs(status.thrust).max())

    def run(self, seconds, u=0.0, v=0.0, w=0.0, r=0.0):
        """A record array with `COLUMNS`."""
        rows = [self.tick((u, v, w, 0.0, 0.0, r)) for _ in range(round(seconds / TICK))]
        return np.rec.fromrecords(rows, names=COLUMNS)


def unlike(vehicle, factor):
    """The vehicle with each inertia and damping multiplied by `factor(name)`."""
    models = {"model": vehicle.model, "vertical_model": vehicle.vertical_model}
    return vehicle.updated(
        {
            f"{section}.{name}": value * factor(name)
            for section, model in models.items()
            if model
            for name, value in model.to_mapping().items()
        }
    )


def scaled(vehicle, length):
    """A Froude-scaled vehicle, `length` times as long. Its speeds are greater by the root of that."""
    powers = {"m": 3, "I": 5, "d_u": 2.5, "d_uu": 2, "d_r": 4.5, "d_rr": 5}
    like = str.maketrans("vwpq", "uurr")
    grown = unlike(vehicle, lambda name: length ** (powers.get(name[0]) or powers[name.translate(like)]))
    body = vehicle.body
    changes = {
        "body.mass": body.mass * length**3,
        "body.volume": body.volume and body.volume * length**3,
        "body.size": length * np.array(body.size),
        "body.center_of_buoyancy": length * np.array(body.center_of_buoyancy),
        "thrusters": [
            each.updated(
                {
                    "position": length * np.array(each.position),
                    "min_thrust": each.min_thrust * length**3,
                    "max_thrust": each.max_thrust * length**3,
                    "time_constant": each.time_constant * length**0.5,
                }
            )
            for each in vehicle.thrusters
        ],
    }
    return grown.updated(changes)


def sail_with_failure(thruster, at=25.0):
    """The AUV on a path under the tracker, in a current: (arrived, cross-track errors, log).

    The allocator is told of the failure a second after it.
    """
    from seafleet_tools.tracking_metrics import cross_track_error
    from usv_control import BoatState, TrackerParams, VelocityPathTracker

    path = [(0.0, 0.0), (35.0, 0.0), (35.0, 15.0), (10.0, 15.0)]
    loop, tracker = (
        ThrusterLoop(AUV, current=(0.1, -0.15)),
        VelocityPathTracker(TrackerParams(cruise_speed=1.0)),
    )
    tracker.set_path(path)
    rows, done = [], False
    while not done and loop.plant.time < 200.0:
        if thruster and len(rows) == round(at / TICK):
            loop.plant.fail_thruster(thruster)
        if thruster and len(rows) == round((at + 1.0) / TICK):
            loop.allocator.set_enabled(thruster, False)
        command = tracker.step(loop.plant.time, BoatState.from_nav_state(loop.plant.truth))
        rows.append(loop.tick((command.speed, 0.0, 0.0, 0.0, 0.0, command.yaw_rate)))
        done = command.done
    log = np.rec.fromrecords(rows, names=COLUMNS)
    return done, cross_track_error(np.c_[log.x, log.y], path), log
