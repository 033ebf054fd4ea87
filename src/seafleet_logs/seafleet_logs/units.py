"""The units that logs come in."""

import math

from seafleet_core import InputError
from seafleet_core.earth import STANDARD_GRAVITY

_DEGREE = math.pi / 180.0
_SI = ("", "s", "m", "m/s", "m/s2", "rad", "rad/s", "N", "Nm", "Pa", "V", "A")

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "day": 86400.0}
UNITS = {
    **dict.fromkeys(_SI, 1.0),
    **TIME_UNITS,
    **{"mm": 1e-3, "cm": 1e-2, "km": 1e3, "ft": 0.3048},
    **{"mm/s": 1e-3, "cm/s": 1e-2, "km/h": 1.0 / 3.6, "ft/s": 0.3048},
    **dict.fromkeys(("knot", "knots", "kn", "kt"), 1852.0 / 3600.0),
    **{"deg": _DEGREE, "cdeg": _DEGREE / 100.0, "mrad": 1e-3},
    **{"deg/s": _DEGREE, "cdeg/s": _DEGREE / 100.0, "deg/min": _DEGREE / 60.0, "rpm": math.tau / 60.0},
    **{"g": STANDARD_GRAVITY, "kgf": STANDARD_GRAVITY, "lbf": 0.45359237 * STANDARD_GRAVITY, "kN": 1e3},
    **{"hPa": 1e2, "mbar": 1e2, "kPa": 1e3, "dbar": 1e4, "bar": 1e5, "psi": 6894.757293},
    "%": 0.01,
}
_SPELLINGS = str.maketrans({"°": "deg", "µ": "u", "μ": "u", "²": "2", "^": "", "·": "", "*": "", " ": ""})


def spelling(unit: str) -> str:
    """As `UNITS` has it: °/s becomes deg/s."""
    return unit.translate(_SPELLINGS)


def si_factor(unit: str) -> float:
    """What one of this unit is in SI. Letter case counts: kn is a knot and kN a kilonewton."""
    try:
        return UNITS[spelling(unit)]
    except KeyError:
        raise InputError(f"unit cannot be '{unit}'; known: {', '.join(filter(None, UNITS))}") from None
