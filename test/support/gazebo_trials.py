"""The same manoeuvres in a Gazebo server and in the built-in simulator."""

from dataclasses import dataclass, field

import numpy as np

from seafleet_core import Datum, Vehicle, load_vehicle
from seafleet_core.actuation import Actuation
from seafleet_core.dynamics import Hydrodynamics, restoring_wrench
from seafleet_sim import Plant
from seafleet_sim.gazebo import Export, ExportOptions, bridge
from seafleet_sim.gazebo.autopilot import AutopilotModel
from seafleet_sim.gazebo.truth import TruthFromPoses
from support import CONFIG
from support.gazebo_server import GazeboServer, pose_of

DATUM = Datum(43.5, 16.2, 40.0)
CURRENT = (0.1, -0.05)
TICK = 0.05  # s
PULSE = 0.2  # s, of one thruster
# name: (duration, the speed and the yaw rate whose drag the thrusters are told to overcome)
STEADY = {"ahead": (8.0, 0.6, 0.0), "turn": (8.0, 0.6, 0.3), "spin": (4.0, 0.0, -0.5)}


def awkward_auv():
    """Added mass of twice its own, impossible moments, an offset weight and skewed thrusters."""
    directions = [(1, 0.2, 0), (-1, 0.2, 0.1), (0, 1, 0.3), (0.2, 0, -1), (0, 0.3, 1), (0, -0.3, 1)]
    places = [(-0.5, 0.2, 0), (-0.5, -0.2, 0.05), (0.4, 0, 0), (0.5, 0, 0), (-0.3, 0.2, 0), (-0.3, -0.2, 0)]
    return Vehicle.from_mapping(
        {
            "model": {"m_u": 22, "m_v": 60, "I_r": 6, "d_u": 9, "d_v": 40, "d_r": 14, "d_uu": 20, "d_vv": 90},
            "vertical_model": {"m_w": 50, "I_p": 0.6, "I_q": 4, "d_w": 40, "d_p": 2, "d_q": 9},
            "body": {
                "mass": 20,
                "center_of_gravity": [0.02, 0, -0.06],
                "center_of_buoyancy": [0.02, 0, 0.03],
            },
            "thrusters": [
                {"name": f"t{index}", "position": place, "direction": direction}
                for index, (place, direction) in enumerate(zip(places, directions, strict=True))
            ],
            "sensors": {"imu": {"position": [0.5, 0.1, 0], "rpy_deg": [180, 0, 90]}},
        }
    )


def trial_vehicles():
    def bundled(name):
        return load_vehicle(CONFIG / "vehicles" / f"{name}.yaml")

    return {
        "catamaran": (bundled("catamaran"), (0.0, 0.0, 0.0, 0.5)),
        "autopilot_boat": (bundled("autopilot_boat"), (100.0, 0.0, 0.0, 2.0)),
        "wamv": (bundled("wamv"), (0.0, 100.0, 0.0, -1.0)),
        "survey_auv": (bundled("survey_auv"), (-100.0, 0.0, -0.15, 1.5)),
        "awkward_auv": (awkward_auv(), (0.0, -100.0, -20.0, 3.0)),
    }


def through_water(state):
    """(u, v, w, p, q, r)"""
    return np.concatenate(
        [state.velocity_body - [*CURRENT, 0.0] @ state.rot_world_body, state.angular_velocity]
    )


@dataclass
class Trial:
    """One vehicle in both simulators. `ends` has (Gazebo's, the built-in) state after each manoeuvre."""

    name: str
    vehicle: Vehicle
    thrusters: tuple
    plant: Plant
    autopilot: AutopilotModel | None
    track: list = field(default_factory=list)  # Gazebo's states
    ends: dict = field(default_factory=dict)
    pulses: dict = field(default_factory=dict)  # thruster: the mean wrench of one newton, in Gazebo
    heard: dict = field(default_factory=dict)  # topic: Gazebo's messages

    def __post_init__(self):
        self._truth, self._poses_read = TruthFromPoses(), 0
        self.command = np.zeros(2 if self.autopilot else len(self.thrusters))

    def steady_command(self, speed, yaw_rate, heave=0.0):
        if self.autopilot:
            return np.array([speed, yaw_rate])
        wrench = np.array(Hydrodynamics.of(self.vehicle).damping([speed, 0, heave, 0, 0, yaw_rate]))
        if self.vehicle.kind == "auv":
            wrench -= restoring_wrench(self.vehicle.body, np.eye(3))
        return Actuation(self.vehicle).mixer @ wrench

    def send(self, server):
        thrusts = self.command
        if self.autopilot:
            self.plant.set_velocity(*self.command)
            self.autopilot.set_velocity(self.track[-1].stamp, *self.command)
            thrusts = self.autopilot.step(self.track[-1])
        else:
            self.plant.set_thrust(thrusts)
        for topic, thrust in zip(bridge.thrust_topics(self.name, self.thrusters), thrusts, strict=True):
            server.publish(topic, thrust)

    def follow(self, server):
        odometry = server.heard[f"/{self.name}/{bridge.ODOMETRY}"]
        states = [self._truth.add(pose_of(message)) for message in odometry[self._poses_read :]]
        self._poses_read += len(states)
        self.track += [state for state in states if state]
        while self.plant.time < server.time - 1e-6:
            self.plant.step()


