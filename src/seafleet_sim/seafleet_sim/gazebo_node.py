"""Gazebo's odometry in; DVL, pressure, compass, acoustics and ground_truth out. It also plays autopilots."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from seafleet_msgs.msg import AcousticPacket
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import Float64

from seafleet_core import Health, InputError, Vehicle, messages, topics
from seafleet_core.ros import SeafleetNode, qos, run_nodes
from seafleet_sim.gazebo import Hull, bridge
from seafleet_sim.gazebo.autopilot import AutopilotModel
from seafleet_sim.gazebo.instruments import Instruments
from seafleet_sim.gazebo.params import GazeboParams, ignored_settings
from seafleet_sim.reading_publishers import ReadingPublishers


class GazeboNode(SeafleetNode[GazeboParams]):
    def __init__(self, **options: Any) -> None:
        super().__init__("gazebo_node", GazeboParams, **options)
        if not self.params.models:
            raise InputError(f"{self.get_fully_qualified_name()}: the parameter models is empty")
        if warning := ignored_settings(self.params.sea):
            self.get_logger().warning(warning)
        self._vehicles = self.params.load_vehicles()
        self._motors = {name: Hull.of(v).thrusters for name, v in self._vehicles.items() if v.autopilot}
        self._thrust: dict[str, list[Any]] = {}
        self._readings = ReadingPublishers(self)
        self._start_afresh()
        for name, vehicle in self._vehicles.items():
            self._connect(name, vehicle)

    def now(self) -> float:
        return self._instruments.time

    def apply_params(self, params: GazeboParams) -> None:
        self._instruments.channel.params = params.sea.acoustics

    def health(self) -> Iterable[Health]:
        return self._instruments.health()

    def stop(self) -> None:
        for publishers in self._thrust.values():
            for publisher in publishers:
                publisher.publish(Float64())

    def _start_afresh(self) -> None:
        sea = self.params.sea
        self._instruments = Instruments(sea, self.params.datum, self._vehicles)
        self._autopilots = {
            name: AutopilotModel(self._vehicles[name], motors, sea.current)
            for name, motors in self._motors.items()
        }

    def _connect(self, name: str, vehicle: Vehicle) -> None:
        def subscribe(kind: Any, topic: str, callback: Any, profile: Any) -> None:
            self.create_subscription(kind, f"{name}/{topic}", partial(callback, name), profile)

        for topic in (topics.GROUND_TRUTH, *(model.topic for model in self._instruments.sensors[name])):
            self._readings.add(name, topic)
        if vehicle.sensors.modem:
            self._readings.add(name, topics.ACOUSTIC_RX)
            subscribe(AcousticPacket, topics.ACOUSTIC_TX, self._on_packet, qos.BURST)
        if vehicle.sensors.gnss and bridge.navsat_topic(vehicle) == bridge.UNGATED_GNSS:
            on_fix = partial(self._on_fix, self._readings.add(name, topics.GNSS))
            subscribe(NavSatFix, bridge.UNGATED_GNSS, on_fix, qos.SENSOR)
        if vehicle.autopilot:
            motors = bridge.thrust_topics(name, self._motors[name])
            self._thrust[name] = [self.create_publisher(Float64, topic, qos.RELIABLE) for topic in motors]
            subscribe(TwistStamped, topics.CMD_VEL, self._on_cmd_vel, qos.LATEST)
        subscribe(Odometry, bridge.ODOMETRY, self._on_odometry, qos.SENSOR)

    def _on_odometry(self, name: str, message: Odometry) -> None:
        pose = messages.read_odometry(message)
        if self._instruments.is_rewound(name, pose.stamp):
            self._start_afresh()
        readings = self._instruments.add_pose(name, pose)
        if readings and name in self._autopilots:
            thrusts = self._autopilots[name].step(self._instruments.truths[name])
            for publisher, thrust in zip(self._thrust[name], thrusts, strict=True):
                publisher.publish(Float64(data=float(thrust)))
        self._readings.publish(readings)

    def _on_fix(self, publisher: Any, name: str, message: NavSatFix) -> None:
        if self._instruments.sees_sky(name):
            publisher.publish(message)

    def _on_packet(self, name: str, message: AcousticPacket) -> None:
        self._instruments.channel.send(name, messages.read_acoustic(message))

    def _on_cmd_vel(self, name: str, message: TwistStamped) -> None:
        # The autopilot's time is that of the truth, which trails Gazebo's; that lag is no part of its delay.
        if truth := self._instruments.truths.get(name):
            self._autopilots[name].set_velocity(truth.stamp, message.twist.linear.x, message.twist.angular.z)


def main() -> None:
    run_nodes(GazeboNode)


if __name__ == "__main__":
    main()
