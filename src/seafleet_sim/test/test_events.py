"""Each scripted event does to the world what its name says."""

import math

import numpy as np
import pytest

from seafleet_core import Datum, InputError, load_vehicle, topics
from seafleet_core.frames import yaw_from_quaternion
from seafleet_sim import World, WorldParams
from seafleet_sim.world import START_TIME
from support import CONFIG

AUV, CATAMARAN, BOAT = (
    load_vehicle(CONFIG / "vehicles" / f"{name}.yaml")
    for name in ("survey_auv", "catamaran", "autopilot_boat")
)
DATUM = Datum(43.0, 9.0)
FLEET = {"auv": (AUV, (0, 0, -1.0, 0.5)), "cat": (CATAMARAN, (10, 5, 0, 0.5)), "boat": (BOAT, (20, 0, 0, 0))}


def world(*events, **sections):
    return World(WorldParams.from_mapping({"events": list(events), **sections}), DATUM, FLEET)


def run(sea, seconds):
    """{(vehicle, topic): samples}, with both boats going ahead."""
    found = {}
    for _ in range(round(10 * seconds)):
        sea.plants["cat"].set_thrust([20.0, 20.0])
        sea.plants["boat"].set_velocity(1.0, 0.0)
        for name, topic, sample in [*sea.advance(0.1), *sea.messages()]:
            found.setdefault((name, topic), []).append(sample)
    return found


SENSORS = {
    "imu": ("cat", topics.IMU, lambda s: [*s.accel, *s.gyro]),
    "dvl": ("auv", topics.DVL, lambda s: s.velocity),
    "pressure": ("auv", topics.PRESSURE, lambda s: [(s.pressure - 101325.0) / 1025.0 / 9.80665]),
    "compass": ("cat", topics.COMPASS, lambda s: [math.degrees(yaw_from_quaternion(s.orientation))]),
    "gnss": ("cat", topics.GNSS, lambda s: DATUM.to_map(s.latitude, s.longitude, s.altitude)),
    "altitude": ("auv", topics.ALTITUDE, lambda s: [s.altitude]),
}


@pytest.mark.parametrize("sensor", SENSORS)
def test_a_sensor_fault_changes_the_readings_for_as_long_as_it_lasts(sensor):
    name, topic, values = SENSORS[sensor]

    def sensed(*kind, **more):
        events = [{"at": 1, "until": 2, "event": each, "sensor": sensor, **more} for each in kind]
        samples = run(world(*events, bed={"depth": 20}), 3.0)[name, topic]
        return np.array([[sample.stamp - START_TIME, *values(sample)] for sample in samples])

    sound = sensed()
    during, offset = (sound[:, 0] > 1.01) & (sound[:, 0] < 2.01), np.arange(1.0, sound.shape[1])
    first = np.arange(len(sound)) == during.argmax()

    def changed(rows, new):
        return pytest.approx(np.where(rows[:, None], np.c_[sound[:, 0], new], sound), abs=1e-4)

    assert sensed("silent") == pytest.approx(sound[~during])
    assert sensed("stuck") == changed(during, 0.0 * sound[:, 1:] + sound[first, 1:])
    assert sensed("negated") == changed(during, -sound[:, 1:])
    assert sensed("scaled", value=1.5) == changed(during, 1.5 * sound[:, 1:])
    assert sensed("offset", value=offset.tolist()) == changed(during, sound[:, 1:] + offset)
    assert sensed("spike", value=offset.tolist()) == changed(first, sound[:, 1:] + offset)
    assert sensed("time_shifted", value=18)[:, 0] == pytest.approx(sound[:, 0] + 18.0 * during)


def test_a_spike_repeats():
    event = {"at": 1, "event": "spike", "sensor": "imu", "value": [0, 0, 0, 0, 0, 6], "every": 0.7}
    stamps = [sample.stamp for sample in run(world(event), 3.0)["cat", topics.IMU] if sample.gyro[2] > 5.0]
    assert np.diff(stamps) == pytest.approx([0.7, 0.7])


def test_a_receiver_under_water_can_go_on_with_its_last_place():
    assert ("auv", topics.GNSS) not in run(world(), 3.0)
    fixes = run(world({"at": 0, "event": "fixes_under_water"}, current=[3, 0]), 3.0)["auv", topics.GNSS]
    assert abs(DATUM.to_map(fixes[-1].latitude, fixes[-1].longitude, 0.0)[0]) < 3.0


@pytest.mark.parametrize(("kind", "port"), [("reversed", -20.0), ("fouled", 4.0), ("dead", 0.0)])
def test_a_thruster_fault_begins_and_ends(kind, port):
    sea = world({"at": 0, "until": 2, "event": kind, "thruster": "port"})
    run(sea, 2.0)
    assert sea.plants["cat"].thrust == pytest.approx([port, 20.0], abs=0.01)
    run(sea, 2.0)
    assert sea.plants["cat"].thrust == pytest.approx([20.0, 20.0], abs=0.01)


