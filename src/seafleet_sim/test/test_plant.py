import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from seafleet_core import InputError, load_vehicle
from seafleet_core.dynamics import Hydrodynamics
from seafleet_core.frames import rpy_from_rot
from seafleet_sim import Plant
from seafleet_sim.plant import THRUST_TIMEOUT
from seafleet_sim.surroundings import Disturbance
from support import CONFIG

AUV, CATAMARAN, BOAT = (
    load_vehicle(CONFIG / "vehicles" / f"{name}.yaml")
    for name in ("survey_auv", "catamaran", "autopilot_boat")
)
DEEP = (0.0, 0.0, -50.0, 0.0)


def push(plant, thrust, seconds):
    for _ in range(round(seconds / plant.dt)):
        plant.set_thrust(thrust)
        plant.step()
    return plant.truth


def test_an_undamped_body_keeps_its_energy_and_its_momentum_in_the_world():
    undamped = {f"model.d_{axis * n}": 0 for axis in "uvr" for n in (1, 2)}
    undamped |= {f"vertical_model.d_{axis * n}": 0 for axis in "wpq" for n in (1, 2)}
    vehicle = AUV.updated(undamped | {"body.volume": None, "body.center_of_buoyancy": [0, 0, 0]})
    plant, inertia = Plant(vehicle, DEEP), np.array(Hydrodynamics.of(vehicle).inertia)

    def invariants(state):
        nu = np.r_[state.velocity_body, state.angular_velocity]
        linear, angular = (state.rot_world_body @ part for part in (inertia * nu).reshape(2, 3))
        return np.r_[nu @ (inertia * nu), linear, angular + np.cross(state.position, linear)]

    push(plant, [9, 2, 7, 4, 3, -2, 1, 4], 1.0)
    before = invariants(push(plant, np.zeros(8), 3.0))
    assert before[0] > 5.0
    assert invariants(push(plant, np.zeros(8), 20.0)) == pytest.approx(before, rel=1e-4, abs=1e-2)


def test_a_boat_follows_the_three_textbook_equations():
    m, lag = CATAMARAN.model, 0.15

    def rate(t, state):
        _, _, yaw, u, v, r = state
        port, starboard = np.array([10.0, 20.0]) * (1.0 - math.exp(-t / lag))
        return [
            u * math.cos(yaw) - v * math.sin(yaw) + 0.1,
            u * math.sin(yaw) + v * math.cos(yaw) - 0.2,
            r,
            (port + starboard + m.m_v * v * r - (m.d_u + m.d_uu * abs(u)) * u) / m.m_u,
            (-m.m_u * u * r - (m.d_v + m.d_vv * abs(v)) * v) / m.m_v,
            (0.35 * (starboard - port) - (m.m_v - m.m_u) * u * v - (m.d_r + m.d_rr * abs(r)) * r) / m.I_r,
        ]

    expected = solve_ivp(rate, (0.0, 5.0), np.zeros(6), rtol=1e-10, atol=1e-10).y[:, -1]
    truth = push(Plant(CATAMARAN, current=(0.1, -0.2)), [10.0, 20.0], 5.0)
    assert truth.yaw > 0.5, "more thrust to starboard turns the bow to port"
    assert [*truth.position, truth.yaw] == pytest.approx([*expected[:2], 0.0, expected[2]], abs=1e-5)


def test_thrust_is_limited_and_stops_when_commands_do():
    plant = Plant(CATAMARAN)
    top_speed = brentq(lambda u: 8.0 * u + 12.0 * u * u - 100.0, 0.0, 10.0)
    assert push(plant, [1e6, 1e6], 15.0).velocity_body[0] == pytest.approx(top_speed, rel=1e-4)
    for _ in range(round((THRUST_TIMEOUT + 1.5) / plant.dt)):
        plant.step()
    assert np.abs(plant.thrust).max() < 0.01


def test_a_failed_thruster_or_a_nan_command_delivers_nothing():
    plant = Plant(CATAMARAN)
    plant.fail_thruster("port")
    push(plant, [30.0, math.nan], 1.0)
    assert plant.thrust.tolist() == [0.0, 0.0]


