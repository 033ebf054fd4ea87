"""Boats that steer with a rudder or with their engines, on the whole stack with default parameters."""

from typing import NamedTuple

import numpy as np
import pytest
import shapely

from seafleet_bringup import load_fleet
from seafleet_core import load_vehicle
from seafleet_core.yaml_files import dump_yaml
from seafleet_tools.fleet_run.in_process import FleetRun
from support import CONFIG

LAWNMOWER = [[0, 0], [40, 0], [40, 20], [0, 20]]
RUDDER_BOAT, WAMV = (
    load_vehicle(CONFIG / "vehicles" / f"{name}.yaml") for name in ("rudder_boat", "wamv_steered")
)
OUTBOARD = RUDDER_BOAT.updated(
    {"fins": [], "thrusters": [RUDDER_BOAT.thrusters[0].updated({"steering.max_angle_deg": 35})]}
)


class Sailed(NamedTuple):
    track: np.ndarray
    angles_deg: np.ndarray
    arrival: int  # the row
    warnings: set


def sail(folder, vehicle, current, path=LAWNMOWER, hold=80.0, **sections):
    (folder / "boat.yaml").write_text(dump_yaml(vehicle.to_mapping()))
    fleet = {
        "datum": {"latitude": 43.5, "longitude": 16.2},
        "vehicles": {"boat": {"vehicle": "boat.yaml", "start": [0, 0, 0, 0], "path": path}},
        "simulation": {"current": list(current)},
    }
    (folder / "fleet.yaml").write_text(dump_yaml(fleet | sections))
    run = FleetRun(load_fleet(folder / "fleet.yaml"))
    onboard, plant = run.onboard["boat"], run.world.plants["boat"]
    track, angles, warnings, arrival = [], [], set(), None
    while arrival is None or len(track) < arrival + 10 * hold:
        run.step()
        track.append(plant.truth.position[:2])
        angles.append(np.degrees(plant.angles))
        if len(track) > 50 and len(track) % 10 == 0:  # navigation has started
            warnings |= {health.message for health in onboard.health() if health.level}
        arrival = arrival or (len(track) if onboard.done else None)
        assert arrival or run.elapsed < 400, warnings
    onboard.close()
    return Sailed(np.array(track), np.array(angles), arrival, warnings)


def off_the_lanes(sailed):
    """In the middle half of each lane."""
    east, north = sailed.track[: sailed.arrival].T
    return np.abs(north - 20 * (north > 10))[(east > 10) & (east < 30)]


def test_a_wamv_that_steers_its_engines_sails_a_lawnmower_and_holds_its_end(tmp_path):
    sailed = sail(tmp_path, WAMV, (0.1, 0.25), hold=50.0)
    assert not sailed.warnings
    assert shapely.distance(shapely.LineString(LAWNMOWER), shapely.points(sailed.track)).max() < 2.5
    assert off_the_lanes(sailed).max() < 0.5
    assert np.linalg.norm(sailed.track[sailed.arrival :] - LAWNMOWER[-1], axis=1).max() < 2.5
    assert 0.0 < 10 * np.abs(np.diff(sailed.angles_deg, axis=0)).mean() < 3.0  # deg/s


@pytest.mark.parametrize("vehicle", [RUDDER_BOAT, OUTBOARD], ids=["rudder", "outboard"])
def test_a_boat_that_cannot_hover_sails_a_lawnmower_and_circles_at_its_end(tmp_path, vehicle):
    sailed = sail(tmp_path, vehicle, (0.1, 0.25))
    assert not sailed.warnings
    assert off_the_lanes(sailed).max() < 1.0
    circling = sailed.track[sailed.arrival :]
    assert np.linalg.norm(circling - LAWNMOWER[-1], axis=1).max() < 20
    assert np.linalg.norm(np.diff(circling, axis=0), axis=1).min() > 0.03  # m a tick
