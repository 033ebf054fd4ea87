"""A tick of equations with named inputs, memory and outputs, evaluated by CasADi in one call.

numpy takes several times as long over vectors of six values.
"""

from typing import Any

import casadi
import numpy as np
from casadi import SX

from seafleet_core import Array
from seafleet_core.buffered_function import BufferedFunction


class Equations:
    """Declare the inputs and the memory, `store` each memory's next value, name the outputs, `compile`."""

    def __init__(self) -> None:
        self.inputs: dict[str, SX] = {}
        self.memory: dict[str, SX] = {}
        self.outputs: dict[str, SX] = {}
        self.kept: set[str] = set()
        self._stored: dict[str, SX] = {}
        self._restarted = self.recall("restarted")
        self.store(restarted=0.0)

    def input(self, name: str, size: int = 1) -> SX:
        return self.inputs.setdefault(name, SX.sym(name, size))

    def recall(self, name: str, size: int = 1, start: Any = 0.0, kept: bool = False) -> SX:
        """What the last tick stored: `start` after a restart, unless it is `kept`, which begins at zero."""
        symbol = self.memory[name] = SX.sym(name, size)
        if kept:
            self.kept.add(name)
        return symbol if name == "restarted" else symbol + self._restarted * start

    def store(self, **values: Any) -> None:
        self._stored.update({name: SX(value) for name, value in values.items()})

    def compile(self) -> None:
        stored = [self._stored[name] for name in self.memory]
        arguments = [casadi.vertcat(*each.values()) for each in (self.memory, self.inputs)]
        results = [casadi.densify(casadi.vertcat(*each)) for each in (stored, self.outputs.values())]
        self.function = casadi.Function("tick", arguments, results, {"cse": True})


class Graph:
    """Compiled `Equations` with values of their own. `values` has an array by each name."""

    def __init__(self, equations: Equations) -> None:
        self._equations, function = equations, BufferedFunction(equations.function)
        self._function, self._evaluate = function, function.evaluate
        (self._memory, self.inputs), (self._stored, outputs) = function.inputs, function.outputs
        self.values: dict[str, Array] = {}
        for vector, parts in (
            (self._memory, equations.memory),
            (self.inputs, equations.inputs),
            (outputs, equations.outputs),
        ):
            ends = np.cumsum([part.numel() for part in parts.values()])
            self.values.update(zip(parts, np.split(vector, ends[:-1]), strict=True))
        self._kept = np.concatenate(
            [np.full(part.numel(), name in equations.kept) for name, part in equations.memory.items()]
        )
        self.restart()

    def tick(self) -> None:
        self._evaluate()
        self._memory[:] = self._stored

    def restart(self, forget: bool = False) -> None:
        """With `forget`, also what is kept."""
        self._memory[:] = 0.0 if forget else np.where(self._kept, self._memory, 0.0)
        self.values["restarted"][0] = 1.0

    def __deepcopy__(self, memo: dict[int, Any]) -> "Graph":
        twin = Graph(self._equations)
        twin._memory[:], twin.inputs[:] = self._memory, self.inputs
        memo.update({id(self.values[name]): array for name, array in twin.values.items()})
        return twin


def clamp(values: Any, low: Any, high: Any) -> SX:
    return casadi.fmin(casadi.fmax(values, low), high)


def within(values: Any, limits: Any) -> SX:
    return clamp(values, -limits, limits)


def lagged(last: SX, value: Any, lag: Any, dt: SX) -> SX:
    """One step of a first-order lag."""
    return last + dt / (lag + dt) * (value - last)
