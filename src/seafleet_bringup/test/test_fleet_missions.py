import json

import numpy as np
import pytest

from seafleet_bringup import Deployment, load_fleet, vehicle_nodes
from seafleet_bringup.recorded_fleet import add_to_bag, fleet_files, recorded_fleet
from seafleet_core import Datum, InputError
from seafleet_core.waters import Waters
from seafleet_core.yaml_files import dump_yaml
from seafleet_mission import Mission, Waypoint
from seafleet_mission.files.writing import plan_text
from support import CONFIG

DATUM = Datum(43.5, 16.2)
BOX = [[-50, -50], [100, -50], [100, 100], [-50, 100]]
ISLAND = [[20, 20], [40, 20], [40, 40], [20, 40]]
SAILING = Deployment(simulated=True, use_sim_time=True, mission=True)


@pytest.fixture
def load(tmp_path):
    def load(member, kind="survey_auv", **sections):
        vehicles = {"v": {"vehicle": str(CONFIG / "vehicles" / f"{kind}.yaml"), **member}}
        content = {"datum": DATUM.to_mapping(), "vehicles": vehicles, **sections}
        (tmp_path / "fleet.yaml").write_text(dump_yaml({k: v for k, v in content.items() if v is not None}))
        return load_fleet(tmp_path / "fleet.yaml")

    return load


@pytest.fixture
def plan_file(tmp_path):
    mission = Mission((Waypoint(10, 0, speed=6.0, depth=3), Waypoint(60, 0, depth=3)))
    (tmp_path / "a.plan").write_text(plan_text(mission, DATUM, (10, -20), Waters(BOX, [ISLAND])))
    return "a.plan"


def in_degrees(point):
    return dict(zip(("latitude", "longitude"), DATUM.to_geodetic((*point, 0))[:2], strict=True))


def test_a_fence_in_degrees_is_the_fence_in_metres(load):
    circle = in_degrees((70, 70)) | {"radius": 5}
    waters = load({}, fence={"boundary": list(map(in_degrees, BOX)), "keep_out": [ISLAND, circle]}).waters
    assert waters.boundary.hausdorff_distance(load({}, fence=BOX).waters.boundary) < 0.001
    assert [waters.clearance(point) for point in ((30, 30), (70, 70))] == pytest.approx([-10, -5], abs=0.01)


def test_a_file_gives_the_datum_the_start_and_the_fence(load, plan_file):
    fleet = load({"path": plan_file}, "catamaran", datum=None)
    assert DATUM.to_map(fleet.file.datum.latitude, fleet.file.datum.longitude, 0) == pytest.approx(
        [10, -20, 0], abs=0.001
    )
    assert fleet.member("v").start == pytest.approx((0, 0, 0, 90), abs=0.01)
    assert np.array(fleet.member("v").path) == pytest.approx(np.array([(0, 20), (50, 20)]), abs=0.001)
    assert fleet.waters.trespass([(20, 50)]) == "enters keep-out area 1"
    assert fleet.notes[0] == "a.plan: not used: a boat's depths and altitudes"
    assert "a speed of 6 m/s is cut to" in fleet.notes[1] and fleet.missions["v"].waypoints[0].speed < 3


def test_a_vehicle_takes_the_line_of_its_own_name_or_the_one_that_is_asked_for(load, tmp_path):
    lines = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": {"type": "LineString", "coordinates": [[16.2, 43.5]] * count},
        }
        for name, count in (("v", 2), ("w", 3))
    ]
    (tmp_path / "a.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": lines}))
    assert [len(load({"path": path}).missions["v"]) for path in ("a.geojson", "a.geojson#w")] == [2, 3]


