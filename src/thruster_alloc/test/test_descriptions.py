import numpy as np
import pytest
import yaml

from seafleet_core import InputError
from seafleet_core.actuation import Actuation
from support.descriptions import joint, plugin, robot, sdf, shaft
from support.field_data import field_data
from thruster_alloc import DescriptionParams, load_description, parse_description

QUARTER = np.pi / 2


def placements(description):
    return np.array([[*each.position, *each.direction] for each in description.vehicle.thrusters])


def near(*rows):
    return pytest.approx(np.array(rows, dtype=float), abs=1e-9)


def test_rexrov_equals_its_published_matrix():
    published = yaml.safe_load(field_data("vehicles/rexrov_tam.yaml").read_text())["tam"]
    description = load_description(field_data("vehicles/rexrov.urdf"))
    assert np.abs(Actuation(description.vehicle).matrix - published).max() <= 1e-9
    assert description.vehicle.thrusters[0].time_constant == 0.05


@pytest.mark.parametrize(("name", "count", "rank"), [("bluerov2", 6, 5), ("bluerov2_heavy", 8, 6)])
def test_bluerovs_have_their_ranks_and_push_along_their_negative_axes(name, count, rank):
    actuation = Actuation(load_description(field_data(f"vehicles/{name}.urdf")).vehicle)
    assert (actuation.matrix.shape[1], actuation.rank) == (count, rank)
    assert actuation.matrix[2, 4:] == pytest.approx(-1.0)
    assert actuation.matrix[0, :4] == pytest.approx([-0.707, -0.707, 0.707, 0.707], abs=1e-3)


def test_the_wamv_is_followed_through_its_steering_joints():
    description = load_description(field_data("vehicles/wamv.urdf"))
    assert [each.name for each in description.vehicle.thrusters] == ["left", "right"]
    actuation = Actuation(description.vehicle)
    assert actuation.matrix[5] == pytest.approx([-1.0271, 1.0271], abs=1e-4)
    assert actuation.controlled_axes == [0, 5]
    assert "left_chassis_engine_joint" in description.notes[0]


def test_a_chain_of_joints_and_a_negative_axis_by_hand():
    text = robot(
        joint("base_link", "thruster_pod", "revolute", "1 0 0", f"0 0 {QUARTER}", "0 0 1"),
        joint("thruster_pod", "propeller", xyz="2 0 0", rpy=f"0 {QUARTER} 0", axis="0 0 -3"),
        joint("propeller", "propeller_blade", "fixed"),
        joint("base_link", "thruster_guard", "fixed"),
    )
    description = parse_description(text)
    assert placements(description) == near([1, 2, 0, 0, -1, 0])
    assert description.sources == ("link propeller, by its name",)
    assert "not taken: thruster_guard" in description.notes[0]
    assert "at zero: thruster_pod_joint" in description.notes[1]


def test_positions_are_in_base_link_even_if_it_is_not_the_root():
    text = (
        '<robot name="r"><link name="footprint"/>'
        + joint("footprint", "base_link", "fixed", "0 0 1", f"0 0 {QUARTER}")
        + joint("footprint", "thruster", xyz="2 0 0")
        + "</robot>"
    )
    assert placements(parse_description(text)) == near([0, -2, -1, 0, -1, 0])
    assert placements(parse_description(text, DescriptionParams(base_link="footprint"))) == near(
        [2, 0, 0, 1, 0, 0]
    )


