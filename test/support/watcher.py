"""Prints what vehicles do as JSON lines, for a test that is not on their network: watcher.py VEHICLE...

After --stop it is an operator instead, who stops the fleet at SIGUSR1.
"""

import json
import signal
import sys
from functools import partial

from nav_msgs.msg import Odometry
from seafleet_msgs.msg import AllocationStatus, TrackerStatus

from seafleet_core import Params, topics
from seafleet_core.messages import read_stamp
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from seafleet_core.ros.dispatcher import Dispatcher

_WATCHED = {
    topics.GROUND_TRUTH: (Odometry, lambda message: message.pose.pose.position.x),
    topics.TRACKER_STATUS: (TrackerStatus, lambda message: [message.state, message.reason]),
    topics.ALLOCATION_STATUS: (AllocationStatus, lambda message: max(map(abs, message.thrust))),
}


class Watcher(SeafleetNode):
    def __init__(self):
        super().__init__("watcher", Params)
        for vehicle in sys.argv[1:]:
            for topic, (message_type, read) in _WATCHED.items():
                name = f"{vehicle}/{topic}"
                self.create_subscription(message_type, name, partial(_tell, name, read), qos.SENSOR)


class Operator(SeafleetNode):
    def __init__(self):
        super().__init__("operator", Params)
        self._dispatcher, self._signals, self._stop = Dispatcher(self, sys.argv[2:]), [], None
        # An order that changes nothing shows when every vehicle hears this node.
        self._trial = self._dispatcher.send("resume")
        signal.signal(signal.SIGUSR1, lambda *_: self._signals.append(True))
        self.create_timer(0.05, self._tick)

    def _tick(self):
        if self._trial and not self._dispatcher.missing(self._trial):
            self._trial = self._dispatcher.close(self._trial)
            self._say("ready")
        if self._signals and not self._stop:
            self._say("sent")
            self._stop = self._dispatcher.send("stop")
        if self._stop and not self._dispatcher.missing(self._stop):
            self._dispatcher.close(self._stop)
            self._say("confirmed")

    def _say(self, word):
        print(json.dumps([word, self.now(), None]), flush=True)


def _tell(topic, read, message):
    print(json.dumps([topic, read_stamp(message), read(message)]), flush=True)


if __name__ == "__main__":
    run_nodes(Operator if sys.argv[1] == "--stop" else Watcher)
