"""A torpedo's whole stack on a lawnmower in a current, scored on its own estimate."""

from typing import NamedTuple

import numpy as np

from seafleet_bringup import Onboard, load_fleet
from seafleet_core import Datum, Level
from seafleet_core.yaml_files import dump_yaml
from seafleet_sim import sensor_models
from seafleet_tools.tracking_metrics import rms
from support.thruster_loop import TICK

LEG, SPACING = 200.0, 40.0
START, CURRENT = (-60.0, 0.0, -0.1, 0.0), (0.18, 0.24)
SHALLOW, DEEP, SETTLED = 3.0, 23.0, 0.5  # m
LOITER = 450.0  # m sailed after the arrival; the second half is scored, since the first joins the circle
DIVE_TIME = 90.0  # s
DATUM = Datum(43.5, 16.2)


class Survey(NamedTuple):
    leg_rms: float
    leg_worst: float
    depth_rms: float
    settling: float
    overshoot: float
    loiter_rms: float
    errors: str


def sail_survey(folder, vehicle_file, plant, speed, lanes=3):
    """It dives from the surface on the way in, and 20 m more at the start of the second lane."""
    ends = [(0.0, LEG), (LEG, 0.0)]
    path = [[east, lane * SPACING] for lane in range(lanes) for east in ends[lane % 2]]
    fleet = {
        "datum": {"latitude": DATUM.latitude, "longitude": DATUM.longitude},
        "vehicles": {"auv": {"vehicle": str(vehicle_file), "path": path, "depth": SHALLOW}},
        "parameters": {
            "velocity_controller_node": {"cruise_speed": speed},
            "supervisor_node": {"hold_after_mission": 2 * LOITER / speed},
        },
    }
    (folder / "fleet.yaml").write_text(dump_yaml(fleet))
    onboard = Onboard(load_fleet(folder / "fleet.yaml"), "auv")
    sensors = sensor_models(onboard.vehicle.sensors, DATUM, [0])
    rows, errors, dived, end = [], set(), np.inf, (2.5 * lanes * LEG + LOITER) / speed
    while plant.time < end and not errors:
        for _ in range(round(TICK / plant.dt)):
            truth = plant.step()
            for sample in filter(None, [sensor.sample(truth) for sensor in sensors]):
                onboard.add(sample)
        plant.set_commands(onboard.step(plant.time))
        if onboard.estimate is None:
            continue
        east, north, up = onboard.estimate.position
        rows.append((plant.time, east, north, -up, onboard.done))
        if plant.time < dived and east < LEG and abs(north - SPACING) < 5.0:
            dived = plant.time
            onboard.set_depth(DEEP)
        if onboard.done:
            end = min(end, plant.time + LOITER / speed)
        if len(rows) % 50 == 0:
            errors = {health.message for health in onboard.health() if health.level is Level.ERROR}
    log = np.rec.fromrecords(rows, names="t,east,north,depth,done")
    if errors or not log.done[-1]:
        return Survey(*[np.nan] * 6, "; ".join(errors) or "did not arrive")
    return _score(log, dived, LOITER / speed)


def _score(log, dived, loiter):
    on_leg = (log.east > 0.0) & (log.east < LEG) & ~log.done
    off_track = (log.north - SPACING * np.round(log.north / SPACING))[on_leg]
    dive = log[log.t >= dived]
    settling = dive.t[np.flatnonzero(np.abs(dive.depth - DEEP) > SETTLED)[-1]] - dived
    level = on_leg & ((log.t < dived) | (log.t > dived + max(DIVE_TIME, 1.5 * settling)))
    off_depth = (log.depth - np.where(log.t < dived, SHALLOW, DEEP))[level]
    circle = log[log.t > log.t[-1] - loiter / 2]
    off_circle = _off_circle(circle.east, circle.north)
    overshoot = dive.depth.max() - DEEP
    return Survey(
        rms(off_track), np.abs(off_track).max(), rms(off_depth), settling, overshoot, rms(off_circle), ""
    )


def _off_circle(east, north):
    """From the circle that fits best."""
    (a, b, _), *_ = np.linalg.lstsq(np.c_[2 * east, 2 * north, np.ones(len(east))], east**2 + north**2)
    radii = np.hypot(east - a, north - b)
    return radii - radii.mean()