def test_legs_repeats_and_the_return_reach_the_node_and_the_recorded_fleet(load, tmp_path):
    path = [
        [0, 0],
        {"east": 60, "north": 0, "altitude": 2, "speed": 0.4},
        in_degrees((60, 60)) | {"wait": 5, "fix": True},
        [60, 10],
    ]
    member = {"path": path[:3], "start": [0, 50, 0, 0], "depth": 4, "speed": 0.9, "return_home": True}
    fleet = load(member | {"path": path, "repeat": 1}, fence={"keep_out": [ISLAND]})
    mission = fleet.missions["v"]
    legs = [(each.speed, each.depth, each.altitude, each.wait, each.fix) for each in mission.waypoints]
    assert (
        legs[:3] == legs[4:7] == [(0.9, 4, None, 0, False), (0.4, None, 2, 0, False), (0.9, 4, None, 5, True)]
    )
    assert len(legs) > 9 and {leg[1] for leg in legs[8:]} == {0} and mission.points[-1] == (0, 50)
    nodes = vehicle_nodes(fleet, "v", SAILING)
    assert nodes[-1].params.mission() == mission
    add_to_bag(tmp_path, fleet_files(fleet, nodes))
    recorded = load_fleet(recorded_fleet(tmp_path))
    assert recorded.missions == fleet.missions and recorded.waters.area.equals(fleet.waters.area)


DEGREES = [[43.5001, 16.2001], [43.5004, 16.2003]]


@pytest.mark.parametrize(
    ("member", "sections", "message"),
    [
        (
            {"path": [[0, 0], [0, 30], [60, 30]]},
            {"fence": {"keep_out": [ISLAND]}},
            "vehicles.v: leg 2, .* keep-out area 1",
        ),
        (
            {"path": [[0, 0], [0, 130]]},
            {"fence": BOX},
            r"leg 1, from \(0.0, 0.0\) to \(0.0, 130.0\), leaves the fence",
        ),
        ({"path": [[0, 0], [60, 0], [60, 60]], "repeat": 1}, {"fence": {"keep_out": [ISLAND]}}, "leg 3"),
        ({"start": [200, 0, 0, 0]}, {"fence": BOX}, r"its start at \(200, 0\) leaves the fence"),
        ({"path": DEGREES}, {}, "path: these look like degrees"),
        ({"path": DEGREES[:1]}, {}, "path: these look like degrees"),
        ({}, {"fence": [*DEGREES, [43.5, 16.21]]}, "boundary: these look like degrees"),
        ({"path": [{"latitude": 16.2, "longitude": 43.5}]}, {}, "latitude and longitude are swapped"),
        ({"path": [{"lat": 43.5, "lon": 16.2}]}, {}, "did you mean 'latitude'"),
        ({"path": [[3000, 0]], "start": [0, 0, 0, 0]}, {}, "the first waypoint is 3 km from the vehicle"),
        ({"path": [[0, 0]]}, {"datum": None}, "'datum' is missing"),
        ({"path": [{"east": 0, "north": 0, "depth": -3}]}, {}, r"path\[0\]: depth must be at least 0"),
        ({"path": [[0, 0], [9, 9]], "repeat": 10**9}, {}, "over the limit of 20,000"),
        ({"path": "none.plan"}, {}, "none.plan: No such file"),
        ({}, {"fence": [[0, 0], [9, 9], [0, 9], [9, 0]]}, "fence: boundary: not a simple polygon"),
        ({}, {"fence": {"keepout": [ISLAND]}}, "did you mean 'keep_out'"),
    ],
)
def test_a_mistake_is_refused_at_load(load, member, sections, message):
    with pytest.raises(InputError, match=message):
        load(member, **sections)


def test_a_turn_for_which_the_fence_leaves_no_room_is_refused_before_launch(load):
    narrow = [[-20, -10], [220, -10], [220, 20], [-20, 20]]
    fleet = load({"path": [[0, 0], [200, 0], [200, 10], [0, 10]]}, "torpedo_auv", fence=narrow)
    with pytest.raises(InputError, match=r"vehicles\.v: .*turn"):
        vehicle_nodes(fleet, "v", SAILING)
