"""What the supervisor knows of its vehicle, and which causes of the failsafe table that amounts to."""

import math
from collections.abc import Iterable

from seafleet_core import Health, Level, NavState
from seafleet_core.samples import BatterySample
from seafleet_core.waters import Point
from seafleet_mission.failsafes.params import SupervisorParams

# Names of the cores' reports.
NAVIGATION, PRESSURE, THRUST_RESPONSE = "navigation", "pressure", "thrust response"

_STATE_TIMEOUT = 1.5  # s
_REPORT_TIMEOUT = 3.5  # s; every node reports once a second
_HEARTBEAT_TIMEOUT = 3.0  # s
_BATTERY_TIMEOUT = 10.0  # s
_DIVED, _SURFACED = 1.0, 0.6  # m of depth, apart so that waves do not count as dives
_AWASH = 0.4  # m


class Situation:
    """Each input is aged from when it arrived, so that a step of the clock can be taken out of all.

    A method that is named after a cause describes it in words, or returns "" while it is absent.
    """

    def __init__(self, params: SupervisorParams, dives: bool) -> None:
        self.params, self._dives = params, dives
        self.waters = params.fence.waters()
        self.time = 0.0  # s since the supervisor started
        self.estimate: NavState | None = None  # the last one, however old
        self.metres_down = self.depth_setpoint = 0.0
        self.submerged = False
        self.charge = self._voltage = math.nan
        self.leaking = False
        self.busy = False
        self._heard: dict[str, float] = {}
        self._reports: dict[str, tuple[float, Health]] = {}
        self._beyond_fence = self._forgiven = 0.0  # m
        self._sound_since = math.inf

    def set_estimate(self, state: NavState) -> None:
        if math.isfinite(state.position.sum()):
            self.estimate, self._heard["estimate"] = state, self.time
            self._beyond_fence = max(0.0, -self.waters.clearance(self.place)) if self.waters else 0.0
            self._forgiven = min(self._forgiven, self._beyond_fence)
            self.set_odometry(state)

    def set_odometry(self, state: NavState) -> None:
        if math.isfinite(depth := -float(state.position[2])):
            self.metres_down, self._heard["odometry"] = depth, self.time
            self.submerged = depth > (_SURFACED if self.submerged else _DIVED)

    def set_battery(self, sample: BatterySample) -> None:
        self._heard["battery"] = self.time
        # A driver that gives only the voltage leaves the charge at zero from the start.
        if sample.charge > 0.0 or (sample.charge == 0.0 and math.isfinite(self.charge)):
            self.charge = sample.charge
        if sample.voltage > 0.0:
            self._voltage = sample.voltage

    def hear_shore(self) -> None:
        self._heard["shore"] = self.time

    def report(self, reports: Iterable[Health]) -> None:
        self._reports.update({health.name: (self.time, health) for health in reports})

    def advance(self, elapsed: float) -> None:
        self.time += elapsed
        if self.submerged and self.knows_shore:
            self.hear_shore()  # no radio is expected under water
        report = self._report(NAVIGATION)
        sound = self.has_position and not (report and report.level)
        self._sound_since = min(self._sound_since, self.time) if sound else math.inf

    def forgive(self) -> None:
        """At a release. A vehicle that was stopped far outside the fence must be able to sail back."""
        self._forgiven = self._beyond_fence
        self._reports.pop(THRUST_RESPONSE, None)
        self._heard.pop("shore", None)

    @property
    def knows_shore(self) -> bool:
        return "shore" in self._heard

    @property
    def has_position(self) -> bool:
        return self._age("estimate") <= _STATE_TIMEOUT

    @property
    def has_odometry(self) -> bool:
        return self._age("odometry") <= _STATE_TIMEOUT

    @property
    def place(self) -> Point:
        """The last known, in the map."""
        assert self.estimate is not None
        return float(self.estimate.position[0]), float(self.estimate.position[1])

    def unready(self) -> str:
        """What a start has to wait for."""
        if (report := self._report(NAVIGATION)) and report.level:
            return f"navigation: {report.message}"
        if not self.has_position:
            return "a position in the map"
        if self.time - self._sound_since < self.params.settle_time:
            return "navigation to settle"
        if self.params.require_shore and self._age("shore") > _HEARTBEAT_TIMEOUT:
            return "the shore's heartbeat"
        return ""

    def complaints(self) -> list[Health]:
        """The other nodes' reports that are not OK."""
        return [report for name in self._reports if (report := self._report(name)) and report.level]

    def battery_problem(self) -> str:
        """Why a battery that has been heard of does not protect the vehicle."""
        if "battery" not in self._heard:
            return ""
        if self._age("battery") > _BATTERY_TIMEOUT:
            return "the battery's reports have stopped"
        if math.isnan(self.charge) and self.params.low_voltage is None:
            return "the battery reports no charge: set low_voltage and empty_voltage"
        return ""

    def fence(self) -> str:
        return self._trespass(self.params.fence_tolerance)

    def fence_limit(self) -> str:
        return self._trespass(self.params.fence_limit + self._forgiven)

    def low_battery(self) -> str:
        return self._battery("low", self.params.low_battery, self.params.low_voltage)

    def empty_battery(self) -> str:
        return self._battery("empty", self.params.empty_battery, self.params.empty_voltage)

    def leak(self) -> str:
        return "there is a leak" if self.leaking else ""

    def shore_link(self) -> str:
        lost = self.knows_shore and self._age("shore") > _HEARTBEAT_TIMEOUT
        return "the link to the shore is lost" if lost else ""

    def mission_time(self) -> str:
        return "the mission has run out of time" if self.busy else ""

    def dive_time(self) -> str:
        held_under = min(self.depth_setpoint, self.metres_down) > _AWASH
        return "the dive has run out of time" if self.submerged or held_under else ""

    def depth(self) -> str:
        limit = self.params.max_depth
        if limit is None or not self.has_odometry or self.metres_down <= limit:
            return ""
        return f"{self.metres_down:.1f} m deep, past the limit of {limit:g} m"

    def navigation(self) -> str:
        if (report := self._report(NAVIGATION)) and report.level is Level.ERROR:
            return f"navigation has given up: {report.message}"
        if self._dives and (report := self._report(PRESSURE)) and report.level is Level.ERROR:
            return f"the depth is not measured: {report.message}"
        return "" if self.has_position or self.params.experiment else "navigation gives no position"

    def thrust(self) -> str:
        report = self._report(THRUST_RESPONSE)
        return report.message if report and report.level is Level.ERROR else ""

    def _trespass(self, allowed: float) -> str:
        if self._beyond_fence <= allowed or not self.has_position:
            return ""
        kept_out = "keep-out" in self.waters.trespass([self.place])
        return f"{self._beyond_fence:.0f} m {'inside a keep-out area' if kept_out else 'outside the fence'}"

    def _battery(self, word: str, charge: float, voltage: float | None) -> str:
        if self.charge < charge:
            return f"the battery is {word}: {self.charge:.0%}"
        return f"the battery is {word}: {self._voltage:.1f} V" if voltage and self._voltage < voltage else ""

    def _report(self, name: str) -> Health | None:
        heard, report = self._reports.get(name, (-math.inf, None))
        return report if self.time - heard <= _REPORT_TIMEOUT else None

    def _age(self, name: str) -> float:
        return self.time - self._heard.get(name, -math.inf)
