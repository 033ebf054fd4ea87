"""Everything that Gazebo and its bridge need to know of a fleet, as the texts of files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from seafleet_core import Datum, InputError, Params, Vehicle, param
from seafleet_core.frames import Vector
from seafleet_sim.gazebo import bridge
from seafleet_sim.gazebo.elements import sdf_text
from seafleet_sim.gazebo.hull import Hull
from seafleet_sim.gazebo.model import model_config, vehicle_model
from seafleet_sim.gazebo.sea import sea_world
from seafleet_sim.world import Pose

WORLD_FILE = "world.sdf"
BRIDGE_FILE = "bridge.yaml"

# Gazebo publishes /clock at every step, and every node pays for that: so the longest that will do.
_STEPS = (0.01, 0.005, 0.002, 0.001, 0.0005, 0.0002, 0.0001)


@dataclass(frozen=True)
class ExportOptions(Params):
    step: float | None = param(
        None, "s", "Of the physics. Unset: the longest that suits every vehicle.", low=_STEPS[-1], high=0.05
    )
    real_time_factor: float = param(
        1.0, "", "The most that time is sped up. Gazebo does not wait for the nodes.", low=0.01, high=1000.0
    )


class Export:
    def __init__(
        self,
        vehicles: Mapping[str, tuple[Vehicle, Pose]],
        datum: Datum,
        current: Vector,
        options: ExportOptions,
    ) -> None:
        if "world" in vehicles:
            raise InputError("vehicles.world: SDF keeps that name for itself; choose another")
        self._vehicles, self._datum, self._current, self._options = vehicles, datum, current, options
        self.hulls = {name: _hull(name, vehicle) for name, (vehicle, _) in vehicles.items()}
        self.step = self._choose_step()

    def files(self) -> dict[str, str]:
        """By relative path. The world holds its own copy of each model, so it needs no resource path."""
        models = [self._model(name, pose) for name, (_, pose) in self._vehicles.items()]
        world = sea_world(self._datum, self.step, self._options.real_time_factor, models, self._current)
        files = {WORLD_FILE: sdf_text(world), BRIDGE_FILE: bridge.bridge_text(self.topics())}
        for name in self._vehicles:
            files[f"models/{name}/model.sdf"] = sdf_text(self._model(name, (0.0, 0.0, 0.0, 0.0)))
            files[f"models/{name}/model.config"] = model_config(name)
        return files

    def topics(self) -> Iterator[bridge.Bridged]:
        yield bridge.CLOCK
        for name, (vehicle, _) in self._vehicles.items():
            yield from bridge.vehicle_topics(name, vehicle, self.hulls[name].thrusters)

    def _model(self, name: str, pose: Pose) -> Element:
        return vehicle_model(name, self._vehicles[name][0], self.hulls[name], self._current, pose)

    def _choose_step(self) -> float:
        limits = [(hull.longest_step, name, "damping") for name, hull in self.hulls.items()]
        limits += [
            (1.0 / imu.rate, name, "IMU rate")
            for name, (vehicle, _) in self._vehicles.items()
            if (imu := vehicle.sensors.imu)
        ]
        longest, name, cause = min(limits)
        step = self._options.step or next((each for each in _STEPS if each <= longest), _STEPS[-1])
        if step > longest:
            raise InputError(
                f"vehicles.{name}: its {cause} needs a step of at most {longest:.2g} s, not {step:g}"
            )
        return step


def _hull(name: str, vehicle: Vehicle) -> Hull:
    try:
        return Hull.of(vehicle)
    except InputError as error:
        raise InputError(f"vehicles.{name}: {error}") from None
