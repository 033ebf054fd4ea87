"""Waves, wind, current and the bed, each against theory."""

import math

import numpy as np
import pytest
from scipy.signal import welch

from seafleet_core import Datum, InputError, earth, load_vehicle, topics
from seafleet_core.frames import rot_from_quaternion, rpy_from_rot, wrap_angle, yaw_from_quaternion
from seafleet_sim import Plant, Sea, SeaParams, World, WorldParams
from seafleet_sim.surroundings import Disturbance
from support import CONFIG

AUV, CATAMARAN = (load_vehicle(CONFIG / "vehicles" / f"{name}.yaml") for name in ("survey_auv", "catamaran"))
HERE = np.zeros(3)
G = earth.STANDARD_GRAVITY


def sea(seed=0, **sections):
    return Sea(SeaParams.from_mapping(sections), seed)


def drift(plant, seconds):
    return [plant.step() for _ in range(round(seconds / plant.dt))]


def readings(vehicle, pose, seconds, **sections):
    world, found = World(WorldParams.from_mapping(sections), Datum(), {"v": (vehicle, pose)}), {}
    for _, topic, sample in world.advance(seconds):
        found.setdefault(topic, []).append(sample)
    return found


def test_the_surface_has_the_jonswap_spectrum():
    height, peak, gamma = 0.8, math.tau / 5.0, 3.3
    times, spectra = np.arange(0.0, 1024.0, 0.5), []
    for seed in range(8):
        waves = sea(seed, waves={"height": height, "period": 5.0}).waves
        surface = np.array([waves.elevation(HERE, time) for time in times])
        assert 4.0 * np.std(surface) == pytest.approx(height, rel=0.12)
        hertz, density = welch(surface, fs=2.0, nperseg=512)
        spectra.append(density / math.tau)
    omega, measured = math.tau * hertz[1:], np.mean(spectra, axis=0)[1:]
    # The closed form of DNV-RP-C205, whose factor 1 − 0.287 ln γ the simulator does not use.
    sigma = np.where(omega <= peak, 0.07, 0.09)
    expected = 5 / 16 * height**2 * peak**4 / omega**5 * np.exp(-1.25 * (peak / omega) ** 4)
    expected *= (1 - 0.287 * math.log(gamma)) * gamma ** np.exp(-0.5 * ((omega - peak) / (sigma * peak)) ** 2)
    for low, high in [(0.6, 0.9), (0.9, 1.1), (1.1, 1.4), (1.4, 2.0), (2.0, 3.0)]:
        band = (omega >= low * peak) & (omega < high * peak)
        assert measured[band].sum() == pytest.approx(expected[band].sum(), rel=0.12), (low, high)


def test_a_small_boat_rides_the_surface_and_pitches_with_its_slope():
    swell = sea(waves={"height": 0.5, "period": 8.0, "direction_deg": 90, "spread_deg": 0})
    states = drift(Plant(CATAMARAN, (0, 0, 0, math.pi / 2), sea=swell), 30.0)[::10]
    surface = np.array(
        [[swell.waves.elevation(np.array([0, y]), s.stamp) for y in (-0.6, 0.6)] for s in states]
    )
    roll, pitch, _ = np.array([rpy_from_rot(state.rot_world_body) for state in states]).T
    assert [state.position[2] for state in states] == pytest.approx(surface.mean(axis=1), abs=0.003)
    assert -pitch == pytest.approx(np.diff(surface)[:, 0] / 1.2, abs=0.001), "the bow rises on a crest ahead"
    assert pitch.std() > 0.005
    assert np.abs(roll).max() < 1e-9
    north_speed = [state.velocity_world[1] for state in states]
    assert np.corrcoef(north_speed, surface.mean(axis=1))[0, 1] > 0.85, "a crest carries it down the waves"


def test_velocities_in_waves_are_the_derivatives_of_the_pose():
    plant, states = Plant(CATAMARAN, current=(0.2, 0.1), dt=0.002, sea=sea(waves={"height": 0.5})), []
    for _ in range(1500):
        plant.set_thrust([15.0, 30.0])
        states.append(plant.step())
    before, state, after = states[-3:]
    assert (after.position - before.position) / 0.004 == pytest.approx(state.velocity_world, abs=1e-4)
    turn = before.rot_world_body.T @ after.rot_world_body
    assert (turn - turn.T)[[2, 0, 1], [1, 2, 0]] / 0.008 == pytest.approx(state.angular_velocity, abs=1e-4)


def test_waves_fade_with_depth():
    neutral, rough = AUV.updated({"body.volume": None}), sea(waves={"height": 1.0, "period": 5.0})
    heave = [
        np.std([state.position[2] for state in drift(Plant(neutral, (0, 0, z, 0), dt=0.1, sea=rough), 300.0)])
        for z in (-10.0, -40.0)
    ]
    peak_wave_number = (math.tau / 5.0) ** 2 / G
    assert heave[0] == pytest.approx(0.25 * math.exp(-10.0 * peak_wave_number), rel=0.3)
    assert heave[1] < 0.003


def test_a_vehicle_that_moves_with_the_water_feels_waves_in_its_dvl_and_not_in_its_pressure():
    quiet = AUV.updated({"body.volume": None, "sensors.pressure": {"noise": 0, "position": [0, 0, 0]}})
    found = readings(quiet, (0, 0, -3, 0), 30.0, waves={"height": 1.0, "period": 7.0})
    assert np.std([state.position[2] for state in found[topics.GROUND_TRUTH]]) > 0.1
    assert np.std([sample.velocity[2] for sample in found[topics.DVL]]) > 0.1
    assert np.std([sample.pressure for sample in found[topics.PRESSURE]]) / (1025 * G) < 0.015


