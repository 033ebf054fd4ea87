"""The node over DDS. Samples carry their own stamps, so no test depends on how fast the machine is."""

import importlib.util
import itertools
from dataclasses import replace

import numpy as np
import pytest

from auv_nav import Navigator
from auv_nav.output_schedule import OutputSchedule
from seafleet_core import InputError, messages, topics
from seafleet_core.params import flatten
from seafleet_core.samples import CompassSample, DvlSample, ImuSample
from support import CONFIG
from support.dives import AUV, DATUM, MESSAGES, START, follow, horizontal_error, motion, params_at, sense

TRUTH = motion(12)
SAMPLES = sense(TRUTH)
PARAMETERS = {
    "vehicle_file": str(CONFIG / "vehicles" / "survey_auv.yaml"),
    "initial_position": TRUTH[1].position.tolist(),
    **flatten({"datum": DATUM.to_mapping()}),
}


class Bench:
    """A node in the namespace auv_01, its sensors and its outputs."""

    def __init__(self, ros, kinds=None, **changes):
        from nav_msgs.msg import Odometry

        from auv_nav.navigation_node import NavigationNode
        from seafleet_core.ros import qos

        self.ros = ros
        self.node = ros.add(NavigationNode, PARAMETERS | changes, "auv_01")
        self.odom, self.estimates = (
            ros.listen(Odometry, f"/auv_01/{topic}", qos.RELIABLE)
            for topic in (topics.ODOM, topics.ODOM_GLOBAL)
        )
        self.writers = {}
        for kind in kinds or {type(sample) for sample in SAMPLES}:
            self.connect(kind, *MESSAGES[kind])
        ros.wait_for(
            lambda: all(each.get_subscription_count() for each in (self.node._odom, self.node._global))
        )

    def connect(self, kind, topic, type_name, write):
        package, _, name = type_name.split("/")
        message_type = getattr(importlib.import_module(f"{package}.msg"), name)
        publisher = self.ros.publisher(message_type, f"/auv_01/{topic}")
        self.writers[kind] = lambda sample: publisher.publish(write(message_type(), sample))

    def play(self, start, end):
        for sample in SAMPLES:
            if start <= sample.stamp - START < end and type(sample) in self.writers:
                self.writers[type(sample)](sample)
                if isinstance(sample, ImuSample):
                    self.ros.wait_for(lambda sent=sample: self.node.navigator.stamp > sent.stamp - 1e-6)

    def estimate_at(self, time):
        def found():
            return [each for each in self.estimates if abs(messages.read_stamp(each) - START - time) < 1e-3]

        return messages.read_odometry(self.ros.wait_for(found, f"an estimate at {time} s")[0])


def test_it_publishes_what_the_core_computes(ros):
    bench = Bench(ros)
    bench.play(0, 4.01)
    bench.estimate_at(4.0)
    navigator, schedule = Navigator(params_at(TRUTH[1]), AUV), OutputSchedule(10.0)
    expected = [
        state
        for stamp in follow(navigator, SAMPLES)
        if schedule.is_due(stamp) and (state := navigator.estimate())
    ]
    assert len(bench.estimates) == 34
    for message, state in zip(bench.estimates, expected, strict=False):
        published = messages.read_odometry(message)
        assert published.stamp == pytest.approx(state.stamp)
        np.testing.assert_allclose(published.position, state.position, atol=0.005)
    frames = [(each[-1].header.frame_id, each[-1].child_frame_id) for each in (bench.odom, bench.estimates)]
    assert frames == [("auv_01/odom", "auv_01/base_link"), ("map", "auv_01/base_link")]


def test_each_sensor_is_on_diagnostics(ros):
    from diagnostic_msgs.msg import DiagnosticArray

    bench = Bench(ros, filter="ins_dvl")
    bench.play(0, 2)
    received = ros.listen(DiagnosticArray, topics.DIAGNOSTICS)
    statuses = {each.name.split(": ")[1]: each for each in ros.wait_for(lambda: received)[0].status}
    assert {"navigation", "imu", "dvl", "pressure", "compass", "gnss"} <= set(statuses)
    assert {"rate_hz", "age_s", "test_ratio", "rejected"} <= {each.key for each in statuses["dvl"].values}
    assert statuses["navigation"].values[0].value == "ins_dvl"


