"""Puts a simulation's readings on their topics."""

import importlib
from collections.abc import Iterable
from typing import Any

from rclpy.node import Node

from seafleet_core.ros import qos
from seafleet_sim.messages import READINGS
from seafleet_sim.world import Reading


class ReadingPublishers:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._outlets: dict[tuple[str, str], tuple[Any, Any]] = {}

    def add(self, vehicle: str, topic: str) -> Any:
        """Returns the publisher."""
        package, _, name = READINGS[topic][0].rpartition("/")
        message_type = getattr(importlib.import_module(package.replace("/", ".")), name)
        publisher = self._node.create_publisher(message_type, f"{vehicle}/{topic}", qos.RELIABLE)
        # Making a message costs more than sending it, so each topic refills its own.
        self._outlets[vehicle, topic] = publisher, message_type()
        return publisher

    def publish(self, readings: Iterable[Reading]) -> None:
        for vehicle, topic, sample in readings:
            publisher, message = self._outlets[vehicle, topic]
            publisher.publish(READINGS[topic][1](message, sample))