def test_wind_drives_a_boat_until_the_water_takes_its_force():
    plant = Plant(CATAMARAN, (0, 0, 0, 0), sea=sea(wind={"speed": 10, "direction_deg": 90, "gustiness": 0}))
    east, north, _ = drift(plant, 20.0)[-1].velocity_world
    pushed = 0.5 * 1.225 * 0.85 * 1.2 * 0.3 * (10.0 - north) ** 2
    assert pushed == pytest.approx(30.0 * north + 50.0 * north**2, rel=1e-3)
    assert east == pytest.approx(0.0, abs=1e-6)
    dived = Plant(AUV, (0, 0, -5, 0), sea=sea(wind={"speed": 20}))
    assert drift(dived, 2.0)[-1].position[:2] == pytest.approx([0.0, 0.0])


def test_gusts_have_their_size_and_their_correlation_time():
    winds = [sea(seed, wind={"speed": 8, "gustiness": 0.2, "gust_time": 5}).wind for seed in range(400)]
    now, later = np.array([[wind.at(time)[0] for wind in winds] for time in (100.0, 105.0)])
    assert (now.mean(), now.std()) == pytest.approx((8.0, 1.6), abs=0.2)
    assert np.corrcoef(now, later)[0, 1] == pytest.approx(math.exp(-1.0), abs=0.12)


def test_the_current_has_eddies_without_sources_and_fades_with_depth():
    varied = sea(current_variation={"eddy_speed": 0.2, "eddy_size": 50, "half_depth": 5})
    mean, places = np.array([0.3, 0.0]), np.random.default_rng(0).uniform(-2e3, 2e3, (2000, 3)) * (1, 1, 0)
    eddies = np.array([varied.currents.at(place, mean) for place in places]) - mean
    assert math.sqrt((eddies**2).sum(axis=1).mean()) == pytest.approx(0.2, rel=0.05)
    here, east, north, below = (varied.currents.at(p, mean) for p in (HERE, *np.diag([1e-3, 1e-3, -10.0])))
    assert (east - here)[0] == pytest.approx(-(north - here)[1], abs=1e-9)
    assert below == pytest.approx(here / 4.0)
    state = drift(Plant(CATAMARAN, current=mean, sea=varied), 60.0)[-1]
    assert state.velocity_world[:2] == pytest.approx(varied.currents.at(state.position, mean), abs=0.01)


@pytest.mark.parametrize(
    ("bed", "depth"),
    [
        ({"depth": 20}, 20.0),
        ({"depth": 20, "slope_deg": 20, "direction_deg": 90}, 20.0 - 30.0 * math.tan(math.radians(20))),
        ({"depth": 20, "slope_deg": 45, "direction_deg": 90, "ridge_spacing": 36}, 14.0),
        ({"profile": [0, 10, 10, 30], "direction_deg": 0}, 20.0),
    ],
)
def test_the_dvl_gives_its_height_over_the_bed(bed, depth):
    found = readings(AUV.updated({"sensors.dvl.position": [0, 0, -0.15]}), (5, 30, -4, 0), 1.0, bed=bed)
    assert found[topics.ALTITUDE][0].altitude == pytest.approx(depth - 4.15, abs=0.1)
    assert np.isfinite(found[topics.DVL][0].velocity).all()


@pytest.mark.parametrize("depth", [4.3, 60.0])
def test_the_dvl_loses_lock_too_near_the_bed_and_too_far_from_it(depth):
    found = readings(AUV, (0, 0, -4, 0), 0.5, bed={"depth": depth})
    assert all(math.isnan(sample.altitude) for sample in found[topics.ALTITUDE])
    assert np.isnan([sample.velocity for sample in found[topics.DVL]]).all()


def test_a_sunken_auv_rests_on_the_bed_and_can_leave_it():
    plant = Plant(AUV, (0, 0, -5, 0), current=(0.1, 0.0), sea=sea(bed={"depth": 7}))
    plant.disturb(Disturbance(force=(0.0, 0.0, -30.0)))
    rest = drift(plant, 20.0)[-1]
    assert rest.position[2] == pytest.approx(-7.0 + 0.15, abs=0.02)
    assert np.abs(rest.velocity_body).max() < 0.005
    plant.disturb(Disturbance())
    assert drift(plant, 10.0)[-1].position[2] > -6.5


def test_the_compass_deviates_once_round_the_circle():
    exact = CATAMARAN.updated({"sensors.compass": {"noise_deg": 0, "bias_deg": 0}})

    def error(yaw, seed):
        sample = readings(exact, (0, 0, 0, yaw), 0.02, seed=seed, compass_deviation_deg=2.0)[topics.COMPASS][
            0
        ]
        assert rot_from_quaternion(sample.orientation)[2, 2] == pytest.approx(1.0)
        return math.degrees(wrap_angle(yaw_from_quaternion(sample.orientation) - yaw))

    assert error(1.0, 0) == pytest.approx(-error(1.0 - math.pi, 0))
    assert np.std([error(1.0, seed) for seed in range(100)]) == pytest.approx(2.0, rel=0.2)


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"waves": {"height": 2, "period": 2}}, "would break"),
        ({"bed": {"slope_deg": 10}}, "needs the depth"),
        ({"bed": {"profile": [0, 10, 0, 20]}}, "rising distances"),
        ({"bed": {"profile": [0, -10]}}, "metres down"),
        ({"bed": {"depth": 3}}, "starts under the sea bed"),
    ],
)
def test_an_impossible_sea_is_refused(sections, message):
    with pytest.raises(InputError, match=message):
        readings(AUV, (0, 0, -4, 0), 0.1, **sections)
