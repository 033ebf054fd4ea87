"""A real, headless Gazebo server on loopback. The test steps it, so the load changes nothing."""

import contextlib
import importlib.util
import os
import shutil
import signal
import subprocess
import time
import uuid
from unittest import mock

import numpy as np

from seafleet_core import NavState
from seafleet_core.messages import read_quaternion, read_vector
from seafleet_sim.gazebo import WORLD_FILE
from seafleet_sim.gazebo.sea import WORLD_NAME

_PATIENCE = 120.0  # s; reached only when a test fails
ABSENT = "needs Gazebo Harmonic: the command gz, and the Python modules gz.transport13 and gz.msgs10"


def has_gazebo():
    modules = ("gz", "gz.transport13", "gz.msgs10")
    return bool(shutil.which("gz")) and all(map(importlib.util.find_spec, modules))


def stamp_of(message):
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nsec


def pose_of(odometry):
    pose, still = odometry.pose, np.zeros(3)
    return NavState(
        stamp_of(odometry), read_vector(pose.position), read_quaternion(pose.orientation), still, still
    )


def wait_for(condition, what, timeout=_PATIENCE):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, f"waited {timeout:g} s for {what}"
        time.sleep(0.002)


class GazeboServer(contextlib.ExitStack):
    """Speaks on the topics of the export's bridge configuration, with its types. `heard` has the messages."""

    def __init__(self, export, folder):
        super().__init__()
        self._export, self._log = export, folder / "gazebo_output.txt"
        self._world = folder / WORLD_FILE
        self._world.write_text(export.files()[WORLD_FILE])
        self.heard, self._publishers, self.time = {}, {}, 0.0

    def __enter__(self):
        try:
            self._start()
            self._connect()
        except BaseException:
            self.close()
            raise
        return self

    @property
    def output(self):
        return self._log.read_text()

    def publish(self, topic, value):
        publisher, kind = self._publishers[topic]
        publisher.publish(kind(data=float(value)))

    def advance(self, duration):
        """A whole number of odometry periods."""
        self._request_steps(duration)
        wait_for(self._all_reported, f"odometry at {self.time:g} s")

    def _start(self):
        from gz.transport13 import Node

        private = {"GZ_IP": "127.0.0.1", "GZ_RELAY": "", "GZ_PARTITION": f"seafleet_{uuid.uuid4().hex}"}
        self.enter_context(mock.patch.dict(os.environ, private))
        with self._log.open("wb") as log:
            command = ["gz", "sim", "-s", "--seed", "1", str(self._world)]
            self._process = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
        self.callback(self._process.wait)
        self.callback(self._kill)
        self._node = Node()
        self._control = f"/world/{WORLD_NAME}/control"
        wait_for(lambda: self._alive() and self._control in self._node.service_list(), "the server")

    def _connect(self):
        for entry in self._export.topics():
            name = entry.gz_type_name.removeprefix("gz.msgs.")
            kind = getattr(importlib.import_module(f"gz.msgs10.{name.lower()}_pb2"), name)
            topic = entry.gz_topic_name
            if entry.direction == "ROS_TO_GZ":
                self._publishers[topic] = self._node.advertise(topic, kind), kind
            else:
                self._node.subscribe(kind, topic, self.heard.setdefault(topic, []).append)
                self.callback(self._node.unsubscribe, topic)
        for topic, (publisher, _) in self._publishers.items():
            wait_for(publisher.has_connections, f"a thruster on {topic}")
        # What is published before a subscription has connected is lost.
        while not (all(self.heard.values()) and self._all_reported()):
            assert self.time < 5.0, f"silent: {[topic for topic, got in self.heard.items() if not got]}"
            self._request_steps(0.25)
            with contextlib.suppress(AssertionError):
                wait_for(self._all_reported, "odometry", timeout=10.0)

    def _request_steps(self, duration):
        from gz.msgs10.boolean_pb2 import Boolean
        from gz.msgs10.world_control_pb2 import WorldControl

        request = WorldControl(pause=True, multi_step=round(duration / self._export.step))
        # The call holds the interpreter's lock, which the thread that takes the answer may be waiting for.
        self._node.request(self._control, request, WorldControl, Boolean, 1)
        self.time += duration

    def _all_reported(self):
        odometries = [got for topic, got in self.heard.items() if topic.endswith("odometry")]
        return self._alive() and all(got and stamp_of(got[-1]) > self.time - 1e-6 for got in odometries)

    def _alive(self):
        if self._process.poll() is not None:
            raise RuntimeError(f"Gazebo ended: {self.output}")
        return True

    def _kill(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
