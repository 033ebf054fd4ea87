"""A CasADi function evaluated in place, which spares the conversions that dominate a small call."""

from collections.abc import Sequence
from typing import Any

import casadi
import numpy as np

from seafleet_core.arrays import Array


class BufferedFunction:
    """Write into `inputs`, call, and read `outputs`, which the next call overwrites.

    Arguments and results must be dense. A column is a 1-D array and a matrix a 2-D one.
    """

    def __init__(self, function: casadi.Function) -> None:
        self._function = function
        self._buffer, self.evaluate = function.buffer()
        self.inputs = [_storage(function.sparsity_in(i)) for i in range(function.n_in())]
        self.outputs = [_storage(function.sparsity_out(i)) for i in range(function.n_out())]
        for i, array in enumerate(self.inputs):
            self._buffer.set_arg(i, array.ravel(order="F").data)
        for i, array in enumerate(self.outputs):
            self._buffer.set_res(i, array.ravel(order="F").data)

    def __call__(self, *arguments: Any) -> Sequence[Array]:
        """Evaluates, after copying any `arguments` into the first inputs."""
        for array, argument in zip(self.inputs, arguments, strict=False):
            array[...] = argument
        self.evaluate()
        return self.outputs

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy needs buffers of its own.
        return type(self), (self._function,)


def _storage(sparsity: casadi.Sparsity) -> Array:
    if not sparsity.is_dense():
        raise ValueError("a buffered function's arguments and results must be dense; use casadi.densify")
    rows, columns = sparsity.shape
    return np.zeros(rows if columns == 1 else (rows, columns), order="F")
