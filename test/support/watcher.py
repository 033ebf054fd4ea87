"""Prints what vehicles do as JSON lines, for a test that is not on their network: watcher.py VEHICLE..."""

import json
import sys
from functools import partial

from nav_msgs.msg import Odometry
from seafleet_msgs.msg import AllocationStatus, TrackerStatus

from seafleet_core import Params, topics
from seafleet_core.messages import read_stamp
from seafleet_core.ros import SeafleetNode, qos, run_nodes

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


def _tell(topic, read, message):
    print(json.dumps([topic, read_stamp(message), read(message)]), flush=True)


if __name__ == "__main__":
    run_nodes(Watcher)