def test_plugins_come_before_names_and_a_pattern_before_both():
    limits = "<max_thrust_cmd>70</max_thrust_cmd>"
    parts = [joint("base_link", name) for name in ("ns/1-fan", "thruster", "jet")]
    text = robot(*parts, f"<gazebo>{plugin('ns/1-fan_joint', limits)}</gazebo>")
    (fan,) = parse_description(text).vehicle.thrusters
    assert (fan.name, fan.min_thrust, fan.max_thrust) == ("thruster_1_fan", -1000, 70)
    (jet,) = parse_description(
        text, DescriptionParams(thruster_pattern="^jet", max_thrust=9)
    ).vehicle.thrusters
    assert (jet.name, jet.max_thrust) == ("jet", 9)


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([shaft(f"<pose>1 2 3 0 0 {QUARTER}</pose>")], [1, 2, 3, 0, 1, 0]),
        ([shaft('<pose degrees="true">1 2 3 0 90 0</pose>')], [1, 2, 3, 0, 0, -1]),
        ([shaft('<pose rotation_format="quat_xyzw">1 0 0 0 0 1 0</pose>')], [1, 0, 0, -1, 0, 0]),
        ([shaft("<pose>1 0 0 0 0 0</pose>", f"<pose>5 0 0 0 0 {QUARTER}</pose>")], [1, 0, 0, 0, 1, 0]),
        (
            [shaft("<pose>0 0 0 0 0 1</pose>", axis='<xyz expressed_in="__model__">-1 0 0</xyz>')],
            [0, 0, 0, -1, 0, 0],
        ),
        (
            [
                shaft(
                    "<pose>0 0 0 0 0 1</pose>",
                    axis="<xyz>0 1 0</xyz><use_parent_model_frame>1</use_parent_model_frame>",
                )
            ],
            [0, 0, 0, 0, 1, 0],
        ),
        ([shaft(axis="")], [0, 0, 0, 0, 0, 1]),
        (
            [
                shaft('<pose relative_to="shaft"/>', '<pose relative_to="mount">1 0 0 0 0 0</pose>'),
                f'<frame name="mount" gz:note="x"><pose>0 0 1 0 0 {QUARTER}</pose></frame>',
            ],
            [0, 1, 1, 0, 1, 0],
        ),
    ],
)
def test_sdf_poses_and_axes_by_hand(parts, expected):
    text = sdf("<pose>9 9 9 1 1 1</pose>", '<link name="base_link"/>', *parts)
    assert placements(parse_description(text)) == near(expected)


def test_sdf_includes_are_followed_on_this_computer_only(tmp_path):
    (tmp_path / "unit").mkdir()
    (tmp_path / "unit/model.sdf").write_text(
        sdf('<link name="base_link"/>', shaft("<pose>1 0 0 0 0 0</pose>"))
    )
    file = tmp_path / "boat.sdf"
    file.write_text(
        sdf(
            '<link name="base_link"><pose>0 0 1 0 0 0</pose></link>',
            f"<include><uri>model://unit</uri><name>a</name><pose>0 1 0 0 0 {QUARTER}</pose></include>",
            "<include><uri>unit/model.sdf</uri><name>b</name></include>",
            "<include><uri>https://models.invalid/camera</uri></include>",
        )
    )
    description = load_description(file)
    assert [each.name for each in description.vehicle.thrusters] == ["a_screw", "b_screw"]
    assert placements(description) == near([0, 2, -1, 0, 1, 0], [1, 0, -1, 1, 0, 0])
    assert "camera' was not found" in description.notes[0]

    file.write_text(sdf('<include merge="true"><uri>model://unit</uri></include>'))
    assert placements(load_description(file)) == near([1, 0, 0, 1, 0, 0])
    file.write_text(sdf("<include><uri>boat.sdf</uri></include>"))
    with pytest.raises(InputError, match="include itself"):
        load_description(file)


@pytest.fixture
def xacro_file(tmp_path):
    def xacro(body):
        return f'<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">{body}</robot>'

    package = tmp_path / "vendor/src/checkout"
    package.mkdir(parents=True)
    (package / "package.xml").write_text("<package><name>parts</name></package>")
    unit = joint("base_link", "thruster_${name}", xyz="0 ${y} 0")
    (package / "unit.xacro").write_text(
        xacro(f'<xacro:macro name="unit" params="name y">{unit}</xacro:macro>')
    )
    file = tmp_path / "boat.urdf.xacro"
    file.write_text(
        xacro("""<xacro:arg name="beam" default="1"/><xacro:include filename="$(find parts)/unit.xacro"/>
        <link name="base_link"/><xacro:unit name="port" y="${$(arg beam) / 2}"/>""")
    )
    return file


def test_xacro_finds_packages_without_ros(xacro_file, tmp_path, monkeypatch):
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)
    with pytest.raises(InputError, match=r"boat.urdf.xacro: package 'parts' was not found"):
        load_description(xacro_file)
    params = DescriptionParams(package_paths=(str(tmp_path / "vendor"),), xacro_args=("beam:=3",))
    assert placements(load_description(xacro_file, params)) == near([0, 1.5, 0, 1, 0, 0])


