"""The simulator node's parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from seafleet_core import Datum, InputError, Params, Vehicle, load_vehicle, param
from seafleet_core.vehicle import check_ros_name
from seafleet_sim.pacing import PacingParams
from seafleet_sim.world import Pose, WorldParams


@dataclass(frozen=True)
class SimulatorParams(Params):
    vehicles: tuple[str, ...] = param((), "", "The vehicles' namespaces.", live=False)
    vehicle_files: tuple[str, ...] = param((), "", "One for each of them.", live=False)
    starts: tuple[float, ...] = param((), "m, deg", "x, y, z and yaw of each in turn.", live=False)
    clock: str = param(
        "simulated",
        "",
        "Publish /clock and pace it, or follow the wall clock as real sensors do.",
        choices=("simulated", "wall"),
        live=False,
    )
    listeners: int = param(1, "", "Subscribers that each sensor needs before time starts.", low=0, live=False)
    datum: Datum = param(Datum(), "", "Origin of the map.")
    world: WorldParams = param(WorldParams(), "", "The sea.")
    pacing: PacingParams = param(PacingParams(), "", "Of the simulated clock.")
    radio_links: bool = param(
        False,
        "",
        "Pass the fleet's topics to each vehicle as NAME/radio/TOPIC, only while its radio has a link.",
        live=False,
    )

    def check(self) -> None:
        count = len(self.vehicles)
        if len(self.vehicle_files) != count or len(self.starts) != 4 * count:
            raise InputError("each of vehicles needs one of vehicle_files and four values of starts")
        for name in self.vehicles:
            check_ros_name(name, "vehicle")

    def load_vehicles(self) -> dict[str, tuple[Vehicle, Pose]]:
        return self.place(dict(zip(self.vehicles, map(load_vehicle, self.vehicle_files), strict=True)))

    def place(self, vehicles: Mapping[str, Vehicle]) -> dict[str, tuple[Vehicle, Pose]]:
        """Each vehicle with its start."""
        poses = zip(*(self.starts[i::4] for i in range(4)), strict=True)
        return {
            name: (vehicles[name], (x, y, z, math.radians(yaw)))
            for name, (x, y, z, yaw) in zip(self.vehicles, poses, strict=True)
        }
