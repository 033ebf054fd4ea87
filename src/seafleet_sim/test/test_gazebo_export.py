"""The exported files, read back as Gazebo reads them. test/test_gazebo_server.py runs them."""

import ctypes.util
import dataclasses
import math
import posixpath
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from seafleet_core import InputError, load_vehicle
from seafleet_core.dynamics import Hydrodynamics, fin_matrix, restoring_wrench
from seafleet_core.earth import SEAWATER_DENSITY, STANDARD_GRAVITY
from seafleet_core.frames import rot_from_rpy
from seafleet_sim.gazebo import Export, ExportOptions
from support import CONFIG
from support.gazebo_trials import CURRENT, DATUM, trial_vehicles

WITH_SERVOS = {
    name: load_vehicle(CONFIG / "vehicles" / f"{name}.yaml")
    for name in ("torpedo_auv", "rudder_boat", "wamv_steered")
} | {"prestero": load_vehicle(CONFIG.parent / "test/data/prestero_remus.yaml")}
VEHICLES = trial_vehicles() | {name: (vehicle, (0.0, 0.0, 0.0, 0.0)) for name, vehicle in WITH_SERVOS.items()}
FILES = Export(VEHICLES, DATUM, CURRENT, ExportOptions()).files()
WORLD = ElementTree.fromstring(FILES["world.sdf"]).find("world")
AUVS = [name for name, (vehicle, _) in VEHICLES.items() if vehicle.kind == "auv"]
BOATS = [name for name in VEHICLES if name not in AUVS]


def model(name):
    return WORLD.find(f"model[@name='{name}']")


def numbers(parent, path):
    return np.array(parent.findtext(path).split(), dtype=float)


def derivatives(name):
    plugin = model(name).find("plugin[@name='gz::sim::systems::Hydrodynamics']")
    return {term.tag: float(term.text) for term in plugin if re.fullmatch(r"[xyzkmn][A-Z]\w*", term.tag)}


def link_inertia(name):
    mass = sum(float(each.text) for each in model(name).iter("mass"))
    moments = model(name).find("link[@name='base_link']/inertial/inertia")
    return np.array([mass] * 3 + [float(moments.findtext(tag)) for tag in ("ixx", "iyy", "izz")])


def added_mass(name):
    return -np.array([derivatives(name)[f"{f}Dot{v}"] for f, v in zip("xyzkmn", "UVWPQR", strict=True)])


def floats(name):
    """(centres, sizes)"""
    boxes = model(name).findall("link/collision")
    return (np.array([numbers(box, path)[:3] for box in boxes]) for path in ("pose", "geometry/box/size"))


def free_axes(name):
    return list(range(6)) if name in AUVS else [0, 1, 5]


def export_of(vehicle, **options):
    return Export({"one": (vehicle, (0.0, 0.0, 0.0, 0.0))}, DATUM, CURRENT, ExportOptions(**options))


def checker(kind):
    """The command that checks an SDF file."""
    if kind == "gz sdf":
        if not shutil.which("gz"):
            pytest.skip("needs Gazebo's command gz")
        return ["gz", "sdf", "-k"]
    library = next(filter(None, (ctypes.util.find_library(f"sdformat{n}") for n in (12, 13, 14, 15))), None)
    if library is None:
        pytest.skip("needs libsdformat 12 or later: apt install libsdformat-dev")
    call = f"import ctypes, sys; sys.exit(ctypes.CDLL({library!r}).cmdCheck(sys.argv[1].encode()))"
    return [sys.executable, "-c", call]


@pytest.mark.parametrize("kind", ["libsdformat", "gz sdf"])
def test_sdformat_accepts_the_files_without_a_warning(kind, tmp_path):
    def check(text):
        (tmp_path / "checked.sdf").write_text(text)
        result = subprocess.run([*checker(kind), tmp_path / "checked.sdf"], capture_output=True, text=True)
        return result.returncode, (result.stdout + result.stderr).strip()

    for name in ("world.sdf", "models/awkward_auv/model.sdf"):
        assert check(FILES[name]) == (0, "Valid.")
    assert check(FILES["world.sdf"].replace("<parent>base_link", "<parent>no_link"))[0] != 0


def test_the_files_are_sdf_1_9_and_name_no_others():
    for name, text in FILES.items():
        if name.endswith(".sdf"):
            assert ElementTree.fromstring(text).get("version") == "1.9"
            assert "<uri>" not in text and "://" not in text


@pytest.mark.parametrize("name", VEHICLES)
def test_added_mass_is_counted_once_and_cannot_diverge(name):
    axes, rigid, added = free_axes(name), link_inertia(name), added_mass(name)
    assert (rigid + added)[axes] == pytest.approx(np.array(Hydrodynamics.of(VEHICLES[name][0]).inertia)[axes])
    assert model(name).find(".//fluid_added_mass") is None
    assert (added <= 0.5001 * rigid).all()
    assert 2.0 * rigid[3:].max() <= rigid[3:].sum()


