"""The parameters of separation and of a formation."""

from dataclasses import dataclass

from seafleet_core import InputError, Params, param


@dataclass(frozen=True)
class FormationParams(Params):
    """The same on every member. Without members there is no formation."""

    members: tuple[str, ...] = param((), "", "The vehicles' names.", live=False)
    offsets: tuple[float, ...] = param((), "m", "Ahead and to the left, for each member in turn.", live=False)
    path: tuple[float, ...] = param((), "m", "East and north of each waypoint in turn.", live=False)
    speed: float = param(0.4, "m/s", "Of the group on a straight leg.", low=0.01, live=False)
    top_speed: float = param(0.5, "m/s", "Of the outer boat in a turn.", low=0.01, live=False)
    turn_radius: float = param(2.0, "m", "Of the inner boat, where the legs leave room.", low=0.1, live=False)

    def check(self) -> None:
        if len(self.offsets) != 2 * len(self.members):
            raise InputError("offsets must have two values for each member")
        if self.members and (len(self.path) % 2 or len(set(zip(self.path[::2], self.path[1::2]))) < 2):  # noqa: B905
            raise InputError("path must have two or more different waypoints, with two values for each")


@dataclass(frozen=True)
class SeparationParams(Params):
    enabled: bool = param(False, "", "Share plans with the fleet, and keep clear of others.", live=False)
    name: str = param("", "", "This vehicle's name in the fleet. Empty: its namespace.", live=False)
    radius: float = param(0.6, "m", "Of a circle that covers the hull.", low=0.01, high=100.0, live=False)
    clearance: float = param(0.5, "m", "Least gap from hull to hull.", low=0.05, high=100.0, live=False)
    forget_after: float = param(300.0, "s", "A silent boat is an obstacle for this long.", low=10.0)
    dives: bool = param(False, "", "An AUV: when it falls silent, it has dived.", live=False)
    submerged_depth: float = param(1.0, "m", "Below this depth an AUV takes no part.", low=0.0)
    formation: FormationParams = param(FormationParams(), "", "The group that this vehicle sails in.")