def test_xacro_finds_the_packages_beside_its_own(xacro_file, tmp_path):
    own = tmp_path / "vendor/src/boat"
    own.mkdir()
    (own / "package.xml").write_text("<package><name>boat</name></package>")
    assert placements(load_description(xacro_file.rename(own / "boat.xacro"))) == near([0, 0.5, 0, 1, 0, 0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "line 1: not XML"),
        ("\n<robot>\n<link></robot>", "line 3: not XML: mismatched tag"),
        ("<html/>", "expected <robot> or <sdf>"),
        (robot(), "no thruster plugin"),
        (robot(joint("base_lnk", "thruster")), "did you mean 'base_link'"),
        (robot(joint("base_link", "thruster", xyz="0,1 0 0")), "origin xyz must be 3 numbers"),
        (robot(joint("base_link", "thruster", rpy="nan 0 0")), "origin rpy must be 3 numbers"),
        (robot(joint("base_link", "thruster", axis="0 0 0")), "direction must not be zero"),
        (robot(joint("base_link", "thruster"), joint("base_link", "thruster")), "two links are named"),
        (robot(joint("a", "thruster"), joint("thruster", "a")), "no thruster plugin|depends on itself"),
        (robot(f"<gazebo>{plugin('gone')}</gazebo>"), "no joint is named 'gone'"),
        (sdf('<link name="base_link"/>', shaft('<pose relative_to="gone"/>')), "no link or frame is named"),
        (sdf('<link name="base_link"/>', shaft('<pose relative_to="shaft"/>')), "depends on itself"),
        ('<sdf><world name="w"/></sdf>', "expected one <model>"),
        ('<robot xmlns:xacro="x"><xacro:nothing/></robot>', "unknown macro name"),
    ],
)
def test_a_bad_description_is_refused_with_its_cause(tmp_path, text, cause):
    file = tmp_path / "bad.urdf"
    file.write_text(text)
    with pytest.raises(InputError, match=f"bad.urdf: .*({cause})"):
        load_description(file)


@pytest.mark.parametrize("rpy", ["0 0 45", "-90 0 0", "0 5 0", "0 0 22.5"])
def test_degrees_in_a_pose_get_a_warning(rpy):
    for text in (
        robot(joint("base_link", "thruster", rpy=rpy)),
        sdf('<link name="base_link"/>', shaft(f"<pose>1 0 0 {rpy}</pose>")),
    ):
        assert f"looks like degrees, but is read as radians: {rpy}." in parse_description(text).notes[0]


def test_radians_and_declared_degrees_get_none():
    for text in (
        robot(joint("base_link", "thruster", rpy="3 -4.7124 6.2832")),
        sdf('<link name="base_link"/>', shaft('<pose degrees="true">1 0 0 0 0 90</pose>')),
    ):
        assert not any("degrees" in note for note in parse_description(text).notes)


@pytest.mark.parametrize("inside", [True, False])
def test_a_refusal_names_the_include_that_was_not_found(inside):
    thruster = plugin("shaft")
    text = sdf(f"<include><uri>model://hull</uri>{thruster * inside}</include>{thruster * (not inside)}")
    with pytest.raises(InputError, match="the included model 'model://hull' was not found"):
        parse_description(text)


@pytest.mark.parametrize(
    ("second", "kind"),
    [
        ({"xyz": "1 0 -0.3", "axis": "0 1 0"}, "usv"),
        ({"xyz": "0 1 0", "rpy": "0 -0.2 0"}, "usv"),  # an inclined shaft
        ({"xyz": "1 0 0", "axis": "0 0 -1"}, "auv"),
        ({"xyz": "0 0 0.2"}, "auv"),
    ],
)
def test_the_kind_is_taken_from_the_layout_unless_it_is_given(second, kind):
    text = robot(joint("base_link", "thruster_a"), joint("base_link", "thruster_b", **second))
    description = parse_description(text)
    assert description.vehicle.kind == kind
    assert f"taken as {kind}" in description.notes[-1]
    for given in ("usv", "auv"):
        assert parse_description(text, DescriptionParams(kind=given)).vehicle.kind == given


def test_a_vehicle_file_that_forgot_its_kind_gets_a_note(tmp_path):
    file = tmp_path / "boat.yaml"
    file.write_text("thrusters: [{name: a, position: [0, 0, 0], direction: [1, 0, 0]}]")
    assert "write 'kind: usv'" in load_description(file).notes[0]
    told = load_description(file, DescriptionParams(kind="usv"))
    assert (told.vehicle.kind, told.notes) == ("usv", ())