@pytest.mark.parametrize("name", VEHICLES)
def test_the_link_and_the_plugin_together_resist_as_the_vehicle_file_says(name):
    axes, hull = free_axes(name), Hydrodynamics.of(VEHICLES[name][0])
    nu = np.zeros(6)
    nu[axes] = np.random.default_rng(0).normal(size=len(axes))
    factors = dict(zip("UVWPQR", nu, strict=True))
    factors |= {f"abs{letter}": abs(value) for letter, value in factors.items()}
    v, spin, rigid = nu[:3], nu[3:], link_inertia(name)
    force = -np.concatenate([np.cross(spin, rigid[:3] * v), np.cross(spin, rigid[3:] * spin)])
    for tag, value in derivatives(name).items():
        if "Dot" not in tag:
            parts = re.findall("(?:abs)?[UVWPQR]", tag)
            force["xyzkmn".index(tag[0])] += value * math.prod(factors[part] for part in parts)
    assert force[axes] == pytest.approx(np.array(hull.wrench(nu))[axes])
    assert model(name).findtext("plugin/disable_coriolis") == "true"


@pytest.mark.parametrize("name", ["torpedo_auv", "rudder_boat"])
def test_a_fins_lift_is_that_of_its_file_in_the_current(name):
    """LiftDrag's force is ½ ρ A C_L U² at `cp`, along (forward × upward) × flow."""
    columns = []
    for foil in model(name).findall("plugin[@name='gz::sim::systems::LiftDrag']"):
        size = 0.5 * math.prod(
            numbers(foil, tag)[0] for tag in ("air_density", "area", "control_joint_rad_to_cl")
        )
        force = size * np.cross(np.cross(numbers(foil, "forward"), numbers(foil, "upward")), [1, 0, 0])
        columns.append([*force, *np.cross(numbers(foil, "cp"), force)])
        assert model(name).find(f"plugin[joint_name='{foil.findtext('control_joint_name')}']") is not None
        assert numbers(foil, "cla") == 0
    assert np.transpose(columns) == pytest.approx(fin_matrix(WITH_SERVOS[name].fins))
    assert numbers(WORLD, "wind/linear_velocity") == pytest.approx([*CURRENT, 0])


def test_damping_is_negative_in_gazebos_plugin():
    assert (derivatives("wamv")["xU"], derivatives("wamv")["xUabsU"]) == (-100.0, -150.0)


@pytest.mark.parametrize("name", AUVS)
def test_a_tilted_auv_has_the_restoring_wrench_of_its_file(name):
    (centers, sizes), rot = floats(name), rot_from_rpy(0.4, -0.3, 1.0)
    lifts = np.outer(SEAWATER_DENSITY * STANDARD_GRAVITY * sizes.prod(axis=1), rot[2])
    weight = link_inertia(name)[0] * STANDARD_GRAVITY * rot[2]
    wrench = np.concatenate([lifts.sum(axis=0) - weight, np.cross(centers, lifts).sum(axis=0)])
    assert wrench == pytest.approx(restoring_wrench(VEHICLES[name][0].body, rot), abs=1e-6)


@pytest.mark.parametrize("name", BOATS)
def test_a_boat_floats_upright_with_base_link_at_the_surface(name):
    centers, sizes = floats(name)
    draft = sizes[0, 2] / 2.0
    assert SEAWATER_DENSITY * sizes.prod(axis=1).sum() / 2.0 == pytest.approx(link_inertia(name)[0])
    assert centers.sum(axis=0) == pytest.approx(0.0)
    metacentric_heights = np.square(centers[:, :2]).mean(axis=0) / draft - draft / 2.0
    assert (metacentric_heights > draft).all()


def test_a_boat_needs_no_body_but_an_auv_does():
    boat, auv = (dataclasses.replace(VEHICLES[name][0], body=None) for name in ("catamaran", "survey_auv"))
    assert export_of(boat).hulls["one"].body.size[0] == pytest.approx(1.4, abs=0.1)
    with pytest.raises(InputError, match=r"vehicles\.one: .* no 'body' section"):
        export_of(auv)


def test_the_step_suits_the_fastest_imu_and_the_stiffest_hull():
    boat = VEHICLES["catamaran"][0]
    assert export_of(boat).step == 0.01
    assert export_of(boat.updated({"sensors.imu.rate": 400})).step == 0.002
    stiff = boat.updated({"model.d_r": 1000})
    assert export_of(stiff).step == 0.002
    with pytest.raises(InputError, match=r"its damping needs a step of at most 0\.0027 s"):
        export_of(stiff, step=0.01)


def test_the_bridge_carries_exactly_the_topics_of_the_world():
    entries = yaml.safe_load(FILES["bridge.yaml"])
    published = {each.text for path in (".//sensor/topic", ".//odom_topic") for each in WORLD.findall(path)}
    commanded = {
        posixpath.join("/", p.findtext("namespace", ""), p.findtext("topic"))
        for p in WORLD.findall(".//plugin[topic]")
    }
    for direction, expected in (("GZ_TO_ROS", published | {"/clock"}), ("ROS_TO_GZ", commanded)):
        assert {entry["gz_topic_name"] for entry in entries if entry["direction"] == direction} == expected
    assert {"/catamaran/gnss/fix", "/survey_auv/gazebo/navsat"} <= published
    assert {"/autopilot_boat/thrusters/port/thrust", "/torpedo_auv/actuators/rudder/angle"} <= commanded
    # Pairs that ros_gz_bridge converts.
    assert {(entry["ros_type_name"], entry["gz_type_name"]) for entry in entries} == {
        ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock"),
        ("nav_msgs/msg/Odometry", "gz.msgs.Odometry"),
        ("sensor_msgs/msg/Imu", "gz.msgs.IMU"),
        ("sensor_msgs/msg/NavSatFix", "gz.msgs.NavSat"),
        ("std_msgs/msg/Float64", "gz.msgs.Double"),
    }
