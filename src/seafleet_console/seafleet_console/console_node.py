"""The console's end of the network: statuses and plans in; orders, missions and the heartbeat out."""

import time
from dataclasses import dataclass
from functools import partial
from typing import Any

from nav_msgs.msg import Path
from rclpy.clock import Clock, ClockType
from seafleet_msgs.msg import AcousticStatus, MissionWaypoint
from seafleet_msgs.srv import LoadMission
from std_msgs.msg import Header

from auv_nav.acoustic.notices import ABORTS, read_report
from seafleet_console.desk import Command, Desk, Verdict
from seafleet_console.fleet_view import clipped
from seafleet_core import Params, messages, topics
from seafleet_core.ros import SeafleetNode, qos
from seafleet_core.ros.dispatcher import MODEM, Dispatch, Dispatcher
from seafleet_core.supervision import VehicleState, VehicleStatus
from seafleet_mission import Mission
from seafleet_mission.messages import write_load_request

WATCHED = "watched"  # the heartbeat's frame_id while a page is open
_POLL, _HEARTBEAT_PERIOD = 0.05, 0.5  # s
_PATIENCE = 10.0  # s, after which a command counts as not confirmed
_ABORT_PATIENCE = 600.0  # s for which an abort is repeated all the same, for a vehicle out of reach


@dataclass
class _Pending:
    command: Command
    since: float
    dispatch: Dispatch | None = None
    client: Any = None
    answer: Any = None  # a future


class ConsoleNode(SeafleetNode[Params]):
    def __init__(self, desk: Desk, **options: Any) -> None:
        super().__init__("console_node", Params, **options)
        self._desk = desk
        self._pending: list[_Pending] = []
        self._loaders: dict[str, Any] = {}
        self._dispatcher = Dispatcher(self, desk.vehicles, self._on_status)
        for name in desk.vehicles:
            on_path = partial(self._on_path, name)
            self.create_subscription(Path, f"/{name}/{topics.MISSION_PATH}", on_path, qos.LATCHED)
        self.create_subscription(AcousticStatus, topics.ACOUSTIC_STATUS, self._on_report, qos.SENSOR)
        self._heartbeat = self.create_publisher(Header, topics.HEARTBEAT, qos.RELIABLE)
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_HEARTBEAT_PERIOD, self._beat, clock=steady)
        self.create_timer(_POLL, self._poll, clock=steady)

    def _beat(self) -> None:
        beat = Header(frame_id=WATCHED if time.monotonic() - self._desk.looked_at < _PATIENCE else "")
        messages.write_time(beat.stamp, self.now())
        self._heartbeat.publish(beat)

    def _on_status(self, name: str, status: VehicleStatus) -> None:
        self._desk.vehicles[name].hear(time.monotonic(), status)

    def _on_report(self, message: AcousticStatus) -> None:
        if view := self._desk.vehicles.get(message.vehicle):
            view.hear_modem(time.monotonic(), read_report(message))

    def _on_path(self, name: str, message: Path) -> None:
        points = ((each.pose.position.x, each.pose.position.y) for each in message.poses)
        self._desk.vehicles[name].path = tuple(points)

    def _poll(self) -> None:
        now = time.monotonic()
        while not self._desk.outbox.empty():
            self._pending.append(self._begin(self._desk.outbox.get(), now))
        self._pending = [
            each
            for each in self._pending
            if (self._follow_order if each.dispatch else self._follow_mission)(each, now - each.since)
        ]

    def _begin(self, command: Command, now: float) -> _Pending:
        if isinstance(command.content, str):
            return _Pending(command, now, self._dispatcher.send(command.content, command.vehicle))
        if command.vehicle not in self._loaders:
            service = f"/{command.vehicle}/{topics.LOAD_MISSION}"
            self._loaders[command.vehicle] = self.create_client(LoadMission, service)
        return _Pending(command, now, client=self._loaders[command.vehicle])

    def _follow_order(self, pending: _Pending, waited: float) -> bool:
        """False once there is nothing more to wait for."""
        command, dispatch = pending.command, pending.dispatch
        assert dispatch is not None
        missing = self._dispatcher.missing(dispatch)
        if not missing:
            command.outcome = self._verdict(dispatch)
        elif waited < _PATIENCE and dispatch.is_open:
            command.outcome = "waiting", f"waiting for {_listed(missing)}"
            return True
        else:
            goes_on = dispatch.is_open and dispatch.order.order in ABORTS and waited < _ABORT_PATIENCE
            command.outcome = "failed", f"NOT confirmed by {_listed(missing)}{'; still trying' * goes_on}"
            if goes_on:
                return True
        self._dispatcher.close(dispatch)
        return False

    def _verdict(self, dispatch: Dispatch) -> tuple[Verdict, str]:
        statuses, count = self._dispatcher.statuses, len(dispatch.confirmed)
        lifts = dispatch.order.order in ("release", "resume")
        if held := [name for name in dispatch.confirmed if lifts and statuses[name].latched]:
            first = statuses[held[0]]
            return "failed", f"heard, but {_listed(held)} is {first.state.name.lower()}: {first.reason}"
        by_modem = [name for name, link in dispatch.confirmed.items() if link == MODEM]
        text = "confirmed" if dispatch.order.vehicle else f"confirmed by all {count}"
        return "confirmed", text + (f" ({_listed(by_modem)} by modem)" if by_modem else "")

    def _follow_mission(self, pending: _Pending, waited: float) -> bool:
        command = pending.command
        assert isinstance(command.content, Mission)
        if pending.answer is None and pending.client.service_is_ready():
            datum = self._desk.fleet.file.datum
            request = write_load_request(LoadMission.Request(), command.content, datum, MissionWaypoint)
            pending.answer = pending.client.call_async(request)
        if pending.answer is not None and pending.answer.done():
            answer, status = pending.answer.result(), self._dispatcher.statuses.get(command.vehicle)
            text = clipped(answer.message if answer.accepted else f"refused: {answer.message}")
            if answer.accepted and status and status.causes and status.state > VehicleState.ACTIVE:
                text += f"; it starts after a {'release' if status.latched else 'resume'}"
            command.outcome = "confirmed" if answer.accepted else "failed", text
            return False
        if waited >= _PATIENCE:
            sent = pending.answer is not None
            command.outcome = "failed", "NOT confirmed: no answer" if sent else "NOT sent: it is out of reach"
            if sent:
                pending.client.remove_pending_request(pending.answer)
        return waited < _PATIENCE


def _listed(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
