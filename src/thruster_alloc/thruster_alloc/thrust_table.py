"""A thruster's bench measurements, turned round: from a thrust to the pulse that gives it."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from seafleet_core import Array, InputError
from seafleet_core.earth import STANDARD_GRAVITY
from seafleet_core.tables import Table, read_table, sheet_names

FORCE_UNITS = {"N": 1.0, "kgf": STANDARD_GRAVITY, "gf": 1e-3 * STANDARD_GRAVITY, "lbf": 4.4482216152605}

_UNIT_SPELLINGS = {"N": "n|newtons?", "kgf": "kg ?f?", "gf": "g ?f?|grams?", "lbf": "lbs? ?f?"}
_PULSE, _FORCE, _VOLTAGE = r"pwm|pulse|\b[µμu]s\b", "force|thrust(?!er)", "volt"
_SHEET_VOLTAGE = re.compile(r"(\d+(?:[.,]\d+)?)\s*V", re.IGNORECASE)
_PULSE_RANGE = (100.0, 5000.0)  # µs
_NOISE = 0.002  # of the greatest thrust; less is a load cell's noise
_SAG = 0.15  # of the voltage, within one sweep


@dataclass(frozen=True)
class Curve:
    """One sweep. Both branches start at the edge of the dead band, and rise strictly in |thrust|."""

    voltage: float  # NaN if unknown
    neutral: float
    ahead: tuple[Array, Array]  # |thrust| and pulse
    astern: tuple[Array, Array]

    @property
    def limits(self) -> Array:
        return np.array([-self.astern[0][-1], self.ahead[0][-1]])

    def pulse(self, share: Array) -> Array:
        """For a `share` of full thrust, from -1 to 1."""
        ahead, astern = (np.interp(np.abs(share) * f[-1], f, pulse) for f, pulse in (self.ahead, self.astern))
        return np.where(share >= 0.0, ahead, astern)


class ThrustTable:
    """Between two voltages, the limits are interpolated, and so are pulses for the same share of them."""

    def __init__(self, curves: list[Curve]) -> None:
        self.curves = sorted(curves, key=lambda curve: curve.voltage)
        self.neutral = float(np.median([curve.neutral for curve in curves]))
        ends = [branch[1][-1] for curve in curves for branch in (curve.ahead, curve.astern)]
        self.half_range = float(np.abs(np.array(ends) - self.neutral).max())

    def limits(self, voltage: float) -> Array:
        """Full thrust astern and ahead, in newtons."""
        return np.sum([weight * curve.limits for weight, curve in self._blend(voltage)], axis=0)

    def pulse(self, thrust: Array, voltage: float) -> Array:
        """In microseconds. The least thrust gives the edge of the dead band."""
        astern, ahead = np.maximum(np.abs(self.limits(voltage)), 1e-9)
        share = thrust / np.where(thrust >= 0.0, ahead, astern)
        return np.sum([weight * curve.pulse(share) for weight, curve in self._blend(voltage)], axis=0)

    def thrust(self, pulse: Array, voltage: float) -> Array:
        """In newtons: the inverse of `pulse`, and zero in the dead band."""
        astern, ahead = np.outer(self.limits(voltage), np.linspace(1e-6, 1.0, 1000) ** 2)
        thrusts = np.concatenate([astern[::-1], ahead])
        return np.interp(pulse, self.pulse(thrusts, voltage), np.round(thrusts, 6))

    def _blend(self, voltage: float) -> list[tuple[float, Curve]]:
        if len(self.curves) == 1:
            return [(1.0, self.curves[0])]
        place = float(np.interp(voltage, [curve.voltage for curve in self.curves], range(len(self.curves))))
        below = min(int(place), len(self.curves) - 2)
        return [(below + 1.0 - place, self.curves[below]), (place - below, self.curves[below + 1])]


def load_thrust_table(path: Path | str, force_unit: str = "auto") -> ThrustTable:
    """Each sheet, and each voltage within one, is a curve. Sheets without a pulse column are passed over."""
    path = Path(path)
    curves: list[Curve] = []
    for sheet, table in _tables(path):
        where = f"{path}, sheet '{sheet}'" if sheet else str(path)
        pulse, force, voltage = _columns(table, sheet, force_unit, where)
        curves += [_curve(pulse[rows], force[rows], voltage[rows], where) for rows in _sweeps(pulse, voltage)]
    voltages = {curve.voltage for curve in curves if np.isfinite(curve.voltage)}
    if len(curves) > 1 and len(voltages) < len(curves):
        raise InputError(f"{path}: each sheet needs a voltage of its own, in a column or in its name")
    return ThrustTable(curves)


def _tables(path: Path) -> list[tuple[str, Table]]:
    sheets = sheet_names(path)
    if len(sheets) < 2:
        return [("", read_table(path))]
    tables = []
    for sheet in sheets:
        try:
            table = read_table(path, sheet)
        except InputError:
            if _SHEET_VOLTAGE.search(sheet):
                raise
            continue  # notes or a chart
        if any(re.search(_PULSE, name, re.IGNORECASE) for name in table.columns) and len(table):
            tables.append((sheet, table))
    return tables or [("", read_table(path))]


def _columns(table: Table, sheet: str, force_unit: str, where: str) -> tuple[Array, Array, Array]:
    """Pulse, newtons and volts of the complete rows."""
    pulse_name, force_name, voltage_name = (
        _column(table, each, where) for each in (_PULSE, _FORCE, _VOLTAGE)
    )
    if not (pulse_name and force_name):
        raise InputError(f"{where}: expected columns for PWM and force; it has {', '.join(table.columns)}")
    pulse = table.numbers(pulse_name)
    force = table.numbers(force_name) * FORCE_UNITS[_unit(force_name, force_unit, where)]
    in_name = _SHEET_VOLTAGE.search(sheet)
    voltage = np.full(len(pulse), float(in_name[1].replace(",", ".")) if in_name else np.nan)
    rows = np.isfinite(pulse) & np.isfinite(force)
    if voltage_name:
        voltage = _filled_down(table.numbers(voltage_name))
        if not np.isfinite(voltage[rows]).all():
            raise InputError(f"{where}: '{voltage_name}' has no number beside the first PWM")
    if rows.sum() < 3:
        raise InputError(f"{where}: needs at least 3 rows with both PWM and force")
    if not _PULSE_RANGE[0] <= pulse[rows].min() <= pulse[rows].max() <= _PULSE_RANGE[1]:
        raise InputError(f"{where}: '{pulse_name}' must be a pulse width in microseconds")
    return pulse[rows], force[rows], voltage[rows]


def _column(table: Table, pattern: str, where: str) -> str:
    names = [name for name in table.columns if re.search(pattern, name, re.IGNORECASE)]
    if len(set(names)) > 1:
        raise InputError(f"{where}: both '{names[0]}' and '{names[1]}' could be meant; remove one")
    return names[0] if names else ""


def _unit(column: str, given: str, where: str) -> str:
    if given != "auto":
        return given
    for unit, spellings in _UNIT_SPELLINGS.items():
        if re.search(rf"(?<![a-z])({spellings})\W*$", " ".join(column.split()), re.IGNORECASE):
            return unit
    raise InputError(f"{where}: '{column}' has no known unit; name it 'force (N)' or set command.force_unit")


def _filled_down(values: Array) -> Array:
    """People write a voltage once, beside the first row of its sweep."""
    return values[np.maximum.accumulate(np.where(np.isfinite(values), np.arange(len(values)), 0))]


def _sweeps(pulse: Array, voltage: Array) -> list[NDArray[np.bool_]]:
    """Row masks: one for each voltage if each was swept, else one for all, whose voltage only sags."""
    masks = [voltage == each for each in np.unique(voltage)]
    if all(mask.any() and np.ptp(pulse[mask]) > 0.8 * np.ptp(pulse) for mask in masks):
        return masks
    return [np.full(len(pulse), True)]


def _curve(pulse: Array, force: Array, voltage: Array, where: str) -> Curve:
    if np.ptp(voltage) > _SAG * np.median(voltage):
        raise InputError(f"{where}: the voltage varies, but not by whole sweeps; give each its nominal one")
    pulse, index = np.unique(pulse, return_inverse=True)
    force = np.bincount(index, force) / np.bincount(index)
    force[np.abs(force) <= _NOISE * np.abs(force).max()] = 0.0
    signs = np.sign(force)
    if (np.diff(signs) < 0).any() or signs[-1] <= 0:
        raise InputError(f"{where}: force must rise with PWM, and be negative astern")
    if signs[0] > 0:
        raise InputError(f"{where}: add a row with the PWM at which the thruster stands still")
    still = pulse[signs == 0] if 0 in signs else np.interp([0.0], force, pulse)
    # A motor that only goes ahead is stopped by the shortest pulse.
    neutral = 0.5 * (still[0] + still[-1]) if signs[0] < 0 else still[0]
    ahead = _branch(still[-1], force[signs > 0], pulse[signs > 0])
    astern = _branch(still[0], -force[signs < 0][::-1], pulse[signs < 0][::-1])
    return Curve(float(np.median(voltage)), float(neutral), ahead, astern)


def _branch(edge: float, force: Array, pulse: Array) -> tuple[Array, Array]:
    """Outwards from neutral, the points that give more thrust than any before them."""
    force, pulse = np.append(0.0, force), np.append(edge, pulse)
    rising = np.diff(np.maximum.accumulate(force), prepend=-1.0) > 0.0
    return force[rising], pulse[rising]
