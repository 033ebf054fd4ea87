"""A private ROS 2 graph on loopback: real nodes over real DDS, in this process or in their own."""

import contextlib
import math
import os
import signal
import subprocess
import sys
import time

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions

from seafleet_core.isolation import isolated_environment, private_domain
from seafleet_core.parameter_files import dump_parameter_file
from seafleet_core.ros import qos

PATIENCE = 60.0  # s; reached only when a test fails


class RosGraph(contextlib.ExitStack):
    """`probe` is the test's own node. Callbacks run only inside `wait_for`."""

    def __init__(self, folder):
        super().__init__()
        self._folder = folder
        self._started = 0
        self.domain = self.enter_context(private_domain())
        self.environment = isolated_environment(os.environ, self.domain) | {"ROS_LOG_DIR": str(folder)}
        os.environ.update(self.environment)
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context, signal_handler_options=SignalHandlerOptions.NO)
        self.callback(self.context.try_shutdown)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.callback(self.executor.shutdown)
        self.probe = self._adopt(rclpy.create_node("probe", context=self.context))

    def add(self, node_type, parameters=None, namespace=""):
        """A `SeafleetNode` in this process."""
        overrides = [Parameter(name, value=value) for name, value in (parameters or {}).items()]
        return self._adopt(
            node_type(context=self.context, namespace=namespace, parameter_overrides=overrides)
        )

    def start(self, module, parameters=None, namespace="", arguments=()):
        """`python -m module` as a process of its own."""
        command = [sys.executable, "-m", module, *arguments, "--ros-args", "-r", f"__ns:=/{namespace}"]
        if parameters:
            self._started += 1
            file = self._folder / f"parameters_{self._started}.yaml"
            file.write_text(dump_parameter_file({"/**": parameters}))
            command += ["--params-file", str(file)]
        process = subprocess.Popen(command, env=self.environment)
        self.callback(_end, process)
        return process

    def listen(self, message_type, topic, profile=qos.SENSOR):
        """A list that fills with the topic's messages."""
        received = []
        self.probe.create_subscription(message_type, topic, received.append, profile)
        return received

    def publisher(self, message_type, topic, profile=qos.RELIABLE):
        """A publisher, once it has a subscriber."""
        publisher = self.probe.create_publisher(message_type, topic, profile)
        self.wait_for(publisher.get_subscription_count, f"a subscriber to {topic}")
        return publisher

    def call(self, service_type, name, request):
        client = self.probe.create_client(service_type, name)
        self.wait_for(client.service_is_ready, f"the service {name}")
        futures, asked_at = [], -math.inf

        def answered():
            # A server that has not yet discovered the client's reader drops its answer.
            nonlocal asked_at
            if not (done := [each for each in futures if each.done()]) and time.monotonic() > asked_at + 15.0:
                futures.append(client.call_async(request))
                asked_at = time.monotonic()
            return done

        return self.wait_for(answered, f"an answer from {name}")[0].result()

    def wait_for(self, condition, what="the condition", timeout=PATIENCE):
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            assert time.monotonic() < deadline, f"waited {timeout:g} s for {what}"
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def _adopt(self, node):
        self.executor.add_node(node)
        self.callback(node.destroy_node)
        return node


def _end(process):
    process.send_signal(signal.SIGINT)
    try:
        process.wait(PATIENCE)
    finally:
        process.kill()
