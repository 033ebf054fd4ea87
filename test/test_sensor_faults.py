"""Every sensor with every kind of fault, in closed loop; and sound missions, which must raise no alarm."""

import functools
import math

import numpy as np
import pytest
import yaml

from seafleet_core.supervision import VehicleState
from support import CONFIG
from support.sensor_faults import CRUISE, KINDS, MAX_DEPTH, SENSORS, fault, note_errors, onset, sail
from support.supervised import AUV, BOAT, Voyage, write_fleet


@functools.cache
def run_with(vehicle, sensor, kind):
    return sail(vehicle, fault(sensor, kind, onset(vehicle, sensor)))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("vehicle", "sensor"), [(vehicle, sensor) for vehicle, sensors in SENSORS.items() for sensor in sensors]
)
def test_no_vehicle_runs_away_on_a_sensor_that_is_wrong(vehicle, sensor, kind):
    run = run_with(vehicle, sensor, kind)
    assert run.deepest < MAX_DEPTH + 2.0
    assert run.stray < 10.0 or run.stray < run_with(vehicle, sensor, "silent").stray + 10.0
    arrived_truly = run.miss is not None and run.miss < 4.0
    assert arrived_truly or run.errors
    # An AUV's receiver is heard only until the dive, which may be too soon to judge it.
    assert sensor in run.errors or (arrived_truly and (vehicle, sensor) == (AUV, "gnss"))


VEHICLES = ("catamaran", "survey_auv", "autopilot_boat", "torpedo_auv", "survey_auv")


def with_rtk(folder, vehicle):
    content = yaml.safe_load((CONFIG / "vehicles" / f"{vehicle}.yaml").read_text())
    content["sensors"]["gnss"] |= {"noise": 0.02, "bias": 0.01}
    (folder / "vehicle.yaml").write_text(yaml.safe_dump(content))
    return str(folder / "vehicle.yaml")


def sound_mission(folder, seed):
    """In 0.5 m/s of current, with a hold. Odd seeds add waves, deviation, and a gap in the bottom lock."""
    rng, vehicle = np.random.default_rng(seed), VEHICLES[seed % len(VEHICLES)]
    name, scale = AUV if vehicle.endswith("auv") else BOAT, 2.0 if vehicle == "torpedo_auv" else 1.0
    heading, flow = rng.uniform(-math.pi, math.pi, 2).tolist()
    corners = scale * np.cumsum(
        [0, *(15 * np.exp(1j * (heading + np.array([0.0, *rng.uniform(-1.8, 1.8, 1)]))))]
    )
    member = {
        "vehicle": vehicle,
        "start": [0, 0, -0.1 * (name == AUV), math.degrees(heading + rng.uniform(-1.0, 1.0))],
        "path": [[corner.real, corner.imag] for corner in corners.tolist()],
    }
    if seed % 3 == 0:
        member["vehicle"] = with_rtk(folder, vehicle)
    events = [{"at": 18, "event": "hold"}, {"at": 30, "event": "resume"}]
    simulation = {"seed": seed, "current": [0.5 * math.cos(flow), 0.5 * math.sin(flow)]}
    if seed % 2:
        waves = {"height": rng.uniform(0.3, 1.2), "period": rng.uniform(4.0, 8.0)}
        simulation |= {"waves": waves, "compass_deviation_deg": 3.0}
        events += [{"at": 34, "until": 46, "event": "silent", "sensor": "dvl"}] * (name == AUV)
    return name, Voyage(write_fleet(folder, {name: member}, events, simulation=simulation, parameters=CRUISE))


@pytest.mark.parametrize("seed", range(20))
def test_a_sound_mission_raises_no_alarm(tmp_path, seed):
    name, voyage = sound_mission(tmp_path, seed)
    voyage.sail(2.0)
    errors = {}
    for _ in range(75):  # it hovers or holds once it has arrived
        note_errors(errors, voyage.sail(1.0), name)
    assert {key: text for key, (_, text) in errors.items() if (key, text) != ("dvl", "silent")} == {}
    assert not {tick.state for tick in voyage.log[name]} & {VehicleState.STOPPED, VehicleState.SURFACING}
    assert max(math.hypot(tick.east, tick.north) for tick in voyage.log[name]) > 10.0