def test_an_autopilot_answers_late_slowly_and_with_its_own_gain():
    plant, autopilot = Plant(BOAT), BOAT.autopilot
    for _ in range(100):
        plant.set_velocity(1.0, 0.2)
        truth = plant.step()
        elapsed = max(0.0, truth.stamp - autopilot.delay)
        expected = 0.2 * autopilot.yaw_gain * (1.0 - math.exp(-elapsed / autopilot.yaw_lag))
        assert truth.angular_velocity[2] == pytest.approx(expected, abs=1e-6)
    assert truth.velocity_body[1] < -0.01, "it slides outwards"


def test_an_idle_auv_rights_itself_and_floats_up():
    plant = Plant(AUV, (0.0, 0.0, -1.0, 0.0))
    rolled = push(plant, [0, 0, 0, 0, 5, -5, 5, -5], 2.0)
    assert rpy_from_rot(rolled.rot_world_body)[0] > 0.2, "lifting the port side is a positive roll"
    afloat = push(plant, np.zeros(8), 60.0)
    assert afloat.position[2] == pytest.approx(-0.15, abs=0.01)
    assert rpy_from_rot(afloat.rot_world_body)[:2] == pytest.approx([0.0, 0.0], abs=1e-3)


@pytest.mark.parametrize("lightness", [1.0, 1e-2, 1e-6])
def test_a_stiff_vehicle_moves_as_an_implicit_solver_has_it(lightness):
    roll = {"I_p": 0.21 * lightness + 1e-6, "d_p": 10.9, "d_pp": 40.0}
    vehicle = AUV.updated({"vertical_model": roll, "body.volume": None})
    righting = 30.0 * 9.80665 * 0.04

    def rate(t, state):
        angle, spin = state
        moment = 4 * 0.22 * 20.0 * (1.0 - math.exp(-t / 0.1)) - righting * math.sin(angle)
        return [spin, (moment - (10.9 + 40.0 * abs(spin)) * spin) / roll["I_p"]]

    expected = solve_ivp(rate, (0.0, 1.0), [0.0, 0.0], method="Radau", rtol=1e-7).y[:, -1]
    truth = push(Plant(vehicle, DEEP), [0, 0, 0, 0, 20, -20, 20, -20], 1.0)
    assert [rpy_from_rot(truth.rot_world_body)[0], truth.angular_velocity[0]] == pytest.approx(
        expected, rel=0.01
    )


@pytest.mark.parametrize("seed", range(6))
def test_no_inertia_or_damping_makes_the_integration_diverge(seed):
    rng = np.random.default_rng(seed)
    changes = {
        f"{section}.{key}": value * 10.0 ** rng.uniform(-1.5, 1.5)
        for section in ("model", "vertical_model")
        for key, value in getattr(AUV, section).to_mapping().items()
    }
    plant = Plant(AUV.updated(changes), (0.0, 0.0, -0.15, 0.0))
    for _ in range(8):
        assert np.abs(push(plant, rng.choice([-40.0, 50.0], 8), 0.5).velocity_body).max() < 20.0


def test_a_state_that_is_not_finite_is_an_error():
    plant = Plant(CATAMARAN)
    plant.disturb(Disturbance(force=(1e300, 0.0, 0.0)))
    with pytest.raises(InputError, match="diverged"):
        plant.step()


def test_a_rudder_keeps_to_its_rate_and_its_limit_and_turns_the_boat_only_under_way():
    boat = load_vehicle(CONFIG / "vehicles" / "rudder_boat.yaml")
    ((name, rudder),), plant, angles = boat.servos.items(), Plant(boat), [0.0]
    for thrust in [0.0] * 150 + [50.0] * 250:
        plant.set_commands({boat.thrusters[0].name: thrust, name: 10.0})
        assert plant.step().yaw == 0.0 or thrust
        angles.append(plant.angles[0])
    assert np.diff(angles).max() == pytest.approx(rudder.max_rate * plant.dt)
    assert angles[-1] == pytest.approx(rudder.max_angle)
    assert plant.truth.yaw * np.cross(rudder.position, rudder.direction)[2] > 0.05


def test_an_autopilot_with_a_rudder_cannot_turn_tighter_than_its_circle():
    plant = Plant(BOAT.updated({"autopilot.turning_radius": 5.0}))
    for _ in range(1000):
        plant.set_commands({"speed": 1.0, "yaw_rate": -2.0})
        plant.step()
    assert plant.truth.angular_velocity[2] == pytest.approx(-0.2, abs=1e-3)
