"""What the shore knows of each vehicle, and how old that is.

The node's thread writes and the pages' thread reads, so every value is replaced whole. Times are those of
a steady clock ashore: a vehicle's own clock may be simulated, or wrong.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from auv_nav.acoustic.notices import Report
from seafleet_core import Level
from seafleet_core.supervision import VehicleState, VehicleStatus
from seafleet_core.waters import Point

SILENCE = 3.0  # s; a vehicle speaks twice a second
_MODEM_SILENCE = 180.0  # s
_TRACK_STEP, _TRACK_POINTS = 1.0, 2000  # m between the points of a track, and how many are kept
_LONGEST_TEXT = 300  # characters that are shown of anything a vehicle says
_OUT_OF_RADIO = 0.5  # m of depth


class Word(NamedTuple):
    """A vehicle's last word, by whichever link is the newer."""

    link: str  # "radio", "modem", or "" if it has never been heard
    age: float  # s
    silent: bool
    status: VehicleStatus


class Alert(NamedTuple):
    level: Level
    vehicle: str
    text: str


@dataclass
class VehicleView:
    kind: str
    path: tuple[Point, ...] = ()
    track: deque[Point] = field(default_factory=lambda: deque(maxlen=_TRACK_POINTS))
    _radio: tuple[float, VehicleStatus] = (-math.inf, VehicleStatus())
    _modem: tuple[float, VehicleStatus] = (-math.inf, VehicleStatus())

    def hear(self, now: float, status: VehicleStatus) -> None:
        self._radio = now, status
        self._extend_track(status)

    def hear_modem(self, now: float, report: Report) -> None:
        last = self._radio[1]
        place = (report.east, report.north) if report.has_position else (last.east, last.north)
        status = VehicleStatus(
            state=report.state,
            reason=report.cause.replace("_", " "),
            latched=report.cause not in ("", "operator"),
            has_position=report.has_position,
            east=place[0],
            north=place[1],
            depth=report.depth,
            yaw=math.nan,
            progress=math.nan,
            battery=report.battery,
        )
        self._modem = now, status
        if now - self._radio[0] > SILENCE:
            self._extend_track(status)

    def word(self, now: float) -> Word:
        (radio_at, by_radio), (modem_at, by_modem) = self._radio, self._modem
        if now - radio_at > SILENCE and modem_at > radio_at:
            return Word("modem", now - modem_at, now - modem_at > _MODEM_SILENCE, by_modem)
        link = "radio" if math.isfinite(radio_at) else ""
        return Word(link, now - radio_at, now - radio_at > SILENCE, by_radio)

    def _extend_track(self, status: VehicleStatus) -> None:
        place = status.east, status.north
        has_moved = not self.track or math.dist(place, self.track[-1]) >= _TRACK_STEP
        if status.has_position and math.isfinite(sum(place)) and has_moved:
            self.track.append(place)


def alerts(words: Mapping[str, Word]) -> list[Alert]:
    """Worst first."""
    found = [Alert(level, name, clipped(text)) for name, word in words.items() for level, text in _of(word)]
    return sorted(found, key=lambda alert: -alert.level)


def _of(word: Word) -> Iterable[tuple[Level, str]]:
    status = word.status
    if not word.link:
        yield Level.WARN, "Nothing has been heard from it yet."
    elif word.silent and word.link == "radio" and status.depth > _OUT_OF_RADIO:
        yield Level.WARN, f"It is under water, and was last heard {duration(word.age)} ago."
    elif word.silent:
        yield Level.ERROR, f"It has been silent for {duration(word.age)}."
    if status.latched and status.causes[:1] != ("operator",) and status.state is not VehicleState.ACTIVE:
        yield Level.ERROR, f"{status.state.name.capitalize()}: {status.reason}. It needs a release."
    for warning in () if word.silent else status.warnings:
        level, _, text = warning.partition(" ")
        yield Level.ERROR if level == "ERROR" else Level.WARN, text[:1].upper() + text[1:]


def duration(seconds: float) -> str:
    if seconds < 120.0:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200.0 else f"{seconds / 3600:.0f} h"


def clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 1]}…"
