"""From what each thruster and fin was told to the forces on the vehicle."""

import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from seafleet_core import Array, InputError, Thruster, Vehicle
from seafleet_core.dynamics import allocation_matrix, fin_drag_matrix, fin_matrix
from seafleet_core.errors import suggest
from seafleet_core.servos import Fin
from seafleet_logs import TimeSeries
from seafleet_tools.identification.config import IdentifyConfig
from thruster_alloc import load_thrust_table

Series = dict[str, TimeSeries]

_HORIZONTAL = [0, 1, 5]  # rows of a wrench
_SIDEWAYS = 0.1  # of a fin's lift, from which it counts as a rudder
_SERVO_STEPS = 4  # between two commands


def rudders_of(vehicle: Vehicle) -> tuple[Fin, ...]:
    return tuple(fin for fin in vehicle.fins if abs(fin.direction[1]) > _SIDEWAYS)


def wrench_of_thrusters(series: Series, config: IdentifyConfig, vehicle: Vehicle | None) -> Series:
    time, thrusts = _together(list(_thrusts(series, config)))
    return _named("wrench", time, allocation_matrix(_geometry(config, vehicle)) @ thrusts)


def wrench_of_fins(series: Series, config: IdentifyConfig, vehicle: Vehicle | None) -> Series:
    """Per u|u|, at the angles that their servos have reached."""
    known = {fin.name: fin for fin in vehicle.fins} if vehicle else {}
    for name in config.fins.keys() - known.keys():
        raise InputError(f"fins.{name}: vehicle_file must describe it; {suggest(name, known)}")
    fins = tuple(known[name] for name in config.fins)
    time, commands = _together([series[f"fins.{name}.angle"] for name in config.fins])
    for fin, top in zip(fins, np.quantile(np.abs(commands), 0.98, axis=1), strict=True):
        if top > math.pi / 2.0:
            raise InputError(f"fins.{fin.name}.angle reaches {top:.3g} rad; give it `unit: deg`, or a scale")
    angles = np.array([_reached(fin, time, each) for fin, each in zip(fins, commands, strict=True)])
    return _named("rudder", time, fin_matrix(fins) @ angles + fin_drag_matrix(fins) @ angles**2)


def _together(commands: Sequence[TimeSeries]) -> tuple[Array, Array]:
    """At every time at which any is commanded, from when all have been."""
    time = functools.reduce(np.union1d, (each.time for each in commands))
    time = time[time >= max(each.time[0] for each in commands)]
    return time, np.array([each.held(time) for each in commands])


def _named(group: str, time: Array, wrench: Array) -> Series:
    rows = zip(("surge", "sway", "yaw"), wrench[_HORIZONTAL], strict=True)
    return {f"{group}.{axis}": TimeSeries(time, row) for axis, row in rows}


def _reached(fin: Fin, time: Array, commands: Array) -> list[float]:
    """The mean angle until each next command, after the servo's limits and lag."""
    steps = (np.diff(time, append=time[-1]) / _SERVO_STEPS).tolist()
    commands = np.clip(commands, -fin.max_angle, fin.max_angle)
    angle, rate, means = float(commands[0]), fin.max_rate, []
    for command, step in zip(commands.tolist(), steps, strict=True):
        share, total = -math.expm1(-step / fin.time_constant) if fin.time_constant else 1.0, 0.0
        for _ in range(_SERVO_STEPS):
            change = min(max(share * (command - angle), -rate * step), rate * step)
            total, angle = total + angle + change / 2.0, angle + change
        means.append(total / _SERVO_STEPS)
    return means


def _geometry(config: IdentifyConfig, vehicle: Vehicle | None) -> tuple[Thruster, ...]:
    known = {each.name: each for each in vehicle.thrusters} if vehicle else {}
    for name, each in config.thrusters.items():
        if each.position is not None:
            known[name] = Thruster("logged", each.position, each.direction)
        elif vehicle is None:
            raise InputError(f"thrusters.{name}: needs a position, as there is no vehicle_file")
        elif name not in known:
            raise InputError(
                f"{config.vehicle_file or vehicle.name}: no thruster '{name}'; {suggest(name, known)}"
            )
        elif known[name].steering:
            raise InputError(
                f"thrusters.{name}: it is steered, so give the forces on the vehicle as `wrench`"
            )
    return tuple(known[name] for name in config.thrusters)


def _thrusts(series: Series, config: IdentifyConfig) -> Iterator[TimeSeries]:
    table = load_thrust_table(config.thrust_table) if config.thrust_table else None
    if table and len(table.curves) > 1 and config.voltage is None:
        raise InputError(f"{config.thrust_table}: has curves for several voltages; set voltage")
    for name in config.thrusters:
        if table and (pulses := series.get(f"thrusters.{name}.pwm")):
            # An autopilot logs 0 or 65535 for an output that is switched off.
            valid = np.abs(pulses.values - table.neutral) <= 2.0 * table.half_range
            if not valid.any():
                raise InputError(f"thrusters.{name}.pwm must be microseconds near {table.neutral:g}")
            width = np.where(valid & (pulses.values > 0.0), pulses.values, table.neutral)
            yield TimeSeries(pulses.time, table.thrust(width, config.voltage or 0.0))
        else:
            yield series[f"thrusters.{name}.thrust"]
