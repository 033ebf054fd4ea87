"""MAVLink mission items, run as an autopilot would run them."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field

from seafleet_core import InputError
from seafleet_mission.drawing import Drawing, Mark, located
from seafleet_mission.files.features import read_heights
from seafleet_mission.mission import MAX_WAYPOINTS
from seafleet_mission.places import Geodetic, geodetic

_TERRAIN_FRAMES = (10, 11)
_GLOBAL_FRAMES = (0, 3, 5, 6, *_TERRAIN_FRAMES)
_MAX_STEPS = 10 * MAX_WAYPOINTS

# Commands that leave the route as it is. Any other that `_Run.obey` does not know is refused.
_NOT_AFLOAT = re.compile(
    r"TAKEOFF|IMAGE_|VIDEO_|CAM|MOUNT|GIMBAL|ROI|SERVO|RELAY|TRIGGER|GRIPPER|WINCH|SPRAYER|PARACHUTE|PANORAMA"
    r"|^CONDITION_(YAW|DELAY|DISTANCE|CHANGE_ALT)$|^DO_(VTOL_TRANSITION|LAND_START|RETURN_PATH_START)$"
    r"|^DO_(SET_ACTUATOR|FENCE_ENABLE|AUTOTUNE_ENABLE|INVERTED_FLIGHT|SET_RESUME_REPEAT_DIST|SET_REVERSE)$"
    r"|^NAV_RALLY_POINT$|^OBLIQUE_SURVEY$"
)


@dataclass(frozen=True)
class Item:
    number: int  # by which DO_JUMP names it
    command: int
    frame: int
    params: tuple[float, ...]  # seven, the last three latitude, longitude and altitude; NaN where unset

    @property
    def name(self) -> str:
        from pymavlink.dialects.v20.ardupilotmega import enums  # slow to import, and seldom needed

        known = enums["MAV_CMD"].get(self.command)
        return known.name.removeprefix("MAV_CMD_") if known else f"command {self.command}"

    @property
    def label(self) -> str:
        return f"item {self.number}"

    @property
    def place(self) -> Geodetic | None:
        """None means "where the vehicle is"."""
        latitude, longitude = (0.0 if math.isnan(value) else value for value in self.params[4:6])
        if self.frame not in _GLOBAL_FRAMES and (latitude or longitude):
            raise InputError(f"its frame, {self.frame}, is not one of latitude and longitude")
        return geodetic(latitude, longitude) if latitude or longitude else None

    def param(self, index: int) -> float:
        """Counted from 1, as MAVLink does. Zero if it is unset."""
        return 0.0 if math.isnan(self.params[index - 1]) else self.params[index - 1]


@dataclass
class Items:
    drawing: Drawing
    items: list[Item] = field(default_factory=list)
    refusal: str = ""  # why the route cannot be sailed; the file's fence is of use all the same

    def route(self) -> Drawing:
        if self.refusal:
            raise InputError(self.refusal)
        run, index, reached = _Run(self.drawing, self.items), 0, set()
        for _ in range(_MAX_STEPS):
            if index >= len(self.items):
                break
            reached.add(index)
            with located(self.items[index].label):
                index = run.obey(index)
        else:
            raise InputError(f"its jumps make over {_MAX_STEPS:,} steps")
        self.drawing.unused.update(self.items[index].name for index in sorted(run.ignored))
        self.drawing.unused += {"items that are never reached": len(self.items) - len(reached)}
        read_heights(self.drawing)
        return self.drawing


class _Run:
    def __init__(self, drawing: Drawing, items: list[Item]) -> None:
        self.ignored: set[int] = set()
        self._drawing, self._items = drawing, items
        self._speed: float | None = None
        self._jumps: Counter[int] = Counter()

    def obey(self, index: int) -> int:
        """Returns the index of the item that comes next."""
        item, end = self._items[index], len(self._items)
        match item.name:
            case "NAV_WAYPOINT" | "NAV_LOITER_TIME":
                self._go(item, wait=max(item.param(1), 0.0))
            case "NAV_LOITER_UNLIM":
                self._go(item)
                return end
            case "NAV_LAND" | "NAV_VTOL_LAND":
                self._drawing.remarks.append(f"{item.name} is sailed as a waypoint at the surface")
                self._go(item, depth=0.0)
            case "NAV_RETURN_TO_LAUNCH":
                self._drawing.marks.append(Mark(None, item.label))
                return end
            case "NAV_DELAY":
                if item.param(1) < 0.0:
                    raise InputError("NAV_DELAY until a time of day is not supported; give seconds")
                self._stay(item, {"wait": item.param(1)})
            case "DO_CHANGE_SPEED" if item.param(1) in (0.0, 1.0):  # the other kinds are rates of climb
                self._speed = (
                    item.param(2) if item.param(2) > 0.0 else None if item.param(2) == -2 else self._speed
                )
            case "DO_SET_HOME":
                marks = self._drawing.marks
                here = marks[-1].place if marks else self._drawing.home
                self._drawing.home = here if item.param(1) else item.place or here
            case "DO_JUMP" | "DO_JUMP_TAG":
                return self._jump(index)
            case "JUMP_TAG":
                pass
            case name if name == "DO_CHANGE_SPEED" or _NOT_AFLOAT.search(name):
                self.ignored.add(index)
            case name:
                raise InputError(f"{name} could change the route, and is not supported")
        return index + 1

    def _go(self, item: Item, **values: float) -> None:
        if "depth" not in values and not math.isnan(height := item.params[6]):
            if item.frame in _TERRAIN_FRAMES and height < 0.0:
                raise InputError(f"an altitude of {height:g} m over the terrain is under the bed")
            values["altitude" if item.frame in _TERRAIN_FRAMES and height > 0.0 else "height"] = height
        if item.place is None:
            self._stay(item, values)
        else:
            speed = {"speed": self._speed} if self._speed else {}
            self._drawing.marks.append(Mark(item.place, item.label, values | speed))

    def _stay(self, item: Item, values: dict[str, float]) -> None:
        """An item without a position. An altitude of zero there means "as before", too."""
        marks = self._drawing.marks
        values = {key: value for key, value in values.items() if value or key == "depth"}
        if marks and set(values) <= {"wait"}:
            marks[-1].values["wait"] = marks[-1].values.get("wait", 0.0) + values.get("wait", 0.0)
        elif place := marks[-1].place if marks else self._drawing.home:
            marks.append(Mark(place, item.label, values))
        else:
            raise InputError(f"{item.name} has no position, and no waypoint or home comes before it")

    def _jump(self, index: int) -> int:
        item = self._items[index]
        target, repeats = item.param(1), item.param(2)
        if repeats < 0:
            raise InputError(f"{item.name} repeats for ever; give it a number of repeats")
        if self._jumps[index] >= repeats:
            return index + 1
        self._jumps[index] += 1
        for place, other in enumerate(self._items):
            is_tag = other.name == "JUMP_TAG" and other.param(1) == target
            if is_tag if item.name == "DO_JUMP_TAG" else other.number == target:
                return place
        raise InputError(f"{item.name} goes to {target:g}, which is not in the mission")
