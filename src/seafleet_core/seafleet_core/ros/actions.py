"""An action server for goals that a node's own timer carries out."""

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.action.server import GoalEvent
from rclpy.node import Node


class TickedActionServer:
    """`start` and `cancel` are given a goal's handle; every goal that was started must be `finish`ed.

    No coroutine awaits the end of a goal, since the events executor polls one without pause.
    """

    def __init__(
        self,
        node: Node,
        action_type: type,
        name: str,
        start: Callable[[Any], None],
        cancel: Callable[[Any], None],
        accepts: Callable[[], bool] = lambda: True,
    ) -> None:
        self._start, self._cancel = start, cancel
        self._server = ActionServer(
            node,
            action_type,
            name,
            execute_callback=lambda _: None,  # required; `finish` gives each goal its own
            goal_callback=lambda _: GoalResponse.ACCEPT if accepts() else GoalResponse.REJECT,
            handle_accepted_callback=self._on_accepted,
            cancel_callback=self._on_cancel,
        )

    def finish(self, handle: Any, result: Any, succeeded: bool = False) -> None:
        """Takes effect after the present callback, by when a cancel request has been registered."""

        def conclude(_: Any) -> Any:
            if succeeded:
                handle.succeed()
            elif handle.is_cancel_requested:
                handle.canceled()
            else:
                handle.abort()
            return result

        self._server.notify_execute(handle, conclude)

    def destroy(self) -> None:
        self._server.destroy()

    def _on_accepted(self, handle: Any) -> None:
        handle._update_state(GoalEvent.EXECUTE)  # `execute` would also ask for the result at once
        self._start(handle)

    def _on_cancel(self, handle: Any) -> CancelResponse:
        self._cancel(handle)
        return CancelResponse.ACCEPT
