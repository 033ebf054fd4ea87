"""One vehicle as an SDF model."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from seafleet_core import Thruster, Vehicle, topics
from seafleet_core.dynamics import Hydrodynamics
from seafleet_core.earth import SEAWATER_DENSITY
from seafleet_core.frames import Vector
from seafleet_core.servos import Fin, Servo
from seafleet_sim.gazebo.elements import SDF_VERSION, element, group, named, system, xml_text
from seafleet_sim.gazebo.hull import Hull
from seafleet_sim.gazebo.sensors import link_sensors, odometry_publisher

BASE_LINK = "base_link"
_FORCES, _VELOCITIES = "xyzkmn", "UVWPQR"  # SNAME's letters, as the plugin spells them
_COLORS = {"usv": (0.9, 0.35, 0.05, 1.0), "auv": (0.95, 0.8, 0.1, 1.0), "propeller": (0.1, 0.1, 0.1, 1.0)}
_PROPELLER_SHARE = 1e-5  # of the hull's mass and least moment: too little to move or turn it
_STOP = 1.01  # of a servo's limit, so that its joint is never driven against its stop
_TOP_SPIN = 60.0  # rad/s; the spin is only for the eye


def vehicle_model(name: str, vehicle: Vehicle, hull: Hull, current: Vector, pose: Vector) -> Element:
    """`current` is east and north; `pose` is x, y, z and yaw."""
    return named(
        "model",
        name,
        _base_link(name, vehicle, hull),
        *(part for thruster in hull.thrusters for part in _thruster(name, thruster, hull)),
        *(part for fin in hull.fins for part in _fin(name, fin, hull)),
        _hydrodynamics(hull, current),
        odometry_publisher(name, vehicle),
        pose=(*pose[:3], 0.0, 0.0, pose[3]),
    )


def model_config(name: str) -> str:
    sdf = element("sdf", {"version": SDF_VERSION})
    sdf.text = "model.sdf"
    return xml_text(group("model", sdf, name=name, version="1.0", description="Written by seafleet gazebo."))


def _base_link(name: str, vehicle: Vehicle, hull: Hull) -> Element:
    propeller = _PROPELLER_SHARE * hull.mass
    places = [each.position for each in hull.thrusters for _ in range(2 if each.steering else 1)]
    places += [fin.position for fin in hull.fins]
    mass = hull.mass - propeller * len(places)
    center = -propeller / mass * sum(map(np.array, places), np.zeros(3))
    floats = [
        named("collision", f"float_{index}", _box(hull.floats.size), pose=(*place, 0.0, 0.0, 0.0))
        for index, place in enumerate(hull.floats.centers)
    ]
    inertial, visual = _inertial(mass, hull.rigid[3:], center), _visual(hull.body.size, vehicle.kind)
    return named("link", BASE_LINK, inertial, *floats, visual, *link_sensors(name, vehicle))


def _thruster(model: str, thruster: Thruster, hull: Hull) -> list[Element]:
    """The plugin pushes along its joint's axis, which is the propeller's x."""
    link, joint = f"{thruster.name}_propeller", f"{thruster.name}_joint"
    x, y, z = thruster.direction
    pose = (*thruster.position, 0.0, -math.atan2(z, math.hypot(x, y)), math.atan2(y, x))
    diameter = 0.2 * hull.body.size[1]
    strongest = max(thruster.max_thrust, -thruster.min_thrust, 1.0)
    axis = group("axis", xyz=(1.0, 0.0, 0.0))
    parent, steering = BASE_LINK, []
    if thruster.steering:
        name = thruster.steering_name
        parent = f"{name}_servo"
        steering = _servo(model, name, thruster.steering, thruster.position, thruster.steering.axis, hull)
    return [
        *steering,
        named(
            "link",
            link,
            _light_inertial(hull),
            _visual(diameter * np.array([0.1, 1.0, 0.2]), "propeller"),
            pose=pose,
        ),
        element("joint", {"name": joint, "type": "revolute"}, axis, parent=parent, child=link),
        system(
            "thruster",
            "Thruster",
            namespace=model,
            topic=topics.thrust(thruster.name),
            joint_name=joint,
            min_thrust_cmd=thruster.min_thrust,
            max_thrust_cmd=thruster.max_thrust,
            velocity_control=True,  # the default, a PID on torque, would twist the hull
            fluid_density=SEAWATER_DENSITY,
            propeller_diameter=diameter,
            thrust_coefficient=strongest / (SEAWATER_DENSITY * diameter**4 * _TOP_SPIN**2),
        ),
    ]


def _fin(model: str, fin: Fin, hull: Hull) -> list[Element]:
    """As a control surface on base_link with no lift of its own: that is in the hull's cross terms."""
    axis = np.cross((1.0, 0.0, 0.0), fin.direction)
    size = hull.body.size[1] * np.maximum(np.abs(axis), (0.4, 0.04, 0.04))
    lift = system(
        "lift-drag",
        "LiftDrag",
        link_name=BASE_LINK,
        cp=fin.position,
        forward=(1.0, 0.0, 0.0),
        upward=fin.direction,
        air_density=SEAWATER_DENSITY,
        area=2.0 * fin.lift / SEAWATER_DENSITY,
        cla=0.0,
        cda=0.0,
        cda_stall=0.0,
        control_joint_name=f"{fin.name}_joint",
        control_joint_rad_to_cl=1.0,
    )
    return [*_servo(model, fin.name, fin, fin.position, axis, hull, _visual(size, "propeller")), lift]


