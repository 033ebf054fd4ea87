"""The SDF world: flat, calm, bottomless water below z = 0. It names no other file."""

import math
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from seafleet_core import Datum, earth
from seafleet_core.frames import Vector
from seafleet_sim.gazebo.elements import element, group, named, system

WORLD_NAME = "seafleet"
_WATER = (0.1, 0.35, 0.55, 1.0)


def sea_world(
    datum: Datum,
    step: float,
    real_time_factor: float,
    models: Iterable[Element],
    current: Vector = (0.0, 0.0),
) -> Element:
    physics = {"max_step_size": step, "real_time_factor": real_time_factor}
    air = group("density_change", above_depth=0.0, density=0.0)
    return named(
        "world",
        WORLD_NAME,
        element("physics", {"name": "default", "type": "dart"}, **physics),
        system("physics", "Physics"),
        system("user-commands", "UserCommands"),
        system("scene-broadcaster", "SceneBroadcaster"),
        system("imu", "Imu"),
        system("navsat", "NavSat"),
        system("buoyancy", "Buoyancy", group("graded_buoyancy", air, default_density=earth.SEAWATER_DENSITY)),
        group(
            "spherical_coordinates",
            surface_model="EARTH_WGS84",
            world_frame_orientation="ENU",
            latitude_deg=datum.latitude,
            longitude_deg=datum.longitude,
            elevation=datum.altitude,
            heading_deg=0.0,
        ),
        element("light", {"name": "sun__light", "type": "directional"}, direction=(-0.4, 0.2, -0.9)),
        group("wind", linear_velocity=(*current, 0.0)),  # LiftDrag takes the wind as the flow past a fin
        _surface(),
        *models,
        gravity=(0.0, 0.0, -earth.normal_gravity(math.radians(datum.latitude))),
    )


def _surface() -> Element:
    """Only to be seen. No vehicle's name has two underscores in a row."""
    plane = group("geometry", group("plane", normal=(0.0, 0.0, 1.0), size=(4000.0, 4000.0)))
    material = group("material", ambient=_WATER, diffuse=_WATER)
    visual = named("visual", "water", plane, material, transparency=0.5, cast_shadows=False)
    return named("model", "sea__surface", named("link", "surface", visual), static=True)
