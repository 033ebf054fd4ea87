import json
import zipfile

import numpy as np
import pymap3d
import pytest
import shapely

from seafleet_core import Datum, InputError
from seafleet_core.waters import Waters
from seafleet_mission import Mission, Waypoint, read_areas, read_path, survey_area, waters_of
from seafleet_mission.files.writing import geojson_text, plan_text

DATUM = Datum(59.9, 10.7)
ROUTE = [(0.0, 0.0), (30.0, 5.0), (25.0, 40.0)]
SQUARE = [(-50.0, -50.0), (100.0, -50.0), (100.0, 100.0), (-50.0, 100.0)]
HOLE = [(60.0, 60.0), (70.0, 60.0), (70.0, 70.0), (60.0, 70.0)]


def degrees(points):
    return [tuple(map(float, pymap3d.enu2geodetic(*point, 0, 59.9, 10.7, 0)[:2])) for point in points]


A, B, C = degrees(ROUTE)


def lon_lat(points):
    return [[longitude, latitude] for latitude, longitude in degrees(points)]


def geojson(*features, **more):
    rows = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": p}
        for kind, at, p in features
    ]
    return json.dumps({"type": "FeatureCollection", "features": rows, **more})


def kml(*placemarks):
    body = "".join(f"<Placemark>{each}</Placemark>" for each in placemarks)
    return (
        f'\n<?xml version="1.0"?><kml xmlns="http://earth.google.com/kml/2.1"><Folder>{body}</Folder></kml>'
    )


def coordinates(points, height=0):
    return "<coordinates>" + "\n".join(f"{x}, {y},{height}" for x, y in lon_lat(points)) + "</coordinates>"


def gpx(tag, *names):
    points = "".join(f'<{tag}pt lat="{a}" lon="{b}"><ele>-3</ele></{tag}pt>' for a, b in (A, B, C))
    inner = points if tag == "rte" else f"<trkseg>{points}</trkseg>"
    return "<gpx>" + "".join(f"<{tag}><name>{name}</name>{inner}</{tag}>" for name in names) + "</gpx>"


def item(command, place=(0, 0), height=0, params=(0, 0, 0, 0), frame=3):
    return command, frame, [*params, *place, height]


def waypoints_file(*items, home=A):
    rows = [
        (i, 0, frame, command, *params, 1)
        for i, (command, frame, params) in enumerate([item(16, home), *items])
    ]
    return "QGC WPL 110\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows)


def plan(*items, fence=None):
    entries = [
        each
        if isinstance(each, dict)
        else dict(zip(("command", "frame", "params"), each, strict=True), type="SimpleItem", doJumpId=i)
        for i, each in enumerate(items, start=1)
    ]
    mission = {"items": entries, "plannedHomePosition": [*A, 12]}
    return json.dumps({"fileType": "Plan", "version": 1, "mission": mission, "geoFence": fence})


