"""A vehicle's equations of motion, shared out between Gazebo's rigid body, plugins and buoyant boxes.

The sum is the built-in simulator's model: M = M_rigid + M_added, diagonal about base_link.
"""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from seafleet_core import Array, InputError, Thruster, Vehicle
from seafleet_core.dynamics import Hydrodynamics, allocation_matrix, fin_matrix, weight_and_buoyancy
from seafleet_core.earth import SEAWATER_DENSITY, STANDARD_GRAVITY
from seafleet_core.servos import Fin, Servo
from seafleet_core.vehicle import Body
from seafleet_sim.gazebo.autopilot import autopilot_thrusters

# The plugin takes added mass times the previous step's acceleration. That rings at each change of
# thrust, which the IMU aliases, and diverges once the added mass reaches the link's.
MAX_ADDED_SHARE = 0.5
_FLOAT_PLACE = 0.4  # of a boat's length and beam, from its centre
_DAMPING_RATIO = 0.7  # of a boat's heave, roll and pitch
_UNDAMPED_SPEED = 3.0  # m/s, taken as the top speed of a hull without drag
_CORNERS = np.array([(x, y, 0.0) for x in (1.0, -1.0) for y in (1.0, -1.0)])


@dataclass(frozen=True)
class Floats:
    """Equal boxes that displace the water.

    Gazebo ignores a box's tilt when it cuts it at the surface, so a single one has no righting moment.
    """

    size: Array
    centers: Array  # a row each, in base_link

    @property
    def volume(self) -> float:
        return float(len(self.centers) * self.size.prod())


@dataclass(frozen=True)
class Hull:
    body: Body
    total: Hydrodynamics
    rigid: Array  # the diagonal of M_rigid; its centre of mass is base_link's origin
    floats: Floats
    thrusters: tuple[Thruster, ...]
    fins: tuple[Fin, ...] = ()
    servos: dict[str, Servo] = field(default_factory=dict)

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Hull":
        total = Hydrodynamics.of(vehicle)
        if vehicle.body is None and vehicle.kind == "auv":
            raise InputError(f"vehicle '{vehicle.name}' is an auv and has no 'body' section")
        body = vehicle.body or _likely_body(total)
        moving = total.inertia[: 2 if vehicle.kind == "usv" else 3]
        mass = max(body.mass, max(moving) / (1.0 + MAX_ADDED_SHARE))
        if vehicle.kind == "usv":
            floats = _boat_floats(body, mass)
            total = _afloat(total, body, floats)
        else:
            floats = _submerged_floats(body, mass)
        rigid = np.array([mass, mass, mass, *_possible_moments(total.inertia[3:])])
        thrusters = autopilot_thrusters(vehicle, body.size[1]) if vehicle.autopilot else vehicle.thrusters
        return cls(body, total, rigid, floats, thrusters, vehicle.fins, vehicle.servos)

    @property
    def mass(self) -> float:
        return float(self.rigid[0])

    @property
    def added(self) -> Array:
        """The diagonal of M_added. It is negative where the link has more than the total."""
        return np.array(self.total.inertia) - self.rigid

    def added_coriolis(self) -> dict[tuple[int, int, int], float]:
        """{(i, j, k): c}, for which axis i of −C_added(ν) ν is the sum of c ν_j ν_k."""
        added, unit = Hydrodynamics(tuple(self.added), (), ()), np.eye(6)
        return {
            (i, j, k): -float(term)
            for j, k in itertools.combinations(range(6), 2)
            for i, term in enumerate(added.coriolis(unit[j] + unit[k]))
            if abs(term) > 1e-9
        }

    @property
    def longest_step(self) -> float:
        """Gazebo's damping is explicit: half the shortest time constant, that at full thrust."""
        strongest = [max(each.max_thrust, -each.min_thrust) for each in self.thrusters]
        force = np.abs(allocation_matrix(self.thrusters)) @ strongest
        linear, quadratic = np.array(self.total.linear_damping), np.array(self.total.quadratic_damping)
        surge_slope = linear[0] + math.sqrt(linear[0] ** 2 + 4.0 * quadratic[0] * force[0])
        speed = 2.0 * force[0] / surge_slope if surge_slope else _UNDAMPED_SPEED
        force = force + np.abs(fin_matrix(self.fins)) @ [fin.max_angle for fin in self.fins] * speed**2
        terms = self.total.cross_terms
        lift = -speed * np.array([0.0, terms.Y_uv, terms.Z_uw, 0.0, terms.M_uq, terms.N_ur])
        slope = np.sqrt(linear**2 + 4.0 * quadratic * force) + lift
        rate = float((slope / (self.rigid - np.abs(self.added))).max())
        return 0.5 / rate if rate else math.inf


def _likely_body(total: Hydrodynamics) -> Body:
    """A box twice as long as it is wide, with the boat's inertia."""
    mass = min(total.inertia[:2])
    beam = math.sqrt(12.0 * total.inertia[5] / (5.0 * mass))
    return Body(mass=mass, size=(2.0 * beam, beam, 0.5 * beam))


def _possible_moments(moments: tuple[float, ...]) -> Array:
    """SDF refuses a moment above the sum of the other two, which added inertia can make it."""
    possible = np.array(moments)
    least, middle, greatest = np.argsort(possible)
    possible[middle] = max(possible[middle], possible[greatest] - 0.99 * possible[least])
    return possible


def _boat_floats(body: Body, mass: float) -> Floats:
    """Half under water when base_link is at the surface, and shallow enough to right a narrow boat."""
    length, beam, height = body.size
    draft = min(height / 2.0, min(length, beam) / 6.0)
    scale = math.sqrt(mass / (SEAWATER_DENSITY * draft * length * beam)) / 2.0
    size = np.array([scale * length, scale * beam, 2.0 * draft])
    return Floats(size, _CORNERS * _FLOAT_PLACE * body.size)


def _afloat(total: Hydrodynamics, body: Body, floats: Floats) -> Hydrodynamics:
    """With a heave, roll and pitch that settle at once; a boat's file says nothing of them."""
    (m_u, m_v, *_, yaw), (length, beam, _) = total.inertia, body.size
    inertia = np.array([m_u, *(1.1 * yaw * np.square([beam, length]) / (length**2 + beam**2))])
    waterplane = SEAWATER_DENSITY * STANDARD_GRAVITY * floats.volume / floats.size[2]
    x, y, _ = floats.centers[0]
    damping = 2.0 * _DAMPING_RATIO * np.sqrt(inertia * waterplane * np.square([1.0, y, x]))
    linear, quadratic = total.linear_damping, total.quadratic_damping
    return Hydrodynamics(
        (m_u, m_v, *inertia, yaw),
        (*linear[:2], *damping, linear[5]),
        (*quadratic[:2], 0.0, 0.0, 0.0, quadratic[5]),
        total.cross_terms,
    )


def _submerged_floats(body: Body, mass: float) -> Floats:
    """They give the file's net buoyancy and righting moment to a link whose weight acts at its origin."""
    weight, buoyancy = weight_and_buoyancy(body)
    lift = buoyancy + (mass - body.mass) * STANDARD_GRAVITY
    if lift <= 0.0:
        raise InputError("body.volume is zero; leave it out for a neutral vehicle")
    moment = buoyancy * np.array(body.center_of_buoyancy) - weight * np.array(body.center_of_gravity)
    scale = math.sqrt(lift / (SEAWATER_DENSITY * STANDARD_GRAVITY * math.prod(body.size))) / 2.0
    return Floats(np.array([scale, scale, 1.0]) * body.size, moment / lift + _CORNERS * body.size / 4.0)