@pytest.mark.parametrize("kind", ["dead", "held_fast"])
def test_both_kinds_of_boat_can_be_stopped(kind):
    sea = world({"at": 1, "event": kind})
    run(sea, 20.0)
    assert max(np.abs(sea.plants[name].truth.velocity_body).max() for name in ("cat", "boat")) < 0.005


def test_a_current_a_push_and_lost_buoyancy_move_a_vehicle():
    def velocity(**event):
        sea = world({"at": 0, "vehicle": "auv", **event})
        run(sea, 8.0)
        assert sea.plants["boat"].truth.position[1] == 0.0
        return sea.plants["auv"].truth.velocity_world

    assert velocity(event="current", value=[0, 1])[:2] == pytest.approx([0.0, 1.0], abs=0.01)
    assert velocity(event="push", value=[0, -30, 0])[1] < -0.3
    sinking = -velocity(event="buoyancy_lost", value=20)[2]
    assert 22.0 * sinking + 110.0 * sinking**2 == pytest.approx(20.0 - (30.2375 - 30.0) * 9.80665, rel=1e-3)


def test_battery_and_leak():
    sea = world(
        {"at": 2, "vehicle": "cat", "event": "battery", "value": 0.5},
        {"at": 1, "until": 4.1, "vehicle": "cat", "event": "battery_drain", "value": 0.1},
        {"at": 3, "until": 5, "event": "leak"},
    )
    found = run(sea, 6.0)
    charges = [sample.charge for sample in found["cat", topics.BATTERY]]
    assert charges == pytest.approx([1.0, 0.99, 0.49, 0.39, 0.29, 0.29])
    assert {sample.charge for sample in found["auv", topics.BATTERY]} == {1.0}
    assert [sample.leaking for sample in found["auv", topics.LEAK]] == [0, 0, 0, 1, 1, 0]


def test_an_order_waits_for_the_radio_link():
    sea = world(
        {"at": 1, "until": 2, "event": "hold"},
        {"at": 1, "vehicle": "auv", "event": "stop"},
        {"at": 0, "until": 5, "vehicle": "boat", "event": "shore_link_lost"},
    )
    found = run(sea, 20.0)
    heard = {
        n: [(each.order, round(each.stamp - START_TIME)) for each in found[n, topics.ORDERS]] for n in FLEET
    }
    assert heard["cat"] == [("hold", 1), ("stop", 1)], "a boat hears an AUV's order too, to pass it on"
    assert heard["boat"] == [("stop", 5)]
    surfaced = next(s.stamp for s in found["auv", topics.GROUND_TRUTH] if s.position[2] > -0.35) - START_TIME
    assert heard["auv"] == [("stop", round(surfaced))]
    assert found["boat", topics.HEARTBEAT][0] - START_TIME == pytest.approx(5.1)


def test_the_radio_between_boats_loses_and_delays():
    sea = world({"at": 1, "vehicle": "boat", "event": "radio_lost"}, radio={"loss": 0.3, "delay": 0.5})
    for now, share in ((0.0, 0.7), (10.0, 0.0)):
        for _ in range(1000):
            sea.radio.broadcast("cat", b"plan", now)
        assert not list(sea.radio.arrivals(now + 0.4))
        heard = list(sea.radio.arrivals(now + 0.5))
        assert set(heard) <= {("boat", b"plan")}
        assert len(heard) / 1000 == pytest.approx(share, abs=0.05)
        run(sea, 1.2)


def test_events_survive_the_trip_through_ros_parameters():
    params = WorldParams.from_mapping({"events": [{"at": 1e-7, "event": "fouled"}, "{at: 3, event: leak}"]})
    assert all(isinstance(text, str) for text in params.to_mapping()["events"])
    assert WorldParams.from_mapping(params.to_mapping()).script == params.script


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ("leak", "must be like"),
        ({"event": "leak"}, "'at' is missing"),
        ({"at": 1, "event": "leek"}, "did you mean 'leak'"),
        ({"at": 1, "event": "leak", "vehicle": "auv1"}, "did you mean 'auv'"),
        ({"at": 5, "until": 2, "event": "leak"}, "must be later"),
        ({"at": 1, "event": "leak", "value": 1}, "takes no value"),
        ({"at": 1, "event": "stuck"}, "needs a sensor"),
        ({"at": 1, "event": "battery", "value": 20}, "0 to 1"),
        ({"at": 1, "event": "offset", "sensor": "gnss", "value": 5}, "east, north, up"),
        ({"at": 1, "event": "stuck", "sensor": "dvl", "vehicle": "cat"}, "cat has no dvl"),
        ({"at": 1, "event": "stuck", "sensor": "altitude"}, "simulation.bed"),
        ({"at": 1, "event": "dead", "thruster": "prot"}, "no thruster 'prot'"),
    ],
)
def test_an_event_that_cannot_happen_is_refused(event, message):
    with pytest.raises(InputError, match=message):
        world(event)
