"""The buttons. What makes a vehicle move asks first, in place: a dialog would cover STOP ALL."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from nicegui import events, run, ui

from seafleet_console.desk import Command, Desk
from seafleet_console.uploads import MAX_UPLOAD, read_upload
from seafleet_console.web.chart import Chart
from seafleet_core import InputError
from seafleet_core.waters import Point
from seafleet_mission import Mission, Waypoint, check_mission
from seafleet_mission.files import SUFFIXES

# order: its icon, and what to ask about it. A stop and a hold need no question.
_ORDERS = {
    "stop": ("stop", ""),
    "release": ("lock_open", "This ends its stop and its aborts, and it goes on with what it was doing."),
    "hold": ("pause", ""),
    "resume": ("play_arrow", "This ends a hold, a return or a surfacing, and it goes on with its path."),
    "return": ("home", "It sails back to where it started, at the surface."),
    "surface": ("vertical_align_top", "An AUV comes up, and stays up until a resume."),
}


class Controls:
    def __init__(self, desk: Desk, chart: Chart, may_command: bool, on_all: Callable[[], None]) -> None:
        self.vehicle = ""
        self._desk, self._chart, self._may_command = desk, chart, may_command
        self._proposal: Command | None = None
        self._aiming = False
        chart.on_click = self._go_to
        with ui.element("div").classes("title"):
            self._heading = ui.label().classes("heading")
            self._all = _button("All vehicles", "groups", on_all).classes("minor")
        with ui.element("div").classes("buttons") as self._buttons:
            self._orders = {
                order: _button(order.capitalize(), icon, partial(self._order, order)).classes(order)
                for order, (icon, _) in _ORDERS.items()
            }
            self._singly = [
                _button("Go to", "ads_click", self._aim),
                _button("Load file", "upload_file", None),
            ]
        self._upload = ui.upload(
            max_file_size=MAX_UPLOAD, auto_upload=True, on_upload=self._load, on_rejected=self._reject
        ).style("display: none")
        self._upload.props["accept"] = ",".join(SUFFIXES)
        # A browser opens its file chooser only from within the click itself.
        self._singly[1].on("click", js_handler=f"() => getElement({self._upload.id}).$refs.qRef.pickFiles()")
        with ui.element("div").classes("question") as self._question:
            self._asked, self._details = ui.label().classes("asked"), ui.label().classes("details")
            with ui.element("div").classes("buttons"):
                # In this order, a double tap on Return or Surface cancels.
                self._no = _button("Cancel", "close", self._withdraw)
                self._yes = _button("Confirm", "check", self._confirm).classes("confirm")
        self.address("")

    def address(self, vehicle: str) -> None:
        self.vehicle = vehicle
        self._withdraw()
        self._heading.text = f"Command {vehicle}" if vehicle else "Command all, or choose a vehicle"
        self._all.visible = bool(vehicle)
        for button in self._singly:
            button.enabled = bool(vehicle)
        addressed = [self._desk.vehicles[vehicle]] if vehicle else self._desk.vehicles.values()
        self._orders["surface"].enabled = any(view.kind == "auv" for view in addressed)

    def stop_all(self) -> None:
        self._give(Command("Stop all", "", "stop"))

    def _give(self, command: Command) -> None:
        """Every command passes here."""
        self._withdraw()
        if self._is_allowed():
            self._desk.give(command)

    def _is_allowed(self) -> bool:
        if not self._may_command:
            self._ask("Refused: commands need the token.", ["Open the address that the console printed."])
        return self._may_command

    def _order(self, order: str) -> None:
        command = Command(f"{order.capitalize()} {self.vehicle or 'all'}", self.vehicle, order)
        if not (question := _ORDERS[order][1]):
            self._give(command)
        elif self._is_allowed():
            self._ask(f"{command.title}?", [question], command)

    def _aim(self) -> None:
        if self._is_allowed():
            self._ask(f"Where should {self.vehicle} go?", ["Click the point on the map."])
            self._aiming = True
            self._chart.ask_for_a_point(True)

    def _go_to(self, point: Point) -> None:
        if not self._aiming:
            return
        view, fleet = self._desk.vehicles[self.vehicle], self._desk.fleet
        start = [view.track[-1]] if view.track else []
        try:
            mission = Mission((Waypoint(*point, depth=0.0 if view.kind == "auv" else None),), "go to a point")
            check_mission(mission, fleet.waters)
            way = fleet.waters.route(start[0], point) if start else [point]
        except InputError as error:
            self._ask("It cannot go there.", [str(error), "Click another point."])
            return
        distance = f", {math.dist(start[0], point):.0f} m away" if start else ""
        details = [f"{point[0]:.0f} m east, {point[1]:.0f} m north{distance}. This replaces its mission."]
        details += ["It goes at the surface."] if view.kind == "auv" else []
        self._ask(
            f"Send {self.vehicle} there?", details, Command(f"Go to: {self.vehicle}", self.vehicle, mission)
        )
        self._chart.preview(way)

    async def _load(self, event: events.UploadEventArguments) -> None:
        self._upload.reset()
        if not ((vehicle := self.vehicle) and self._is_allowed()):
            return
        self._withdraw()
        try:
            read = await run.io_bound(
                read_upload, event.file.name, await event.file.read(), self._desk.fleet, vehicle
            )
        except InputError as error:
            self._ask("The file was refused.", [str(error)])
            return
        if read is None or vehicle != self.vehicle:
            return
        mission, notes = read
        deepest = max(waypoint.depth or 0.0 for waypoint in mission.waypoints)
        size = f"{len(mission)} waypoints, {mission.length:.0f} m" + f", down to {deepest:g} m" * bool(
            deepest
        )
        command = Command(f"Load {mission.name}: {vehicle}", vehicle, mission)
        self._ask(
            f"Send {mission.name} to {vehicle}?", [f"{size}. This replaces its mission.", *notes], command
        )
        self._chart.preview(mission.points)

    def _reject(self) -> None:
        limit = f"It must be at most {MAX_UPLOAD / 1e6:g} MB, and one of {', '.join(SUFFIXES)}."
        self._ask("The file was refused.", [limit])

    def _ask(self, question: str, details: Sequence[str], proposal: Command | None = None) -> None:
        self._proposal, self._asked.text, self._details.text = proposal, question, "\n".join(details)
        self._yes.visible, self._no.text = proposal is not None, "Cancel" if proposal else "Close"
        self._question.visible, self._buttons.visible = True, False
        self._chart.preview([])

    def _confirm(self) -> None:
        if proposal := self._proposal:
            self._give(Command(proposal.title, proposal.vehicle, proposal.content))

    def _withdraw(self) -> None:
        self._proposal, self._aiming = None, False
        self._question.visible, self._buttons.visible = False, True
        self._chart.preview([])
        self._chart.ask_for_a_point(False)


def _button(text: str, icon: str, on_click: Callable[[], None] | None) -> ui.button:
    return ui.button(text, icon=icon, color=None, on_click=on_click).props("unelevated no-caps")
