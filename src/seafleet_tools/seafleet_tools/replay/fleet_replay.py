"""One or more vehicles replayed together, in one pass over their bag."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from auv_nav import VehicleNavigation
from auv_nav.suite import IMU
from seafleet_core import InputError, Vehicle, load_vehicle
from seafleet_logs import Bag
from seafleet_tools.replay.acoustics import RemadeAcoustics, with_room_for
from seafleet_tools.replay.config import ReplayConfig
from seafleet_tools.replay.outages import Outage
from seafleet_tools.replay.sensor_topics import MODEM, Reader
from seafleet_tools.replay.trajectory import Trajectory
from seafleet_tools.replay.vehicle_log import VehicleLog, read_tracks
from seafleet_tools.replay.vehicle_replay import Outcome, VehicleReplay

_PROGRESS_STRIDE = 2000  # messages


@dataclass(frozen=True)
class Plan:
    """All that decides a replay's outcome, besides the bag."""

    configs: Mapping[str, ReplayConfig]  # by namespace
    outages: Sequence[Outage] = ()
    smooth: bool = False
    remake_packets: bool = False
    vehicles: Mapping[str, Vehicle] = field(default_factory=dict)  # by namespace; else read from the files

    def self_contained(self) -> "Plan":
        """For a machine that lacks the vehicle files."""
        files = {name: config.vehicle_file for name, config in self.configs.items()}
        return replace(self, vehicles={name: load_vehicle(file) for name, file in files.items() if file})


@dataclass(frozen=True)
class FleetOutcome:
    vehicles: dict[str, Outcome]  # without those whose navigation never started
    warnings: list[str]

    @property
    def tracks(self) -> dict[str, Trajectory]:
        return {name: each.best for name, each in self.vehicles.items()}


def replay_fleet(bag: Bag, plan: Plan, progress: Callable[[float], None] | None = None) -> FleetOutcome:
    """`progress` is called now and then with the fraction that is done."""
    configs, warnings = _with_room(plan.configs) if plan.remake_packets else (plan.configs, [])
    tracks = read_tracks(bag, configs)
    logs = {
        name: VehicleLog(bag, config, name, tracks, plan.vehicles.get(name))
        for name, config in configs.items()
    }
    replays = {
        name: VehicleReplay(log, [each for each in plan.outages if each.is_for(name)], plan.smooth)
        for name, log in logs.items()
    }
    acoustics = _remade_acoustics(bag, configs, replays) if plan.remake_packets else None
    readers: dict[str, list[tuple[str, str, Reader]]] = {}  # by topic: (vehicle, sensor, reader)
    for name, log in logs.items():
        for topic, each in log.readers.items():
            readers.setdefault(topic, []).extend((name, *reader) for reader in each)
    total = sum(bag.topics[topic].count for topic in readers)
    for count, (topic, time, message) in enumerate(bag.messages(readers)):
        for name, sensor, read in readers[topic]:
            sample = read(message)
            if acoustics and sensor == MODEM and not replays[name].drops(sensor, sample.stamp):
                sample = acoustics.heard(name, sample)
            if sample is not None:
                replays[name].add(sensor, sample, time)
            if acoustics and sensor == IMU:
                acoustics.advance(name)
        if progress and count % _PROGRESS_STRIDE == 0:
            progress(count / total)
    if acoustics and acoustics.assumed_packets:
        warnings.append(
            f"The broadcasts take more packets than the recorded ones; {acoustics.assumed_packets} such "
            "packets were taken to arrive whenever the first did, which flatters this method: "
            "it looks better than it would be."
        )
    return _finish(replays, [*warnings, *bag.warnings])


def _with_room(configs: Mapping[str, ReplayConfig]) -> tuple[Mapping[str, ReplayConfig], list[str]]:
    widened, warnings = dict(configs), set()
    for name, config in configs.items():
        method = config.navigation.cooperation.method
        if config.ranging and (ranging := with_room_for(method, config.ranging)) != config.ranging:
            widened[name] = replace(config, ranging=ranging)
            warnings.add(
                f"{method} sends {ranging.payload_limit} bytes, more than a slot of this fleet carries. "
                "It was replayed as if one packet held them."
            )
    return widened, sorted(warnings)


def _remade_acoustics(
    bag: Bag, configs: Mapping[str, ReplayConfig], replays: Mapping[str, VehicleReplay]
) -> RemadeAcoustics:
    modems = {}
    owners: dict[int, str] = {}
    for name, replay in replays.items():
        if isinstance(replay.navigator, VehicleNavigation) and (params := configs[name].ranging):
            if (other := owners.setdefault(params.modem_id, name)) != name:
                raise InputError(
                    f"{other} and {name} share modem_id {params.modem_id}; give the fleet file as --config"
                )
            modems[name] = replay.navigator, params
    return RemadeAcoustics(bag, modems)


def _finish(replays: Mapping[str, VehicleReplay], warnings: list[str]) -> FleetOutcome:
    outcomes, failures = {}, {}
    for name, replay in replays.items():
        try:
            outcomes[name] = replay.finish()
        except InputError as error:
            failures[name] = error
    if not outcomes:
        raise next(iter(failures.values()))
    return FleetOutcome(
        outcomes, [*(f"{name} is left out: {why}." for name, why in failures.items()), *warnings]
    )
