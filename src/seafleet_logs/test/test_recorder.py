import errno
import signal

import pytest
from rosbags.highlevel import AnyReader

from seafleet_core import InputError, Level
from seafleet_logs import BagWriter, RecorderParams, open_bag
from seafleet_logs.recorder import Recorder
from support.killing import kill


def recorded(folder, topic):
    """(bag time, data) of each message that is on disk so far."""
    try:
        with open_bag(folder) as bag:
            return [(time, message.data) for _, time, message in bag.messages([topic])]
    except InputError:
        return []


def test_patterns_are_relative_to_the_namespace():
    assert RecorderParams().wants("/usv_01/imu/data")
    assert not RecorderParams().wants("/clock")
    params = RecorderParams(topics=("odom*", "/diagnostics"))
    wanted = ["/a/odom", "/a/odom/global", "/diagnostics"]
    assert [name for name in [*wanted, "/b/odom", "/a/path"] if params.wants(name, "/a")] == wanted


def test_a_restarted_recorder_keeps_the_earlier_bag(tmp_path):
    recorders = [Recorder(RecorderParams(output=str(tmp_path / "bag"))) for _ in range(2)]
    for recorder in recorders:
        recorder.close(0)
    assert [recorder.path.name for recorder in recorders] == ["bag", "bag_2"]


def test_a_full_disk_is_reported_and_not_raised(tmp_path, monkeypatch):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    recorder = Recorder(RecorderParams(output=str(tmp_path / "bag")))
    recorder.add_topic("/x", "std_msgs/msg/Empty", latched=False)
    monkeypatch.setattr(BagWriter, "write_raw", no_space)
    recorder.write("/x", 1, b"\0\1\0\0\0")
    (health,) = recorder.health()
    recorder.close(1)
    assert health.level == Level.ERROR
    assert "No space left" in health.message


def test_latched_and_best_effort_topics_on_simulated_time(ros, tmp_path):
    from rosgraph_msgs.msg import Clock
    from std_msgs.msg import Float64

    from seafleet_core.messages import write_time
    from seafleet_core.ros import qos
    from seafleet_logs.recorder_node import RecorderNode

    def count():
        return next(node.health()).values["messages"]

    ros.probe.create_publisher(Float64, "/latched", qos.LATCHED).publish(Float64(data=7.0))
    sensor = ros.probe.create_publisher(Float64, "/sensor", qos.SENSOR)
    settings = {"output": str(tmp_path / "bag"), "use_sim_time": True, "flush_period": 0.05}
    node = ros.add(RecorderNode, settings | {"topics": ["/latched", "/sensor"]})
    ros.wait_for(sensor.get_subscription_count, "discovery while the clock stands at zero")
    clock = ros.publisher(Clock, "/clock")
    ros.wait_for(lambda: clock.publish(Clock(clock=write_time(Clock().clock, 100.0))) or node.now())
    ros.wait_for(count, "the latched message")
    ros.wait_for(lambda: sensor.publish(Float64(data=1.0)) or count() > 1, "a best-effort message")
    node.stop()

    assert recorded(tmp_path / "bag", "/latched") == [(100.0, 7.0)]
    assert set(recorded(tmp_path / "bag", "/sensor")) == {(100.0, 1.0)}
    with AnyReader([tmp_path / "bag"]) as reader:
        (offered,) = reader.topics["/latched"].connections[0].ext.offered_qos_profiles
    assert offered.durability.name == "TRANSIENT_LOCAL"


def test_it_follows_publishers_of_any_quality_that_come_later(ros, tmp_path):
    from std_msgs.msg import Float64

    from seafleet_core.ros import qos

    ros.listen(Float64, "/depth")
    ros.start("seafleet_logs.recorder_node", {"output": str(tmp_path / "bag"), "flush_period": 0.05})
    ros.wait_for(lambda: ros.probe.count_subscribers("/depth") == 2, "the recorder's subscription")
    ros.probe.create_publisher(Float64, "/depth", qos.LATCHED).publish(Float64(data=3.0))
    assert ros.wait_for(lambda: recorded(tmp_path / "bag", "/depth"))[0][1] == 3.0
    hasty = ros.probe.create_publisher(Float64, "/depth", qos.SENSOR)
    ros.wait_for(
        lambda: hasty.publish(Float64(data=4.0)) or recorded(tmp_path / "bag", "/depth")[-1][1] == 4.0
    )


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_the_bag_is_readable_however_the_process_ends(ros, tmp_path, ending):
    from std_msgs.msg import Float64

    from seafleet_core.ros import qos

    folder = tmp_path / "bag"
    publisher = ros.probe.create_publisher(Float64, "/x", qos.RELIABLE)
    process = ros.start("seafleet_logs.recorder_node", {"output": str(folder), "flush_period": 0.1})
    ros.wait_for(lambda: publisher.publish(Float64(data=-1.0)) or recorded(folder, "/x"), "a first message")
    for value in range(5):
        publisher.publish(Float64(data=float(value)))
    ros.wait_for(lambda: recorded(folder, "/x")[-1][1] == 4.0, "the last message")
    if ending == signal.SIGKILL:
        kill(process.pid)
    else:
        process.send_signal(ending)
    process.wait()

    assert [value for _, value in recorded(folder, "/x") if value >= 0] == [0, 1, 2, 3, 4]
    with open_bag(folder) as bag:
        assert bool(bag.warnings) == (ending == signal.SIGKILL)
    assert (folder / "metadata.yaml").exists() == (ending == signal.SIGINT)
