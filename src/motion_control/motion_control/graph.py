"""A tick of equations with named inputs, memory and outputs, evaluated by CasADi in one call.

numpy takes several times as long over vectors of six values.
"""

from typing import Any, NamedTuple

import casadi
import numpy as np
from casadi import SX

from seafleet_core import Array
from seafleet_core.buffered_function import BufferedFunction

_RESTARTED = "restarted"


class Compiled(NamedTuple):
    """(memory, inputs) → (memory, outputs), and the sizes of their named parts."""

    function: casadi.Function
    memory: dict[str, int]
    inputs: dict[str, int]
    outputs: dict[str, int]
    kept: frozenset[str]


class Equations:
    """Declare the inputs and the memory, `store` each memory's next value, and name the `outputs`."""

    def __init__(self) -> None:
        self.outputs: dict[str, SX] = {}
        self._inputs: dict[str, SX] = {}
        self._memory, self._stored = {_RESTARTED: SX.sym(_RESTARTED)}, {_RESTARTED: SX(0.0)}
        self._kept: set[str] = set()

    def input(self, name: str, size: int = 1) -> SX:
        """The same symbol each time that it is asked for."""
        return self._inputs.setdefault(name, SX.sym(name, size))

    def recall(self, name: str, size: int = 1, start: Any = 0.0, kept: bool = False) -> SX:
        """What the last tick stored, or `start` after a restart. One that is `kept` outlasts a restart."""
        if kept:
            self._kept.add(name)
        self._memory[name] = SX.sym(name, size)
        return self._memory[name] + self._memory[_RESTARTED] * start

    def store(self, **values: Any) -> None:
        self._stored.update({name: SX(value) for name, value in values.items()})

    def compile(self) -> Compiled:
        stored = {name: self._stored[name] for name in self._memory}
        parts = self._memory, self._inputs, stored, self.outputs
        vectors = [casadi.densify(casadi.vertcat(*each.values())) for each in parts]
        memory, inputs, _, outputs = ({name: part.numel() for name, part in each.items()} for each in parts)
        function = casadi.Function("tick", vectors[:2], vectors[2:], {"cse": True})
        return Compiled(function, memory, inputs, outputs, frozenset(self._kept))


class Graph:
    """Compiled equations with numbers of their own. `values` has an array by each name, to write or read."""

    def __init__(self, compiled: Compiled) -> None:
        self._compiled, self._function = compiled, BufferedFunction(compiled.function)
        self._attach()
        self._kept = np.repeat(
            [name in compiled.kept for name in compiled.memory], [*compiled.memory.values()]
        )
        self.restart()

    def tick(self) -> None:
        self._function.evaluate()
        self._memory_buffer[:] = self._stored_buffer

    def restart(self, forget: bool = False) -> None:
        """With `forget`, also what is kept."""
        self._memory[:] = 0.0 if forget else np.where(self._kept, self._memory, 0.0)
        self.values[_RESTARTED][0] = 1.0

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not isinstance(value, memoryview)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A copy's `values` must be views of buffers of its own.
        self.__dict__.update(state)
        self._attach()
        for name, array in state["values"].items():
            self.values[name][:] = array

    def _attach(self) -> None:
        (self._memory, inputs), (stored, outputs) = self._function.inputs, self._function.outputs
        # Plain buffers are written several times as fast as arrays.
        self._memory_buffer, self._stored_buffer, self.input_buffer = (
            self._memory.data,
            stored.data,
            inputs.data,
        )
        self.values: dict[str, Array] = {}
        for vector, sizes in zip((self._memory, inputs, outputs), self._compiled[1:4], strict=True):
            self.values.update(zip(sizes, np.split(vector, np.cumsum([*sizes.values()])[:-1]), strict=True))


def clamp(values: Any, low: Any, high: Any) -> SX:
    return casadi.fmin(casadi.fmax(values, low), high)


def within(values: Any, limits: Any) -> SX:
    return clamp(values, -limits, limits)


def lagged(last: SX, value: Any, lag: Any, dt: SX) -> SX:
    """One step of a first-order lag."""
    return last + dt / (lag + dt) * (value - last)
