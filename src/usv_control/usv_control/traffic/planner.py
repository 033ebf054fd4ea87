"""The choice of a manoeuvre: keep the present one unless another is clearly better."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seafleet_core import Array
from usv_control.boat_model import Motion
from usv_control.traffic.costs import (
    ALARM_STEPS,
    Cost,
    Delay,
    Grounding,
    KeepRight,
    LateArrival,
    Proximity,
    RulesOfTheRoad,
    Straying,
    Turning,
)
from usv_control.traffic.fairway import Guide
from usv_control.traffic.handling import Handling
from usv_control.traffic.manoeuvres import FOLLOW_PATH, Manoeuvre, choices
from usv_control.traffic.obstacle import Obstacle, safe_distance
from usv_control.traffic.plan import Plan
from usv_control.traffic.rollout import Rollouts, roll_out
from usv_control.traffic.shore import Shore

_CLEARLY_BETTER = 0.7  # s, and
_CLEARLY_BETTER_SHARE = 0.15  # of what the present manoeuvre's risks cost
_URGENT_STEPS = 6
_URGENT_PERIOD, _SEARCH_PERIOD = 0.4, 1.4  # s between searches
_PATIENCE = 4.0  # s for a lower rank to solve a conflict
_TAKEN_OVER = 10.0  # s for which we then keep clear of it
_COMPANY = 2.0  # m beyond the safe distance; the tracker's own hold drifts almost this far
_SHORE_CLEARANCE = 0.5  # share of the clearance


class Situation(NamedTuple):
    start: float  # s, when the next command starts to act
    motion: Motion  # at that time
    boat: Handling
    guide: Guide
    own: Plan  # the last one
    obstacles: Sequence[Obstacle]
    shore: Shore | None = None
    goal_tolerance: float = 0.0  # m, if the guide ends at a goal that the boat has yet to reach


class Planner:
    def __init__(self) -> None:
        self.manoeuvre = FOLLOW_PATH
        self.in_company = False  # another vessel comes close enough for the plan to need keeping
        self.avoiding: list[str] = []
        self.searches = 0
        self._searched_at = -math.inf
        self._conflict_since: dict[str, float] = {}
        self._taken_over_until: dict[str, float] = {}

    def start_afresh(self) -> None:
        self.manoeuvre, self._searched_at, self.avoiding = FOLLOW_PATH, -math.inf, []

    def search_at_once(self) -> None:
        self._searched_at = -math.inf

    def plan(self, situation: Situation) -> Rollouts:
        """The roll-out of the chosen manoeuvre."""
        now, own = situation.start, situation.own
        if self.manoeuvre.until <= now:
            self.manoeuvre = FOLLOW_PATH
        manoeuvring = self.manoeuvre is not FOLLOW_PATH
        direct = _roll_out(situation, FOLLOW_PATH)
        present = _roll_out(situation, self.manoeuvre) if manoeuvring else direct
        self.in_company, self.avoiding = False, []
        if not (situation.obstacles or manoeuvring or situation.shore):
            return direct

        proximity = Proximity(situation.obstacles, own.clearance)
        intrusions = proximity.intrusions(present.points[:, 0])
        worst = intrusions.max(axis=1)
        proximity.yields &= self._still_trusted(
            now, situation.obstacles, intrusions[:, :ALARM_STEPS].max(axis=1)
        )
        self.in_company = bool((worst > -_COMPANY).any())
        on_direct = proximity.intrusions(direct.points[:, 0]).max(axis=1) if manoeuvring else worst
        if manoeuvring:
            self.avoiding = sorted(
                {situation.obstacles[i].name for i in np.flatnonzero(on_direct > 0.0).tolist()}
            )
        grounding = _grounding(situation)
        aground = grounding.intrusions(present.points)[:, 0] if grounding else np.zeros(1)

        urgent = (intrusions[:, :_URGENT_STEPS] > 0.0).any() or (aground[:_URGENT_STEPS] > 0.0).any()
        if not (urgent or proximity.alarms(intrusions) or (aground > 0.0).any()):
            path_is_clear = not manoeuvring or (
                (on_direct < -0.5 * own.clearance).all()
                and not (grounding and (grounding.intrusions(direct.points) > 0.0).any())
            )
            if path_is_clear:
                self.manoeuvre = FOLLOW_PATH
                return direct
        if now - self._searched_at < (_URGENT_PERIOD if urgent else _SEARCH_PERIOD):
            return present
        met = [
            each
            for each, depth in zip(situation.obstacles, on_direct, strict=True)
            if depth > -own.clearance and not each.is_wake
        ]
        risks: list[Cost] = [proximity, grounding] if grounding else [proximity]
        return self._search(situation, risks, _habits(situation, direct, met))

    def _search(self, situation: Situation, risks: list[Cost], habits: list[Cost]) -> Rollouts:
        now, motion, own = situation.start, situation.motion, situation.own
        self._searched_at, self.searches = now, self.searches + 1
        horizon = situation.boat.step * (len(own.points) - 1)
        course = cmath.exp(1j * motion.water_course)
        manoeuvres = choices(self.manoeuvre, now, motion.position, course, horizon, _size(situation))
        rollouts = _roll_out(situation, manoeuvres)
        risk = np.sum([cost(rollouts) for cost in risks], axis=0)
        total = risk + np.sum([cost(rollouts) for cost in habits], axis=0)
        total[2:] += _CLEARLY_BETTER + _CLEARLY_BETTER_SHARE * min(risk[0], 20.0)
        best = int(total.argmin())
        if best:
            self.manoeuvre = FOLLOW_PATH if best == 1 else manoeuvres.pick(best)
        return rollouts.pick(best)

    def _still_trusted(self, now: float, obstacles: Sequence[Obstacle], intrusions: Array) -> Array:
        """A lower rank that does not solve a conflict in time may have no room to. Then it is our turn."""
        self._conflict_since = {
            each.name: self._conflict_since.get(each.name, now)
            for each, depth in zip(obstacles, intrusions.tolist(), strict=True)
            if each.yields and depth > 0.0
        }
        taken = {name: until for name, until in self._taken_over_until.items() if until > now}
        for name, since in self._conflict_since.items():
            if now - since > _PATIENCE:
                taken[name] = now + _TAKEN_OVER
        self._taken_over_until = taken
        return np.array([each.name not in taken for each in obstacles], dtype=bool)


def _roll_out(situation: Situation, manoeuvre: Manoeuvre) -> Rollouts:
    return roll_out(situation.start, situation.motion, situation.boat, situation.guide, manoeuvre)


def _size(situation: Situation) -> float:
    """The scale of a manoeuvre: the safe distance of the vessel that is nearest to it."""
    position, own = situation.motion.position, situation.own
    nearest = min(
        (each for each in situation.obstacles if not each.is_wake),
        key=lambda each: np.abs(each.track - position).min() - each.distance[0],
        default=None,
    )
    size = safe_distance(own, own.radius) if nearest is None else float(nearest.distance[-1])
    return max(size, situation.boat.lookahead / 2.0)


def _habits(situation: Situation, direct: Rollouts, met: list[Obstacle]) -> list[Cost]:
    """The costs other than risks. `met` are the vessels that the direct track comes close to."""
    size = _size(situation)
    moving = sum(abs(each.track[-1] - each.track[0]) > size for each in met)
    arrival = [LateArrival(situation.goal_tolerance)] if situation.goal_tolerance else []
    return [
        *arrival,
        Delay(direct, situation.boat.cruise),
        Straying(size),
        Turning(),
        KeepRight(direct.points[:, 0], moving, size),
        *(RulesOfTheRoad(direct.points[:, 0], each) for each in met),
    ]


def _grounding(situation: Situation) -> Grounding | None:
    """A path that runs closer to the shore than we would choose is still followed."""
    shore, guide, own, boat = situation.shore, situation.guide, situation.own, situation.boat
    if shore is None:
        return None
    distance = own.radius + _SHORE_CLEARANCE * own.clearance + 2.0 * own.sigma
    ahead = guide.points[: max(int(guide.limits[-1] / guide.spacing), 0) : 4]
    on_path = shore.clearance(np.append(ahead, guide.stops[-1]), 2.0 * distance).min()
    parts = math.ceil(boat.cruise * boat.step / (2.0 * own.radius))
    return Grounding(shore, min(distance, on_path - 0.25 * own.clearance), own.clearance, parts)