def run_trials(folder):
    """({name: Trial}, what the server printed)"""
    vehicles = trial_vehicles()
    export = Export(vehicles, DATUM, CURRENT, ExportOptions(real_time_factor=5.0))
    trials = {}
    for name, (vehicle, pose) in vehicles.items():
        thrusters = export.hulls[name].thrusters
        autopilot = AutopilotModel(vehicle, thrusters, CURRENT) if vehicle.autopilot else None
        trials[name] = Trial(name, vehicle, thrusters, Plant(vehicle, pose, CURRENT, TICK / 2), autopilot)
    with GazeboServer(export, folder) as server:
        server.advance(3 * TICK)
        for trial in trials.values():
            trial.follow(server)
            trial.heard = {topic.removeprefix(f"/{trial.name}/"): got for topic, got in server.heard.items()}
        _manoeuvre(server, list(trials.values()))
        return trials, server.output


def _manoeuvre(server, trials):
    def hold(name, duration, command):
        for trial in trials:
            trial.command = command(trial)
        for _ in range(round(duration / TICK)):
            for trial in trials:
                trial.send(server)
            server.advance(TICK)
            for trial in trials:
                trial.follow(server)
        for trial in trials:
            trial.ends[name] = trial.track[-1], trial.plant.truth

    hold("float", 10.0, lambda trial: 0.0 * trial.command)
    hold("dive", 4.0, lambda trial: trial.steady_command(0.0, 0.0, -0.5 * (trial.vehicle.kind == "auv")))
    hold("brake", 5.0, lambda trial: trial.steady_command(0.0, 0.0))
    hold("hover", 3.0, lambda trial: trial.steady_command(0.0, 0.0))
    for index in range(max(len(trial.thrusters) for trial in trials)):
        _pulse(hold, trials, index)
    for name, (duration, *motion) in STEADY.items():
        hold(name, duration, lambda trial, motion=motion: trial.steady_command(*motion))


def _pulse(hold, trials, index):
    """Ahead, twice as long astern, ahead: it leaves the vehicle about as it was."""
    pulsed = [trial for trial in trials if not trial.autopilot and index < len(trial.thrusters)]
    newtons = {trial.name: 0.1 * trial.thrusters[index].max_thrust for trial in pulsed}
    for duration, sign in ((PULSE, 1.0), (2 * PULSE, -1.0), (PULSE, 1.0), (PULSE, 0.0)):

        def command(trial, sign=sign):
            one = np.arange(len(trial.command)) == index
            return trial.steady_command(0.0, 0.0) + sign * newtons.get(trial.name, 0.0) * one

        hold("pulse", duration, command)
        if sign < 0.0:
            for trial in pulsed:
                wrench = _wrench_between(trial, trial.track[-6:-1])
                trial.pulses[trial.thrusters[index].name] = wrench / -newtons[trial.name]


def _wrench_between(trial, states):
    """What the vehicle file's equation of motion needs to explain these states, beyond the trim."""
    hull, nu = Hydrodynamics.of(trial.vehicle), np.array([through_water(state) for state in states])
    resisted = np.array([np.add(hull.damping(each), hull.coriolis(each)) for each in nu])
    if trial.vehicle.kind == "auv":
        body = trial.vehicle.body
        resisted -= [
            restoring_wrench(body, s.rot_world_body) - restoring_wrench(body, np.eye(3)) for s in states
        ]
    mean = (resisted[1:] + resisted[:-1]).mean(axis=0) / 2.0
    return hull.inertia * (nu[-1] - nu[0]) / (states[-1].stamp - states[0].stamp) + mean
