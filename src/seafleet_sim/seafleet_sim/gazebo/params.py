"""The parameters of the nodes that run beside Gazebo."""

from dataclasses import dataclass

from seafleet_core import Datum, InputError, Params, Vehicle, load_vehicle, param
from seafleet_core.vehicle import check_ros_name
from seafleet_sim.plant import THRUST_TIMEOUT
from seafleet_sim.world import WorldParams

_IN_GAZEBO = ("seed", "current", "acoustics")


def ignored_settings(sea: WorldParams) -> str:
    """A warning about what only the built-in simulator has; empty if none of it is set."""
    given = sea.to_mapping()
    ignored = [
        key
        for key, value in WorldParams().to_mapping().items()
        if key not in _IN_GAZEBO and given[key] != value
    ]
    return f"Gazebo ignores these settings of the simulation: {', '.join(ignored)}." if ignored else ""


@dataclass(frozen=True)
class GazeboParams(Params):
    models: tuple[str, ...] = param((), "", "The vehicles' namespaces and model names.", live=False)
    model_files: tuple[str, ...] = param((), "", "The vehicle file of each.", live=False)
    datum: Datum = param(Datum(), "", "Origin of the map.")
    sea: WorldParams = param(WorldParams(), "", "Its current must be the exported world's.")

    def check(self) -> None:
        if len(self.model_files) != len(self.models):
            raise InputError("each of models needs one of model_files")
        for name in self.models:
            check_ros_name(name, "model")

    def load_vehicles(self) -> dict[str, Vehicle]:
        return {name: load_vehicle(file) for name, file in zip(self.models, self.model_files, strict=True)}


@dataclass(frozen=True)
class GuardParams(Params):
    guarded_topics: tuple[str, ...] = param(
        (), "", "Float64 topics that command thrusters or servos.", live=False
    )
    silence_limit: float = param(
        THRUST_TIMEOUT, "s", "A thruster is stopped after this long without a command.", low=0.1, high=60.0
    )
