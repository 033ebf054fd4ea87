"""From thrusts to what each thruster's motor driver takes."""

from collections.abc import Sequence

import numpy as np

from seafleet_core import Array, InputError
from thruster_alloc.params import CommandParams, check_names, per_thruster
from thruster_alloc.thrust_table import ThrustTable


class Motors:
    """A measured table, with each thruster's own neutral and sense of rotation."""

    def __init__(self, params: CommandParams, names: Sequence[str], table: ThrustTable) -> None:
        check_names(params.reversed, names, "command.reversed")
        if params.voltage is None and len(table.curves) > 1:
            voltages = ", ".join(f"{curve.voltage:g}" for curve in table.curves)
            raise InputError(f"{params.table}: has curves for {voltages} V; set command.voltage")
        self.table, self._params = table, params
        self._neutral = per_thruster(params.neutral, len(names), table.neutral, "command.neutral")
        self._sense = np.array([-1.0 if name in params.reversed else 1.0 for name in names])
        if params.reversed and table.curves[0].limits[0] == 0.0:
            raise InputError(f"command.reversed: {params.table} is of a motor that only goes ahead")
        if np.abs(self._neutral - table.neutral).max() > 0.25 * table.half_range:
            raise InputError(f"command.neutral is far from the table's {table.neutral:g} µs")

    def commands(self, thrust: Array, voltage: float) -> Array:
        """Microseconds, or -1 to 1 with 0 for stop."""
        offset = self._sense * (self.table.pulse(thrust, voltage) - self.table.neutral)
        offset = np.where(np.abs(thrust) > self._params.dead_band, offset, 0.0)
        return self._neutral + offset if self._params.output == "pwm" else offset / self.table.half_range
