"""A simulated boat that talks to the tracker's node over DDS, in lockstep on simulated time."""

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry, Path
from rosgraph_msgs.msg import Clock
from seafleet_msgs.msg import TrackerStatus

from seafleet_core.messages import read_stamp, write_odometry, write_time
from seafleet_core.ros import qos
from usv_control.simulation import AutopilotBoat, BoatSimulation

TICK = 0.1
# No solve is late, however busy the machine.
PARAMETERS = {"use_sim_time": True, "cruise_speed": 1.0, "solve_deadline": 1e3}


def path_message(waypoints, frame="map"):
    path = Path(poses=[PoseStamped() for _ in waypoints])
    path.header.frame_id = frame
    for pose, point in zip(path.poses, waypoints, strict=True):
        position = pose.pose.position
        position.x, position.y, position.z = map(float, (*point, 0.0)[:3])
    return path


def odometry_message(state):
    return write_odometry(Odometry(), state.to_nav_state())


class TrackerRig:
    """`commands` holds the (speed, yaw rate) received, and `statuses` the status messages."""

    def __init__(self, ros, simulation=None, sensors_work=True):
        self.ros, self.sensors_work = ros, sensors_work
        self.simulation = simulation or BoatSimulation(AutopilotBoat())
        self.commands = []
        self.statuses = ros.listen(TrackerStatus, "tracker/status", qos.RELIABLE)
        self._clock, self._paths = ros.publisher(Clock, "/clock"), ros.publisher(Path, "path")
        self.connect()
        self._tick(patience=0.2, tries=300)  # until the node has found us too

    def connect(self):
        self._odometry = self.ros.publisher(Odometry, "odom/global")
        self.ros.probe.create_subscription(TwistStamped, "cmd_vel", self._on_command, qos.RELIABLE)

    def advance(self):
        self.simulation.advance(*(self.commands[-1] if self.commands else (0.0, 0.0)), TICK)
        if self.sensors_work:
            self._odometry.publish(odometry_message(self.simulation.state()))

    def send_path(self, waypoints, frame="map"):
        self._paths.publish(path_message(waypoints, frame))

    def sail_until(self, condition, limit=60.0):
        """Returns what the condition gave."""
        for _ in range(round(limit / TICK)):
            if result := condition():
                return result
            self._tick()
        raise AssertionError(f"not within {limit} simulated seconds; last status: {self.statuses[-1]}")

    def sail(self, seconds):
        end = self.simulation.time + seconds - 1e-6
        self.sail_until(lambda: self.simulation.time >= end, seconds + 1.0)

    def _on_command(self, message):
        self.commands.append((message.twist.linear.x, message.twist.angular.z))

    def _tick(self, patience=2.0, tries=30):
        for _ in range(tries):  # /clock is best-effort, so an unanswered tick is followed by the next
            self.advance()
            clock = Clock()
            write_time(clock.clock, round(self.simulation.time, 3))
            self._clock.publish(clock)
            try:
                return self.ros.wait_for(self._answered, timeout=patience)
            except AssertionError:
                continue
        raise AssertionError("the node does not answer the clock")

    def _answered(self):
        return self.statuses and read_stamp(self.statuses[-1]) > self.simulation.time - 0.5 * TICK
