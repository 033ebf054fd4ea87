"""The page's rows. All text goes into labels, which a browser never reads as markup."""

import math
from collections.abc import Callable, Sequence

from nicegui import ui

from seafleet_console.fleet_view import Word, clipped, duration
from seafleet_core.supervision import VehicleState

# Each has a shape of its own, so that nothing is told by colour alone.
_STATE_ICONS = {
    "waiting": "hourglass_empty",
    "active": "play_arrow",
    "holding": "pause",
    "returning": "home",
    "surfacing": "vertical_align_top",
    "stopped": "stop",
    "silent": "signal_wifi_off",
}
_NOTE_ICONS = {
    "error": "report",
    "warning": "warning_amber",
    "waiting": "hourglass_empty",
    "confirmed": "check",
    "failed": "close",
}


def look_of(word: Word) -> str:
    return "silent" if word.silent else word.status.state.name.lower()


class VehicleRow:
    def __init__(self, name: str, on_click: Callable[[str], None]) -> None:
        self._row = ui.element("button").classes("vehicle").on("click", lambda: on_click(name), [])
        self._row.props["data-vehicle"] = name
        with self._row:
            ui.label(name).classes("name")
            with ui.element("span").classes("state"):
                self._icon, self._state = ui.icon(_STATE_ICONS["silent"]), ui.label()
            self._reason = ui.label().classes("reason")
            self._figures = [self._figure(caption) for caption in ("done", "depth", "battery", "heard")]

    def mark(self, selected: bool) -> None:
        self._row.props["aria-pressed"] = str(selected).lower()

    def show(self, word: Word, dives: bool) -> None:
        status, look = word.status, look_of(word)
        if self._row.props.get("data-look") != look:
            self._row.props["data-look"] = look
            self._icon.name, self._state.text = _STATE_ICONS[look], look.upper()
        self._reason.text = _reason(word)
        known = bool(word.link)
        figures = (
            _share(status.progress) if known else "–",
            f"{max(status.depth, 0.0):.1f} m" if known and dives else "–",
            _share(status.battery),
            "never" if not known else "now" if word.age < 1.5 else duration(word.age),
        )
        for label, text in zip(self._figures, figures, strict=True):
            label.text = text

    @staticmethod
    def _figure(caption: str) -> ui.label:
        label = ui.label().classes(f"figure {caption}")
        label.props["data-caption"] = caption
        return label


class Notes:
    """Lines of (mark, heading, text). Its elements are used again, so that only changes are sent."""

    def __init__(self, room: int, empty: str) -> None:
        self._lines = []
        for _ in range(room):
            with ui.element("div").classes("note") as line:
                self._lines.append((line, ui.icon(""), ui.label().classes("who"), ui.label()))
        self._empty, self._rest = empty, ui.label().classes("faint")

    def show(self, notes: Sequence[tuple[str, str, str]]) -> None:
        for index, (line, icon, who, what) in enumerate(self._lines):
            line.visible = index < len(notes)
            if line.visible:
                mark, who.text, what.text = notes[index]
                if line.props.get("data-mark") != mark:
                    line.props["data-mark"], icon.name = mark, _NOTE_ICONS[mark]
        hidden = len(notes) - len(self._lines)
        self._rest.text = f"And {hidden} more." if hidden > 0 else "" if notes else self._empty


def _reason(word: Word) -> str:
    status = word.status
    if not word.link:
        return "no word from it"
    if word.silent:
        return clipped(f"last said {status.state.name.lower()}: {status.reason}".rstrip(": "))
    if word.link == "modem":
        return "by modem" + (f": {status.reason}" if status.reason else "")
    lost = not status.has_position and status.state is not VehicleState.WAITING
    return clipped(status.reason) + "; position unknown" * lost


def _share(value: float) -> str:
    return f"{value:.0%}" if math.isfinite(value) else "–"
