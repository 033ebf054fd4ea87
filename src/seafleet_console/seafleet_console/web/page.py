"""One browser's page: the map, the vehicles, the warnings and the commands, on one screen."""

from pathlib import Path

from nicegui import ui

from seafleet_console.desk import Desk
from seafleet_console.fleet_view import alerts
from seafleet_console.web.chart import Chart
from seafleet_console.web.controls import Controls
from seafleet_console.web.lists import Notes, VehicleRow
from seafleet_core import Level

_REFRESH_PERIOD = 0.5  # s
_ALERTS, _COMMANDS = 30, 6  # that are shown
_MARKS = {Level.ERROR: "error", Level.WARN: "warning"}
_STYLE = Path(__file__).with_name("console.css").read_text(encoding="utf-8")


class Page:
    def __init__(self, desk: Desk, tiles: str, may_command: bool) -> None:
        self._desk = desk
        ui.add_css(_STYLE)
        with ui.element("header").classes("bar"):
            ui.label("Seafleet").classes("brand")
            self._summary = ui.label().classes("summary")
            if not may_command:
                ui.label("View only: the address has no valid token").classes("view-only")
            stop_all = ui.button("STOP ALL", icon="front_hand", color=None).classes("stop-all")
        with ui.element("main").classes("screen"):
            self._chart = Chart(desk, tiles)
            with ui.element("section").classes("vehicles"):
                self._rows = {name: VehicleRow(name, self._select) for name in desk.vehicles}
            with ui.element("section").classes("alerts"):
                ui.label("Warnings").classes("heading")
                self._alerts = Notes(_ALERTS, "None.")
            with ui.element("section").classes("controls"):
                self._controls = Controls(desk, self._chart, may_command, lambda: self._select(""))
            with ui.element("section").classes("log"):
                ui.label("Commands").classes("heading")
                self._log = Notes(_COMMANDS, "None yet.")
        stop_all.on_click(self._controls.stop_all)
        self._chart.on_select = self._select
        self._refresh()
        ui.timer(_REFRESH_PERIOD, self._refresh)

    def _select(self, name: str) -> None:
        """A second click on a vehicle goes back to the whole fleet."""
        name = name if name in self._rows and name != self._controls.vehicle else ""
        self._controls.address(name)
        for each, row in self._rows.items():
            row.mark(each == name)
        self._refresh()

    def _refresh(self) -> None:
        words = self._desk.words()
        for name, word in words.items():
            self._rows[name].show(word, dives=self._desk.vehicles[name].kind == "auv")
        silent = sum(word.silent for word in words.values())
        self._summary.text = f"{len(words)} vehicle{'s' * (len(words) != 1)}" + f", {silent} silent" * bool(
            silent
        )
        self._alerts.show([(_MARKS[alert.level], alert.vehicle, alert.text) for alert in alerts(words)])
        self._log.show(
            [
                (each.outcome[0], f"{each.given_at} {each.title}", each.outcome[1])
                for each in list(self._desk.log)[:_COMMANDS]
            ]
        )
        self._chart.show(words, self._controls.vehicle)
