"""The settings of an experiment."""

from dataclasses import dataclass

from seafleet_core import Params, param
from sysid.manoeuvres import MANOEUVRES


def _cap(unit: str, what: str) -> float | None:
    return param(None, unit, f"The {what} never exceeds this, whatever the effort.", low=0.0, live=False)


@dataclass(frozen=True)
class ExperimentParams(Params):
    manoeuvres: tuple[str, ...] = param(
        (),
        "",
        "What an empty goal sails; by default all that the thrusters allow.",
        choices=tuple(MANOEUVRES),
    )
    manoeuvre_duration: float = param(60.0, "s", "Of each manoeuvre.", low=1.0, live=False)
    period: float = param(
        10.0, "s", "Of the slow excitation: about ten of the vehicle's time constants.", low=0.5, live=False
    )
    effort: float | None = param(
        None,
        "",
        "Each axis' limit, as a share of what the thrusters can give it. "
        "By default 0.4, and ahead up to 0.85 where `speed` needs that.",
        low=0.01,
        high=1.0,
        live=False,
    )
    max_surge_force: float | None = _cap("N", "surge force")
    max_sway_force: float | None = _cap("N", "sway force")
    max_yaw_moment: float | None = _cap("N·m", "yaw moment")
    hold_gain: float = param(
        1.0, "", "Of the depth, pitch and heading holds; lower it if they hunt.", low=0.0
    )
    max_duration: float = param(1500.0, "s", "The experiment stops after this long.", low=1.0)
    max_distance: float = param(
        50.0, "m", "It stops this far from its start, and turns back at 60% of that.", low=0.5
    )
    dive: float = param(0.0, "m", "An AUV first goes this much deeper.", low=0.0, live=False)
    max_depth_change: float = param(2.0, "m", "An AUV stops this far off the depth that it holds.", low=0.05)
    odom_timeout: float = param(0.5, "s", "It stops when odometry is older than this.", low=0.01)
    rate: float = param(10.0, "Hz", "Of the wrench.", low=1.0, high=100.0, live=False)
    speed: float | None = param(
        None,
        "m/s",
        "The speed to reach, unless `effort` is set: the fastest that the vehicle will sail. "
        "By default 2.5 for a boat and 1.5 for an AUV.",
        low=0.1,
    )
