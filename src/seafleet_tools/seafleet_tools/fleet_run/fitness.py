"""What is checked before a simulated fleet sets off."""

from collections.abc import Iterator

from seafleet_bringup import Fleet
from seafleet_core import InputError
from seafleet_core.actuation import HEAVE, SURGE, YAW, Actuation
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
    pushes = [each.direction[0] * f for each in vehicle.thrusters for f in (each.min_thrust, each.max_thrust)]
    if member.path and not (controllable[SURGE] and max(pushes) > 0.0):
        yield "cannot go ahead, as its path needs: no thruster pushes it forward"
    if member.path and not controllable[YAW]:
        yield "cannot steer, as its path needs: no thruster or fin controls yaw"
    if member.depth and not (controllable[HEAVE] or Manoeuvring.of(vehicle).dives_by_pitch):
        yield f"cannot dive to {member.depth:g} m: no thruster controls heave, and no fin controls pitch"
