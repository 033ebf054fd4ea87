"""What is checked before a simulated fleet sets off."""

from collections.abc import Iterator

from seafleet_bringup import Fleet
from seafleet_core import InputError, Vehicle
from seafleet_core.actuation import HEAVE, SURGE, YAW, Actuation
from seafleet_core.dynamics import weight_and_buoyancy
from seafleet_core.manoeuvring import Manoeuvring
from seafleet_sim.events import check_events


def check_fleet(fleet: Fleet) -> None:
    """Refuses a vehicle that cannot do what its mission needs, and an event that cannot happen."""
    for name in fleet.vehicles:
        if lacks := list(_lacks(fleet, name)):
            raise InputError(
                f"{fleet.path}: {name} {'; and it '.join(lacks)}. "
                f"See `seafleet allocate {fleet.resolve(fleet.member(name).vehicle)}`"
            )
    simulation = fleet.file.simulation
    check_events(simulation.script, fleet.vehicles, simulation.bed.exists)


def _lacks(fleet: Fleet, name: str) -> Iterator[str]:
    member, vehicle = fleet.member(name), fleet.vehicles[name]
    if vehicle.autopilot:
        return
    controllable = Actuation(vehicle).controllable
    if member.path and not (controllable[SURGE] and _most_thrust(vehicle, SURGE, 1.0) > 0.0):
        yield "cannot go ahead, as its path needs: no thruster pushes it forward"
    if member.path and not controllable[YAW]:
        yield "cannot steer, as its path needs: no thruster or fin controls yaw"
    dives = member.depth or any(each.depth or each.altitude for each in fleet.missions[name].waypoints)
    if not (dives and vehicle.kind == "auv" and vehicle.body) or Manoeuvring.of(vehicle).dives_by_pitch:
        return
    weight, buoyancy = weight_and_buoyancy(vehicle.body)
    if not controllable[HEAVE]:
        yield "cannot dive, as its mission needs: no thruster controls heave, and no fin controls pitch"
    elif (down := _most_thrust(vehicle, HEAVE, -1.0)) <= buoyancy - weight:
        yield f"cannot dive: its buoyancy is {buoyancy - weight:.0f} N, and its thrust down only {down:.0f} N"


def _most_thrust(vehicle: Vehicle, axis: int, sign: float) -> float:
    """An upper limit: a steered thruster counts in full."""
    return sum(
        max(each.max_thrust, -each.min_thrust)
        if each.steering
        else max(sign * each.direction[axis] * limit for limit in (each.min_thrust, each.max_thrust))
        for each in vehicle.thrusters
    )
