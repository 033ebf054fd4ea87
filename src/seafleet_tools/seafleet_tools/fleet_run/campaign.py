"""`seafleet sim --runs N`: many seeds, for each combination of the values given to `--set`."""

import argparse
import contextlib
import dataclasses
import json
import shlex
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from seafleet_bringup import Fleet, NodeDescription, vehicle_nodes
from seafleet_bringup.node_types import SIMULATOR
from seafleet_bringup.onboard import SIMULATED_MISSION
from seafleet_bringup.wiring import simulator_node
from seafleet_core import InputError
from seafleet_tools.fleet_run.in_process import FleetRun
from seafleet_tools.fleet_run.interruption import Interruption
from seafleet_tools.fleet_run.results import Outcome
from seafleet_tools.fleet_run.run_options import fleet_of, say_warnings
from seafleet_tools.output import Output, progress_bar
from seafleet_tools.sweeps import Failure, combinations, share_out
from seafleet_tools.sweeps.jobs import Progress

MAX_RUNS = 100_000
_SEED, _LIMIT = "simulation.seed", "simulation.time_limit"
_LAST_SEED = 2**31 - 1


@dataclass(frozen=True)
class PackedFleet(Fleet):
    """A fleet with every node's parameters read already, so that it sails where its files are not."""

    values: Mapping[tuple[str, str], Mapping[str, Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, fleet: Fleet, nodes: Sequence[NodeDescription]) -> "PackedFleet":
        nodes = [*nodes, simulator_node(fleet, list(nodes), SIMULATED_MISSION)]
        # Runs must not resume from one another.
        values = {
            (node.namespace, node.name): {key: v for key, v in node.parameters.items() if key != "state_file"}
            for node in nodes
        }
        return cls(
            **{each.name: getattr(fleet, each.name) for each in dataclasses.fields(fleet)}, values=values
        )

    def parameters(self, vehicle: str, node: str, derived: Mapping[str, Any]) -> dict[str, Any]:
        return dict(self.values[vehicle, node])

    def with_seed(self, seed: int) -> "PackedFleet":
        file = dataclasses.replace(self.file, simulation=self.file.simulation.updated({"seed": seed}))
        values = {**self.values, ("", SIMULATOR): {**self.values["", SIMULATOR], "world.seed": seed}}
        return dataclasses.replace(self, file=file, values=values)


@dataclass(frozen=True)
class Job:
    fleet: int  # index into the campaign's fleets
    seed: int
    swept: Mapping[str, Any]


def sail(job: Job, progress: Progress, fleets: Sequence[PackedFleet]) -> dict[str, Any]:
    """What the same run alone gives under --json, and its troubles."""
    started, fleet = time.monotonic(), fleets[job.fleet].with_seed(job.seed)
    run = FleetRun(fleet)
    outcome = Outcome(fleet, run.finish(lambda: progress(min(run.ending.share_done, 0.99))))
    return outcome.data(time.monotonic() - started) | {"troubles": list(outcome.troubles())}


class Campaign:
    """Bad input is refused before any run starts."""

    def __init__(self, args: argparse.Namespace, output: Output) -> None:
        self._args, self._output = args, output
        seeds, sweeps = 1 if args.runs is None else args.runs, combinations(args.settings)
        if not 1 <= seeds * len(sweeps) <= MAX_RUNS:
            raise InputError(f"--runs {seeds} makes {seeds * len(sweeps)} runs; there can be 1 to {MAX_RUNS}")
        for key, (option, value) in {
            _SEED: ("--seed", args.seed),
            _LIMIT: ("--duration", args.duration),
        }.items():
            if key in sweeps[0] and value is not None:
                raise InputError(f"{option} would override each value of --set {key}; give only one of them")
        self.fleets: list[PackedFleet] = []
        self.jobs: list[Job] = []
        for swept in sweeps:
            fleet = fleet_of(args, args.settings | swept)
            nodes = [
                node for name in fleet.vehicles for node in vehicle_nodes(fleet, name, SIMULATED_MISSION)
            ]
            if not self.jobs:
                say_warnings(fleet, nodes, output)
            first = fleet.file.simulation.seed
            if first + seeds - 1 > _LAST_SEED:
                raise InputError(f"the seeds from {first} on would pass the last one, {_LAST_SEED}")
            self.jobs += [Job(len(self.fleets), first + number, swept) for number in range(seeds)]
            self.fleets.append(PackedFleet.of(fleet, nodes))
        self._finished: dict[int, dict[str, Any]] = {}

    @property
    def runs(self) -> list[dict[str, Any]]:
        """Those that have finished, in the order of the jobs."""
        return [self._finished[index] for index in sorted(self._finished)]

    def sail(self, interruption: Interruption) -> None:
        def show(shares: Sequence[float]) -> None:
            if interruption.happened:
                raise KeyboardInterrupt
            count = f"{len(self._finished)} of {len(shares)} runs"
            self._output.show(lambda: f"{progress_bar(sum(shares) / len(shares))} {count}")

        products = share_out(sail, self.jobs, show, self._args.jobs, self._args.cluster, self.fleets)
        with contextlib.suppress(KeyboardInterrupt), contextlib.closing(products):
            for index, product in products:
                job = self.jobs[index]
                figures = {"error": product.cause} if isinstance(product, Failure) else product
                identity = {"seed": job.seed, "settings": dict(job.swept), "command": self._command(job)}
                self._finished[index] = identity | figures

    def _command(self, job: Job) -> str:
        """It repeats this run alone, with its bag and its report."""
        args = self._args
        # A name that begins with a dash would read as an option.
        fleet = (
            [f"./{args.fleet}" if str(args.fleet).startswith("-") else str(args.fleet)] if args.fleet else []
        )
        words = ["seafleet", "sim", *fleet, "--seed", str(job.seed)]
        if args.duration is not None:
            words += ["--duration", repr(args.duration)]
        for key, value in (args.settings | job.swept).items():
            words += ["--set", f"{key}={json.dumps(value, default=str)}"]
        return shlex.join(words)
