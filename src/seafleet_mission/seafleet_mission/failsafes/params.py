"""The supervisor's parameters, and with them the failsafe table."""

from dataclasses import dataclass

from seafleet_core import Params, param
from seafleet_core.supervision import RESTRICTIONS
from seafleet_core.waters import WatersParams


@dataclass(frozen=True)
class Row(Params):
    delay: float = param(0.0, "s", "For which the cause must last.", low=0.0)
    action: str = param("warn", "", "What the vehicle does then.", choices=("warn", *RESTRICTIONS))


def _row(delay: float, action: str) -> Row:
    return param(Row(delay, action), "", "")


@dataclass(frozen=True)
class Failsafes(Params):
    """A row for each cause. `Situation` has a method of the same name, which detects it."""

    fence: Row = _row(1.0, "return")
    fence_limit: Row = _row(1.0, "stop")
    low_battery: Row = _row(5.0, "return")
    empty_battery: Row = _row(5.0, "surface")
    leak: Row = _row(0.5, "surface")
    shore_link: Row = _row(60.0, "return")
    mission_time: Row = _row(8 * 3600.0, "return")
    dive_time: Row = _row(2 * 3600.0, "surface")
    depth: Row = _row(1.0, "surface")
    navigation: Row = _row(8.0, "surface")
    thrust: Row = _row(2.0, "stop")


@dataclass(frozen=True)
class SupervisorParams(Params):
    failsafes: Failsafes = param(Failsafes(), "", "Cause, delay and action.")
    fence: WatersParams = param(WatersParams(), "", "From the fleet file.")
    fence_tolerance: float = param(
        1.0, "m", "Farther than this beyond the fence is the cause fence.", low=0.0
    )
    fence_limit: float = param(20.0, "m", "Farther than this is the cause fence_limit.", low=0.0)
    return_margin: float = param(5.0, "m", "A return keeps this far from every edge, if it can.", low=0.0)
    low_battery: float = param(0.2, "", "Less charge than this is the cause low_battery.", low=0.0, high=1.0)
    empty_battery: float = param(0.08, "", "And than this, empty_battery.", low=0.0, high=1.0)
    low_voltage: float | None = param(None, "V", "Less voltage is low_battery too.", low=0.0)
    empty_voltage: float | None = param(None, "V", "Less voltage is empty_battery too.", low=0.0)
    max_depth: float | None = param(
        None, "m", "Deeper is the cause depth. A fleet sets it 1 m below motion control's max_depth.", low=0.0
    )
    require_shore: bool = param(False, "", "Wait for the shore's heartbeat before starting.")
    settle_time: float = param(1.0, "s", "For which navigation must be OK before a start.", low=0.0)
    hold_after_mission: float = param(
        60.0, "s", "An AUV with nothing left to do holds for this long, and then surfaces.", low=0.0
    )
    blind_ascent_time: float = param(
        120.0, "s", "A buoyant AUV without navigation drives up for this long, and then floats.", low=0.0
    )
    water_density: float = param(
        1025.0,
        "kg/m³",
        "Tells whether an AUV floats. A fleet sets it to motion control's.",
        low=900.0,
        live=False,
    )
    experiment: bool = param(
        False, "", "No tracker runs: there is no wait for work, and every action is a stop.", live=False
    )
    state_file: str = param("", "", "Keeps stops, aborts and orders across a restart.", live=False)