@pytest.fixture
def write(tmp_path):
    def write(name, text, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return write


def assert_at(mission, points):
    assert np.array(mission.points) == pytest.approx(np.array(points), abs=0.001)


PLAIN = [item(16, each) for each in (A, B, C)]
FILES = {
    "a.plan": plan(*PLAIN),
    "plan.json": plan(*PLAIN),
    "a.waypoints": waypoints_file(*PLAIN),
    "commas.txt": waypoints_file(*PLAIN).replace(".", ",").replace("\n", "\r\n\n# a comment\n"),
    "line.geojson": geojson(("LineString", lon_lat(ROUTE), None)),
    "points.json": geojson(*(("Point", each, {}) for each in lon_lat(ROUTE))),
    "a.KML": kml(f"<LineString>{coordinates(ROUTE)}</LineString>"),
    "route.gpx": gpx("rte", "one"),
    "track.gpx": gpx("trk", "one"),
    "a.csv": "Lng;Name;Lat (deg)\n" + "".join(f"{b};x;{a}\n".replace(".", ",") for a, b in (A, B, C)),
    "gis.csv": "X,Y\n" + "".join(f"{b},{a}\n" for a, b in (A, B, C)),
    "bare.csv": "".join(f"{a}, {b}\n" for a, b in (A, B, C)),
}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_route(write, name, encoding):
    mission = read_path(write(name, FILES[name], encoding)).mission(DATUM)
    assert_at(mission, ROUTE)
    assert not mission.dives


def test_a_kmz_is_read_from_its_top_level(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("files/other.kml", kml())
        archive.writestr("doc.kml", FILES["a.KML"])
    assert_at(read_path(tmp_path / "a.kmz").mission(DATUM), ROUTE)


@pytest.mark.parametrize(("name", "make"), [("a.plan", plan), ("a.waypoints", waypoints_file)])
def test_mavlink_items_become_legs_waits_repeats_and_a_return(write, name, make):
    text = make(
        item(178, params=(1, 1.5, -1, 0)),
        item(16, B, -4, (7, 0, 0, 0)),
        item(93, params=(3, 0, 0, 0)),
        item(178, params=(1, -2, -1, 0)),
        item(16, C, 2.5, frame=10),
        item(177, params=(1, 1, 0, 0)),
        item(20),
        item(16, B),
    )
    drawing = read_path(write(name, text))
    mission = drawing.mission(DATUM)
    assert_at(mission, [*ROUTE[1:], *ROUTE[1:], ROUTE[0]])
    legs = [(each.speed, each.depth, each.altitude, each.wait) for each in mission.waypoints]
    assert legs == [(1.5, 4, None, 10), (None, None, 2.5, 0)] * 2 + [(None, 0, None, 0)]
    assert drawing.notes == [f"{name}: not used: items that are never reached"]


def test_what_does_not_apply_afloat_is_listed_once(write):
    camera = item(206, params=(25, 0, 0, 0), frame=2)
    drawing = read_path(
        write("a.plan", plan(item(22, A, 50), camera, item(16, B, 50), camera, item(16, C, -5)))
    )
    assert not drawing.mission(DATUM, dives=False).dives
    assert drawing.notes == [
        "a.plan: not used: NAV_TAKEOFF, DO_SET_CAM_TRIGG_DIST (2×), heights above the water, "
        "a boat's depths and altitudes"
    ]


def test_a_survey_gives_its_lanes_its_polygon_and_the_fence(write):
    lanes = {"Items": json.loads(plan(*PLAIN))["mission"]["items"]}
    survey = {
        "type": "ComplexItem",
        "complexItemType": "survey",
        "polygon": [A, B, C],
        "TransectStyleComplexItem": lanes,
    }
    circle = {"inclusion": False, "circle": {"center": degrees([(70, 70)])[0], "radius": 10}}
    fence = {"polygons": [{"inclusion": True, "polygon": degrees(SQUARE)}], "circles": [circle]}
    file = write("a.plan", plan(survey, fence=fence))
    assert_at(read_path(file).mission(DATUM), ROUTE)
    assert survey_area(read_areas(file), DATUM).area == pytest.approx(shapely.Polygon(ROUTE).area, rel=1e-4)
    waters = waters_of(read_areas(file), DATUM)
    assert waters.clearance((0, 0)) == pytest.approx(50, abs=0.001)
    assert waters.keep_out[0].covers(shapely.Point(70, 70).buffer(9.999))


RING = "<LinearRing>{}</LinearRing>"
OUTER, INNER = (RING.format(coordinates(each)) for each in (SQUARE, HOLE))
CORNERS = [item(5001, each, params=(4, 0, 0, 0)) for each in degrees(SQUARE)]
CORNERS += [item(5002, each, params=(4, 0, 0, 0)) for each in degrees(HOLE)]
FENCES = {
    "hole.geojson": geojson(("Polygon", [lon_lat(SQUARE), lon_lat(HOLE)], {})),
    "named.geojson": geojson(
        ("Polygon", [lon_lat(HOLE)], {"Name": "No-go"}), ("MultiPolygon", [[lon_lat(SQUARE)]], {})
    ),
    "drawn.geojson": geojson(*(("LineString", lon_lat([*each, each[0]]), {}) for each in (HOLE, SQUARE))),
    "a.kml": kml(
        f"<Polygon><outerBoundaryIs>{OUTER}</outerBoundaryIs><innerBoundaryIs>{INNER}</innerBoundaryIs></Polygon>"
    ),
    "a.waypoints": waypoints_file(*CORNERS),
}


def test_an_older_ardupilot_fence_begins_with_a_point_that_is_no_corner(write):
    text = "".join(f"{a}\t{b}\n" for a, b in degrees([(0, 0), *SQUARE, SQUARE[0]]))
    assert waters_of(read_areas(write("fence.txt", text)), DATUM).area.area == pytest.approx(150**2)


@pytest.mark.parametrize("name", FENCES)
def test_every_format_gives_the_same_fence(write, name):
    waters = waters_of(read_areas(write(name, FENCES[name])), DATUM)
    assert waters.area.symmetric_difference(shapely.Polygon(SQUARE, [HOLE])).area < 0.1


@pytest.mark.parametrize(
    ("name", "text", "legs"),
    [
        (
            "a.csv",
            f"lat,lon,Depth [ft],speed (kn),wait,altitude\n{B[0]},{B[1]},10,2,5,40\n",
            (1.02889, 3.048, None, 5),
        ),
        ("a.geojson", geojson(("Point", [B[1], B[0], -6], {"Speed": "0.7"})), (0.7, 6, None, 0)),
        ("a.kml", kml(f"<Point>{coordinates(ROUTE[:1], -6)}</Point>"), (None, None, None, 0)),
        (
            "b.kml",
            kml(f"<Point><altitudeMode>absolute</altitudeMode>{coordinates(ROUTE[:1], -6)}</Point>"),
            (None, 6, None, 0),
        ),
        (
            "c.kml",
            kml(f"<Point><altitudeMode>relativeToSeaFloor</altitudeMode>{coordinates(ROUTE[:1], 3)}</Point>"),
            (None, None, 3, 0),
        ),
    ],
    ids=range(5),
)
def test_map_files_give_legs_their_values(write, name, text, legs):
    (waypoint,) = read_path(write(name, text)).mission(DATUM).waypoints
    assert (waypoint.speed, *waypoint.vertical, waypoint.wait) == pytest.approx(legs, abs=1e-5)


UTM = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
REFUSALS = [
    ("a.plan", plan(*PLAIN, item(82, C)), "item 4: NAV_SPLINE_WAYPOINT could change the route"),
    ("a.plan", plan({"type": "ComplexItem", "complexItemType": "StructureScan"}), "item 1: StructureScan"),
    ("a.plan", plan({"type": "ComplexItem", "complexItemType": "survey"}), "the survey holds no waypoints"),
    ("a.plan", plan({"type": "SimpleItem"}), "the key 'params' is missing"),
    (
        "a.waypoints",
        waypoints_file(*PLAIN, item(177, params=(1, -1, 0, 0))),
        "item 4: DO_JUMP repeats for ever",
    ),
    ("a.waypoints", waypoints_file(*PLAIN, item(177, params=(9, 1, 0, 0))), "goes to 9, which is not in"),
    ("a.waypoints", waypoints_file(*PLAIN, item(177, params=(1, 1e9, 0, 0))), "jumps make over"),
    ("a.waypoints", waypoints_file(item(16, (5, 5), frame=1)), "item 1: its frame, 1, is not"),
    ("a.waypoints", waypoints_file(item(31010)), "item 1: USER_1 could change"),
    ("a.waypoints", waypoints_file(*PLAIN)[:-20], "line 5: expected 12 values"),
    ("a.geojson", geojson(("LineString", [A, B], {})), "latitude and longitude are swapped"),
    ("a.geojson", geojson(("Point", [37.4, -122.1], {})), "not on the Earth; are the two swapped"),
    ("a.geojson", geojson(("Point", [5e5, 6e6], {}), crs=UTM), "are in .*32632; export it in WGS 84"),
    (
        "a.geojson",
        FENCES["hole.geojson"],
        "no waypoints; to cover its polygon with lanes, use `seafleet plan`",
    ),
    ("a.gpx", gpx("rte", "out", "back"), "add #NAME to pick one of: out, back"),
    ("a.kml", '<!DOCTYPE k [<!ENTITY a "b">]><kml>&a;</kml>', "declares entities"),
    ("a.kmz", "<kml/>", "not a KMZ archive"),
    ("a.csv", "lat,lon\n59.9,10.7\n59.9,\n", "waypoint 2: its latitude or its longitude is empty"),
    ("a.csv", "x,y\n0,0\n30,40\n", "no column is named latitude"),
    ("a.shp", "", "not a kind of mission file"),
]


@pytest.mark.parametrize(("name", "text", "message"), REFUSALS, ids=range(len(REFUSALS)))
def test_a_refusal_names_the_file_and_the_cause(write, name, text, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read_path(write(name, text)).mission(DATUM)


@pytest.mark.parametrize("name", ["a.plan", "line.geojson", "a.KML", "route.gpx", "a.waypoints"])
def test_a_damaged_file_is_read_or_refused_but_never_crashes(write, name):
    rng, text, refused = np.random.default_rng(0), FILES[name], 0
    for _ in range(150):
        start = rng.integers(len(text))
        damaged = (
            text[:start]
            + rng.choice(["", "null", "[]", "{}", "1e999", '"', "-"])
            + text[start + rng.integers(12) :]
        )
        try:
            read_path(write(name, damaged)).mission(DATUM)
        except InputError:
            refused += 1
    assert refused


@pytest.mark.parametrize("datum", [DATUM, Datum(-16.5, 179.9), Datum(84.0, -40.0, 3800.0)])
def test_what_is_written_reads_back_to_a_millimetre_90_km_from_the_datum(write, datum):
    shift = np.array([70e3, -56e3])
    mission = Mission(tuple(Waypoint(*point, speed=1.2, depth=4.0) for point in ROUTE + shift))
    waters = Waters(SQUARE + shift, [HOLE + shift])
    files = {
        "a.plan": plan_text(mission, datum, mission.points[0], waters),
        "a.geojson": geojson_text({"other": mission.repeated(1), "auv": mission}, datum, waters),
    }
    for name, text in files.items():
        drawing = read_path(write(name, text), vehicle="auv")
        found = drawing.mission(datum)
        assert_at(found, mission.points)
        assert {(each.speed, each.depth) for each in found.waypoints} == {(1.2, 4.0)}
        assert waters_of(drawing, datum).area.hausdorff_distance(waters.area) < 0.001
