import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from seafleet_core import InputError, load_vehicle
from seafleet_core.dynamics import Hydrodynamics, actuator_wrench
from seafleet_core.manoeuvring import Manoeuvring, WaterSpeed
from support import CONFIG

TORPEDO, BOAT, WAMV, AUV = (
    load_vehicle(CONFIG / "vehicles" / f"{name}.yaml")
    for name in ("torpedo_auv", "rudder_boat", "wamv_steered", "survey_auv")
)
OUTBOARD = BOAT.updated({"fins": [], "thrusters": [BOAT.thrusters[0].updated({"steering": {}})]})


def test_all_that_a_file_lacks_is_listed_at_once(tmp_path):
    file = tmp_path / "rov.yaml"
    file.write_text("model: {m_u: 10}\nthrusters: [{name: a, position: [0, 0, 0]}]")
    with pytest.raises(InputError) as refusal:
        load_vehicle(file)
    for part in ("model.m_v", "model.I_r", "thrusters[0].direction", "vertical_model", "body", "sensors.imu"):
        assert f"'{part}'" in str(refusal.value)


def test_each_use_requires_its_own_parts():
    bare = AUV.updated({"model": None, "vertical_model": None, "body": None, "sensors.imu": None})
    with pytest.raises(
        InputError, match=r"no 'model' .* no 'vertical_model' .* no 'body' .* no 'sensors.imu'"
    ):
        bare.require()
    with pytest.raises(InputError, match=r"has no 'model' \([^']*$"):
        bare.updated({"kind": "usv"}).require(["control"])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"fins": [BOAT.fins[0].to_mapping() | {"direction": [1, 0, 0]}]}, "across the flow"),
        ({"fins": [BOAT.fins[0].to_mapping() | {"name": "propeller"}]}, "two actuators are named"),
        ({"fins": [BOAT.fins[0].to_mapping() | {"name": "a/b"}]}, "must be a letter"),
        ({"thrusters": [BOAT.thrusters[0].to_mapping() | {"steering": {"axis": [1, 0, 1]}}]}, "right angles"),
        ({"fins": [], "steerage_speed": 1.0}, "needs fins, steering or a turning_radius"),
        ({"cross_terms.Y_uv": 28.6}, "Y_uv must be at most 0"),
    ],
)
def test_what_cannot_be_meant_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        BOAT.updated(changes)


def test_the_munk_moment_is_set_apart_from_the_masses():
    def moments(**terms):
        return Hydrodynamics.of(AUV.updated({"cross_terms": terms})).wrench([2.0, 0.1, 0.3, 0, 0, 0])[4:]

    assert moments() == pytest.approx([(56 - 38) * 2 * 0.3, (38 - 52) * 2 * 0.1])
    assert moments(M_uw=24.0, N_uv=0.0) == pytest.approx([24 * 2 * 0.3, 0.0])


def test_forces_of_fins_steering_and_propeller_torque_by_hand():
    lift, drag = 3.41 * 4 * 0.1, 3.41 * 4 * 0.01
    expected = [20 - drag, lift, 0, 0.0027 * 20, 0, -0.8 * lift]
    assert actuator_wrench(TORPEDO, 2.0, [20.0], [0.1, 0.0]) == pytest.approx(expected)
    wrench = actuator_wrench(OUTBOARD, 0.0, [100.0], [math.radians(30)])
    assert [wrench[0], wrench[1], wrench[5]] == pytest.approx([50 * 3**0.5, 50, -50])


@pytest.mark.parametrize(
    ("vehicle", "steers", "dives"),
    [
        (TORPEDO, True, True),
        (BOAT, True, False),
        (OUTBOARD, True, False),
        (
            OUTBOARD.updated({"thrusters": [BOAT.thrusters[0].updated({"steering.max_angle_deg": 90})]}),
            False,
            False,
        ),
        (WAMV, False, False),
        (AUV.updated({"fins": TORPEDO.fins}), False, False),
        (AUV.updated({"fins": TORPEDO.fins, "thrusters": AUV.thrusters[:4]}), False, True),
    ],
)
def test_whether_a_vehicle_must_move_to_steer_or_dive(vehicle, steers, dives):
    found = Manoeuvring.of(vehicle)
    assert (found.steers_by_way, found.dives_by_pitch, found.needs_way) == (steers, dives, steers or dives)
    assert (found.steerage_speed > 0, found.turning_radius(1.5) > 0) == (steers or dives, steers)


@pytest.mark.parametrize("vehicle", [TORPEDO, BOAT, OUTBOARD])
def test_the_turning_radius_is_that_of_an_integrated_turn(vehicle):
    hull, angles = Hydrodynamics.of(vehicle), [next(iter(vehicle.servos.values())).max_angle, 0.0]
    push = actuator_wrench(vehicle, 1.5, [hull.damping([1.5, 0, 0, 0, 0, 0])[0]], angles)

    def rate(_, x):
        return (np.add(push, hull.wrench([1.5, x[0], 0, 0, 0, x[1]])) / hull.inertia)[[1, 5]]

    v, r = solve_ivp(rate, (0, 60), [0, 0], rtol=1e-7, atol=1e-9).y[:, -1]
    assert Manoeuvring.of(vehicle).turning_radius(1.5) == pytest.approx(math.hypot(1.5, v) / abs(r), rel=1e-4)


def test_a_more_buoyant_torpedo_must_go_faster_and_a_measured_figure_wins():
    buoyant = TORPEDO.updated({"body.volume": 0.0312})
    assert Manoeuvring.of(TORPEDO).steerage_speed < 1.0 < Manoeuvring.of(buoyant).steerage_speed
    measured = Manoeuvring.of(TORPEDO.updated({"steerage_speed": 1.2, "turning_radius": 9.0}))
    assert (measured.steerage_speed, measured.turning_radius(2.0)) == (1.2, 9.0)


def test_the_water_speed_follows_the_surge_equation():
    """With quadratic drag alone, u = U tanh(d U t / m)."""
    estimate = WaterSpeed(TORPEDO.model)
    estimate.advance(0.0, 0.0)
    assert estimate.advance(3.0, 24.4) == pytest.approx(2 * math.tanh(6.1 * 2 * 3 / 31.9), rel=0.02)
    assert estimate.advance(1e9, 24.4) == pytest.approx(2.0)
