"""Mass, hydrodynamics, fins and steering from URDF and SDF."""

import math

import numpy as np
import pytest

from seafleet_core import load_vehicle
from seafleet_core.params import flatten
from support import CONFIG
from support.descriptions import joint, robot, sdf, shaft
from support.field_data import field_data
from thruster_alloc import DescriptionParams, load_description, parse_description
from thruster_alloc.description import still_lacking, vehicle_file_text

AUV = DescriptionParams(kind="auv")
HULL = """<link name="base_link"><inertial><mass>30</mass>
    <inertia><ixx>1</ixx><iyy>4</iyy><izz>5</izz></inertia></inertial>{}</link>"""


def fin_link(axis, pose="-1 0 0 0 0 0"):
    return f"""<link name="tail_fin"><pose>{pose}</pose></link><joint name="stock" type="revolute">
        <parent>base_link</parent><child>tail_fin</child><axis><xyz>{axis}</xyz>
        <limit><lower>-0.3</lower><upper>0.4</upper><velocity>2</velocity></limit></axis></joint>"""


def lift_drag(more, link="tail_fin"):
    return f"""<plugin filename="gz-sim-lift-drag-system"><air_density>1000</air_density><cla>4</cla>
        <area>0.01</area><link_name>{link}</link_name>{more}</plugin>"""


def test_masses_add_up_about_base_link():
    text = """<robot name="r"><link name="base_link"><inertial><origin rpy="0 0 1.5707963268"/>
        <mass value="8"/><inertia ixx="2" iyy="1" izz="3"/></inertial></link>
        <link name="thruster"><inertial><origin xyz="0 0 -0.5"/><mass value="2"/></inertial></link>
        <joint name="j" type="fixed"><parent link="base_link"/><child link="thruster"/>
        <origin xyz="-1 0 0"/></joint></robot>"""
    vehicle = parse_description(text, AUV).vehicle
    assert (vehicle.body.mass, vehicle.model.m_u, vehicle.vertical_model.m_w) == (10, 10, 10)
    assert vehicle.body.center_of_gravity == pytest.approx([-0.2, 0, -0.1])
    moments = vehicle.vertical_model.I_p, vehicle.vertical_model.I_q, vehicle.model.I_r
    assert moments == pytest.approx([1 + 0.5, 2 + 2.5, 3 + 2])
    assert "damping in 'model'" in still_lacking(vehicle)


@pytest.mark.parametrize("sign", ["-", ""])
def test_derivatives_are_read_with_gazebos_sign_or_with_vrxs(sign):
    terms = {"xDotU": 3, "nDotR": 2, "xU": 6, "xUabsU": 20, "yVV": 90, "zW": 7, "kV": 1}
    plugin = "".join(f"<{tag}>{sign}{value}</{tag}>" for tag, value in terms.items())
    description = parse_description(sdf(HULL.format(""), shaft(), f"<plugin>{plugin}</plugin>"), AUV)
    model = description.vehicle.model
    assert (model.m_u, model.m_v, model.I_r, model.d_u, model.d_uu, model.d_vv) == (33, 30, 7, 6, 20, 90)
    assert description.vehicle.vertical_model.d_w == 7
    assert "left out: kV." in description.notes[-1]


@pytest.mark.parametrize(("length", "volume"), [(1.0, 0.01 * math.pi), (2.0, None)])
def test_collision_shapes_give_the_buoyancy_only_if_they_nearly_float_it(length, volume):
    shape = f"""<collision><pose>0 0 0.03 0 1.5707963268 0</pose><geometry>
        <cylinder><radius>0.1</radius><length>{length}</length></cylinder></geometry></collision>"""
    description = parse_description(sdf(HULL.format(shape), shaft()), AUV)
    body = description.vehicle.body
    assert any("taken as neutral" in note for note in description.notes) == (volume is None)
    assert body.size == pytest.approx([length, 0.2, 0.2])
    assert body.volume == pytest.approx(volume)
    assert body.center_of_buoyancy[2] == pytest.approx(0.03 if volume else 0.0)


def test_a_bad_mass_costs_only_the_dynamics():
    description = parse_description(sdf(HULL.replace("30", "@calculated").format(""), shaft()))
    assert (len(description.vehicle.thrusters), description.vehicle.body) == (1, None)
    assert "left out: link 'base_link': mass must be a number" in description.notes[-1]


def test_rexrov_has_its_published_model():
    vehicle = load_description(field_data("vehicles/rexrov.urdf")).vehicle
    assert vehicle.model.m_v == pytest.approx(1862.87 + 1222, rel=1e-3)
    assert (vehicle.model.d_u, vehicle.vertical_model.d_ww) == (74.82, 1821.01)
    assert (vehicle.body.volume, vehicle.body.size) == (1.83826, (2.6, 1.5, 1.6))


def test_the_wamv_steers_only_if_asked_to():
    file = field_data("vehicles/wamv.urdf")
    assert not load_description(file).vehicle.servos
    vehicle = load_description(file, DescriptionParams(steering=True)).vehicle
    bundled = load_vehicle(CONFIG / "vehicles" / "wamv_steered.yaml")
    assert (vehicle.kind, list(vehicle.servos)) == ("usv", list(bundled.servos))
    assert vehicle.thrusters[0].position == pytest.approx(bundled.thrusters[0].position, abs=1e-3)
    assert (vehicle.model.d_uu, vehicle.model.d_r) == (bundled.model.d_uu, bundled.model.d_r)