def test_reset_and_set_pose(ros):
    from geometry_msgs.msg import PoseWithCovarianceStamped
    from std_srvs.srv import Trigger

    bench = Bench(ros)
    bench.play(0, 3)
    assert ros.call(Trigger, "/auv_01/navigation/reset", Trigger.Request()).success
    bench.play(3, 4.01)
    assert np.linalg.norm(bench.estimate_at(4.0).position[:2]) < 2.0  # it has sailed 6 m

    pose = PoseWithCovarianceStamped()
    pose.pose.pose.position.x = 300.0
    ros.publisher(PoseWithCovarianceStamped, "/auv_01/navigation/set_pose").publish(pose)
    ros.wait_for(lambda: bench.node.navigator.odometry() is None)
    bench.play(4.01, 5.01)
    assert bench.estimate_at(5.0).position[0] == pytest.approx(301.0, abs=1.0)
    assert np.abs(np.diff([each.pose.pose.position.x for each in bench.odom])).max() < 0.4


def test_a_release_starts_it_again_after_it_has_given_up(ros):
    from seafleet_msgs.msg import Permit

    from seafleet_core.ros import qos

    bench = Bench(ros)
    write_dvl = bench.writers[DvlSample]
    bench.writers[DvlSample] = lambda sample: write_dvl(replace(sample, velocity=-sample.velocity))
    bench.play(0, 12)

    def said():
        return next(bench.node.navigator.health()).message

    assert "until a release" in said()
    publisher, releases = ros.publisher(Permit, f"/auv_01/{topics.PERMIT}", qos.LATEST), itertools.count()
    ros.wait_for(
        lambda: publisher.publish(Permit(releases=next(releases) % 2)) or "until a release" not in said()
    )


def test_a_restarted_node_resumes_from_its_state_file(ros, tmp_path):
    state_file = str(tmp_path / "auv_01.json")
    first = Bench(ros, state_file=state_file)
    first.play(0, 8)
    ros.executor.remove_node(first.node)
    first.node.stop()
    second = Bench(ros, state_file=state_file)
    second.play(9, 11.01)
    assert np.linalg.norm(horizontal_error(second.estimate_at(11.0), TRUTH)) < 2.5  # 14 m from the start


def test_the_imus_orientation_may_be_the_compass(ros):
    kinds = {type(sample) for sample in SAMPLES} - {CompassSample}
    bench = Bench(ros, kinds, **{"compass.from_imu": True})

    def write_ahrs(message, sample):
        state = TRUTH[round((sample.stamp - START) * 50)]
        messages.write_quaternion(messages.write_imu(message, sample).orientation, state.orientation)
        message.orientation_covariance[0] = 0.0
        return message

    bench.connect(ImuSample, *MESSAGES[ImuSample][:2], write_ahrs)
    bench.play(0, 2.01)
    assert bench.estimate_at(2.0).yaw == pytest.approx(TRUTH[100].yaw, abs=0.01)


def write_marine_acoustic(message, sample):
    messages.write_header(message, sample.stamp, "dvl_link")
    messages.write_vector(message.velocity, sample.velocity)
    message.num_good_beams = 4
    return message


def write_waterlinked(message, sample):
    messages.write_header(message, sample.stamp, "dvl_link")
    messages.write_vector(message.velocity, sample.velocity)
    message.velocity_valid = True
    return message


@pytest.mark.parametrize(
    ("name", "type_name", "write"),
    [
        ("marine_acoustic", "marine_acoustic_msgs/msg/Dvl", write_marine_acoustic),
        ("waterlinked", "dvl_msgs/msg/DVL", write_waterlinked),
    ],
)
def test_a_vendors_dvl_is_read_if_its_package_is_installed(ros, name, type_name, write):
    kinds, package = {type(sample) for sample in SAMPLES} - {DvlSample}, type_name.split("/")[0]
    if importlib.util.find_spec(package) is None:
        with pytest.raises(InputError, match=f"{package} is not installed"):
            Bench(ros, kinds, **{"dvl.message": name})
        return
    bench = Bench(ros, kinds, **{"dvl.message": name})
    bench.connect(DvlSample, "dvl/data", type_name, write)
    bench.play(0, 2.01)
    np.testing.assert_allclose(bench.estimate_at(2.0).velocity_body, TRUTH[100].velocity_body, atol=0.03)


def test_tf_leads_from_the_map_to_the_estimate(ros):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not installed")
    from rclpy.time import Time

    buffer = tf2_ros.Buffer()
    listener = tf2_ros.TransformListener(buffer, ros.probe)
    bench = Bench(ros)
    bench.play(0, 2)
    bench.node.navigator.reset(replace(TRUTH[100], position=np.array([40.0, -30.0, 0.0])))
    bench.play(2, 3.01)
    estimate, when = bench.estimate_at(3.0), Time(seconds=START + 3.0)
    ros.wait_for(lambda: buffer.can_transform("map", "auv_01/base_link", when))
    transform = buffer.lookup_transform("map", "auv_01/base_link", when).transform
    listener.unregister()
    np.testing.assert_allclose(messages.read_vector(transform.translation), estimate.position, atol=1e-6)
    assert abs(messages.read_quaternion(transform.rotation) @ estimate.orientation) == pytest.approx(1.0)
