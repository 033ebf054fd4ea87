"""Plays a bag's sensor topics and /clock, as fast as the nodes keep up. It never plays a command."""

import importlib
import math
import os
import signal
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType
from rosgraph_msgs.msg import Clock as ClockMessage

from seafleet_core import Health, InputError, Level, topics
from seafleet_core.isolation import PRIVATE_DOMAINS, isolated_environment
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from seafleet_logs.bag import open_bag
from seafleet_logs.player import Player, PlayerParams

_POLL = 0.005  # s of wall time
_SETTLE = 1.0  # s of wall time, for discovery to end on both sides, and for the last outputs to be heard


class PlayerNode(SeafleetNode[PlayerParams]):
    """It ends its process when the bag is over."""

    def __init__(self, **options: Any) -> None:
        super().__init__("player_node", PlayerParams, **options)
        self._require_isolation()
        if not self.params.bag:
            raise InputError(f"{self.get_fully_qualified_name()}: the parameter bag is not set")
        self._bag = open_bag(self.params.bag)
        self._player = Player(self.params, self._bag)
        self._outlets = {
            topic: self.create_publisher(self._message_class(name), topic, qos.BURST)
            for topic, name in self._player.types.items()
        }
        self._ticks = self.create_publisher(ClockMessage, topics.CLOCK, qos.RELIABLE)
        for paced, answer in zip(self.params.paced_inputs, self.params.answers, strict=True):
            self.create_subscription(Odometry, answer, partial(self._on_answer, paced), qos.SENSOR, raw=True)
        self._starts_at = self._ends_at = math.inf
        self.create_timer(_POLL, self._poll, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def now(self) -> float:
        return 1e-9 * self._player.time_ns

    def apply_params(self, params: PlayerParams) -> None:
        self._player.params = params

    def health(self) -> Iterator[Health]:
        if self._starts_at == math.inf:
            yield Health("start", Level.WARN, f"waiting for subscribers to {', '.join(self._unheard())}")
        yield from self._player.health()

    def destroy_node(self) -> None:
        self._bag.close()
        super().destroy_node()

    def _require_isolation(self) -> None:
        """Old sensor samples would mislead a real vehicle's navigation, and its controllers with it."""
        domain = self.context.get_domain_id()
        wanted = isolated_environment(os.environ, domain)
        if domain not in PRIVATE_DOMAINS or any(os.environ.get(k, "") != v for k, v in wanted.items()):
            raise InputError(
                f"{self.get_fully_qualified_name()}: it plays only in a private ROS domain on this "
                "machine, away from real vehicles; start it with replay.launch.py"
            )

    def _message_class(self, name: str) -> type:
        package, _, message = name.split("/")
        try:
            return getattr(importlib.import_module(f"{package}.msg"), message)
        except ImportError:
            raise InputError(f"{self.params.bag}: playing {name} needs the package {package}") from None

    def _unheard(self) -> list[str]:
        wanted = self.params.subscribers
        return [name for name in self.params.inputs if self._outlets[name].get_subscription_count() < wanted]

    def _on_answer(self, paced_input: str, cdr: bytes) -> None:
        self._player.answered(paced_input, cdr)

    def _poll(self) -> None:
        wall, player = time.monotonic(), self._player
        if self._starts_at == math.inf and not self._unheard():
            self._starts_at = wall + _SETTLE
        if wall >= self._ends_at:
            signal.raise_signal(signal.SIGTERM)  # the events executor would log a SystemExit as fatal
        if wall < self._starts_at or not player.is_due(wall):
            return
        if not player.is_over:
            self._step(wall)
        elif self._ends_at == math.inf:
            self._ends_at = wall + _SETTLE
            for warning in self._bag.warnings:
                self.get_logger().warning(warning)
            self.get_logger().info(f"Played all of {self.params.bag}")

    def _step(self, wall: float) -> None:
        # Sensors go first, so that the timers that the clock fires see them.
        for topic, cdr in self._player.step(wall):
            self._outlets[topic].publish(cdr)
        tick = ClockMessage()
        tick.clock.sec, tick.clock.nanosec = divmod(self._player.time_ns, 1_000_000_000)
        self._ticks.publish(tick)


def main() -> None:
    run_nodes(PlayerNode)


if __name__ == "__main__":
    main()