@pytest.mark.parametrize(("offset", "steered"), [("-0.3 0 -0.5", True), ("0 0.3 0", False)])
def test_a_thruster_is_steered_about_a_point_on_its_line_of_thrust(offset, steered):
    text = robot(
        joint("base_link", "leg", xyz="-2 0 0", axis="0 0 -1"), joint("leg", "propeller", xyz=offset)
    )
    description = parse_description(text, DescriptionParams(steering=True))
    (thruster,) = description.vehicle.thrusters
    if steered:
        assert (thruster.position, thruster.steering.axis) == ((-2, 0, -0.5), (0, 0, -1))
    else:
        assert (thruster.steering, "taken at zero" in description.notes[0]) == (None, True)


@pytest.mark.parametrize(
    ("axis", "upward", "direction"),
    [("0 0 1", "0 1 0", (0, 1, 0)), ("0 0 -1", "0 1 0", (0, -1, 0)), ("0 1 0", "0 0 1", (0, 0, -1))],
)
def test_a_fin_pushes_towards_the_side_that_its_leading_edge_turns_to(axis, upward, direction):
    text = sdf(HULL.format(""), shaft(), fin_link(axis), lift_drag(f"<upward>{upward}</upward>"))
    vehicle = parse_description(text).vehicle
    (fin,) = vehicle.fins
    assert (fin.name, fin.position, fin.direction, fin.lift) == ("tail_fin", (-1, 0, 0), direction, 20)
    assert (fin.max_angle, fin.max_rate) == pytest.approx((0.3, 2.0))
    terms = vehicle.cross_terms
    if direction[1]:  # at zero angle it is a weathercock's tail
        assert (vehicle.kind, terms.Y_uv, terms.Y_ur, terms.N_uv, terms.N_ur) == ("usv", -20, 20, 20, -20)
    else:
        assert (vehicle.kind, terms.Z_uw, terms.Z_uq, terms.M_uw, terms.M_uq) == ("auv", -20, -20, -20, -20)


def test_a_vehicle_that_faces_backwards_is_noticed_and_can_be_turned():
    foil = lift_drag("<upward>0 1 0</upward><forward>-1 0 0</forward><alpha_stall>0.17</alpha_stall>")
    text = sdf(HULL.format(""), shaft(axis="<xyz>-1 0 0</xyz>"), fin_link("0 0 1", "1 0 0 0 0 0"), foil)
    assert any("bow_deg=180" in note for note in parse_description(text).notes)
    turned = parse_description(text, DescriptionParams(bow_deg=180.0))
    (fin,), (thruster,) = turned.vehicle.fins, turned.vehicle.thrusters
    assert [*fin.position, *fin.direction, fin.max_angle] == pytest.approx([-1, 0, 0, 0, 1, 0, 0.17])
    assert thruster.direction == pytest.approx([1, 0, 0])
    assert not any("bow_deg" in note for note in turned.notes)


def test_uuv_simulators_fins_in_an_x():
    model = "<type>Quadratic</type><lift_constant>5</lift_constant><drag_constant>2</drag_constant>"
    parts = [joint("base_link", "thruster")]
    for index in range(4):
        roll = math.pi / 4 * (1 + 2 * index)
        place = f"-0.8 {-0.1 * math.sin(roll)} {0.1 * math.cos(roll)}"
        parts.append(joint("base_link", f"auv/fin{index}", "revolute", place, f"{roll} 0 0", "0 0 1"))
        parts.append(f"""<gazebo><plugin filename="libuuv_fin_ros_plugin.so"><liftdrag>{model}</liftdrag>
            <dynamics><timeConstant>0.2</timeConstant></dynamics><link_name>auv/fin{index}</link_name>
            </plugin></gazebo>""")
    fins = parse_description(robot(*parts)).vehicle.fins
    assert np.array([(fin.lift, fin.drag, fin.time_constant) for fin in fins]) == pytest.approx(
        np.array([(5, 2, 0.2)] * 4)
    )
    assert (fins[1].name, fins[1].direction) == ("fin1", pytest.approx([0, -(0.5**0.5), 0.5**0.5]))


def test_a_bad_fin_costs_only_the_fins():
    foil = lift_drag("<control_joint_name>stok</control_joint_name>")
    description = parse_description(sdf(HULL.format(""), shaft(), fin_link("0 0 1"), foil))
    assert (len(description.vehicle.thrusters), description.vehicle.fins) == (1, ())
    assert any("fins are left out: no joint is named 'stok'" in note for note in description.notes)


def test_a_fin_without_a_plugin_is_named_until_its_lift_is_given():
    text = sdf(HULL.format(""), shaft(), fin_link("0 0 1"))
    assert any("no lift for them: tail_fin" in note for note in parse_description(text).notes)
    (fin,) = parse_description(text, DescriptionParams(fin_lift=12.0)).vehicle.fins
    assert (fin.lift, fin.direction) == (12, (0, 1, 0))


def test_the_written_file_is_the_same_vehicle(tmp_path):
    text = sdf(HULL.format(""), shaft(), fin_link("0 0 1"), lift_drag("<upward>0 1 0</upward>"))
    description = parse_description(
        text.replace("</model>", "<include><uri>a\u2028b: c</uri></include></model>")
    )
    (tmp_path / "v.yaml").write_text(vehicle_file_text(description))
    read, written = (
        flatten(v.to_mapping()) for v in (load_vehicle(tmp_path / "v.yaml"), description.vehicle)
    )
    assert list(read.pop("fins")[0].values())[:3] == pytest.approx(list(written.pop("fins")[0].values())[:3])
    assert read == written