def _servo(
    model: str, name: str, servo: Servo, position: Vector, axis: Vector, hull: Hull, *visuals: Element
) -> list[Element]:
    link, joint = f"{name}_servo", f"{name}_joint"
    limit = group("limit", lower=-_STOP * servo.max_angle, upper=_STOP * servo.max_angle)
    return [
        named("link", link, _light_inertial(hull), *visuals, pose=(*position, 0.0, 0.0, 0.0)),
        element(
            "joint",
            {"name": joint, "type": "revolute"},
            group("axis", limit, xyz=axis),
            parent=BASE_LINK,
            child=link,
        ),
        system(
            "joint-position-controller",
            "JointPositionController",
            joint_name=joint,
            topic=f"/{model}/{topics.angle(name)}",
            use_velocity_commands=True,
            cmd_max=servo.max_rate,
        ),
    ]


def _hydrodynamics(hull: Hull, current: Vector) -> Element:
    """SNAME derivatives, which are negative where they resist.

    Added mass is here alone. With such derivatives the plugin's own Coriolis force has the wrong
    sign, so that force is written out as products of velocities, such as xVR.
    """
    terms = {}
    for axis, (force, velocity) in enumerate(zip(_FORCES, _VELOCITIES, strict=True)):
        terms[f"{force}Dot{velocity}"] = -hull.added[axis]
        terms[f"{force}{velocity}"] = -hull.total.linear_damping[axis]
        terms[f"{force}{velocity}abs{velocity}"] = -hull.total.quadratic_damping[axis]
    for (i, j, k), coefficient in hull.added_coriolis().items():
        terms[_FORCES[i] + _VELOCITIES[j] + _VELOCITIES[k]] = coefficient
    for tag, coefficient in _cross_terms(hull.total).items():
        if coefficient:
            terms[tag] = terms.get(tag, 0.0) + coefficient
    settings = {"link_name": BASE_LINK, "default_current": (*current, 0.0), "disable_coriolis": True}
    return system("hydrodynamics", "Hydrodynamics", **settings, **terms)


def _cross_terms(total: Hydrodynamics) -> dict[str, float]:
    """yVabsU is a side force per v |u|. nUV and mUW are what the file adds to Munk's moments."""
    terms = total.cross_terms
    return {
        "yVabsU": terms.Y_uv,
        "yRabsU": terms.Y_ur,
        "nUV": total.cross_forces([1.0, 1.0, 0.0, 0.0, 0.0, 0.0])[5],
        "nRabsU": terms.N_ur,
        "nRabsV": terms.N_vr,
        "zWabsU": terms.Z_uw,
        "zQabsU": terms.Z_uq,
        "mUW": total.cross_forces([1.0, 0.0, 1.0, 0.0, 0.0, 0.0])[4],
        "mQabsU": terms.M_uq,
        "mQabsW": terms.M_wq,
    }


def _light_inertial(hull: Hull) -> Element:
    return _inertial(_PROPELLER_SHARE * hull.mass, [_PROPELLER_SHARE * hull.rigid[3:].min()] * 3)


def _inertial(mass: float, moments: Vector, center: Vector = (0.0, 0.0, 0.0)) -> Element:
    inertia = group("inertia", ixx=moments[0], iyy=moments[1], izz=moments[2], ixy=0.0, ixz=0.0, iyz=0.0)
    return group("inertial", inertia, pose=(*center, 0.0, 0.0, 0.0), mass=mass)


def _box(size: Vector) -> Element:
    return group("geometry", group("box", size=size))


def _visual(size: Vector, kind: str) -> Element:
    return named("visual", kind, _box(size), group("material", ambient=_COLORS[kind], diffuse=_COLORS[kind]))
