import pytest

from seafleet_core import InputError, Level, messages
from seafleet_logs import BagWriter, PlayerParams, open_bag
from seafleet_logs.player import Player

IMU = "/a/imu/data"
COMMANDS = {
    "/a/thrusters/port/thrust": "std_msgs/msg/Float64",
    "/a/cmd_vel": "geometry_msgs/msg/TwistStamped",
    "/a/wrench": "geometry_msgs/msg/WrenchStamped",
    "/a/actuators/rudder/angle": "std_msgs/msg/Float64",
    "/a/supervisor/permit": "seafleet_msgs/msg/Permit",
    "/a/health": "diagnostic_msgs/msg/DiagnosticArray",
    "/fleet/orders": "seafleet_msgs/msg/Order",
    "/fleet/heartbeat": "std_msgs/msg/Header",
    "/a/path": "nav_msgs/msg/Path",
    "/a/acoustic/tx": "seafleet_msgs/msg/AcousticPacket",
}
PACED = PlayerParams(inputs=(IMU,), paced_inputs=(IMU,), answers=("/a/odom",), speed=10.0)


@pytest.fixture
def bag(tmp_path):
    """10 s of an IMU at 20 Hz, whose stamps have another epoch than the bag's time."""
    with BagWriter(tmp_path / "bag") as writer:
        for topic, kind in COMMANDS.items():
            writer.write(topic, 500.0, writer.blank(kind))
        imu = writer.blank("sensor_msgs/msg/Imu")
        for count in range(200):
            messages.write_header(imu, 1.0 + count / 20, "imu")
            writer.write(IMU, 500.0 + count / 20, imu)
    with open_bag(tmp_path / "bag") as opened:
        yield opened


def play(player, answers):
    """(wall time, message) of all. `answers(count)` tells whether that message is answered."""
    played, wall = [], 0.0
    while not player.is_over:
        wall += 0.001
        for topic, cdr in player.step(wall) if player.is_due(wall) else ():
            if answers(len(played)):
                player.answered(topic, cdr)
            played.append((wall, cdr))
    return played


def test_every_message_is_played_in_order_at_the_speed_asked_for(bag):
    played = play(Player(PACED, bag), lambda _: True)
    assert [cdr for _, cdr in played] == [bytes(cdr) for *_, cdr in bag.raw_messages([IMU])]
    assert played[-1][0] == pytest.approx(1.0, abs=0.1)


def test_it_waits_for_a_node_that_falls_behind_and_then_goes_on_in_real_time(bag):
    player = Player(PACED.updated({"max_backlog": 0.22}), bag)
    walls = [wall for wall, _ in play(player, lambda count: count <= 100)]
    assert walls[105] < 0.6
    assert walls[106] - walls[105] == pytest.approx(PACED.answer_timeout, abs=0.01)
    assert walls[-1] - walls[119] == pytest.approx(4.0, abs=0.01)
    assert next(player.health()).level == Level.WARN


@pytest.mark.parametrize("topic", COMMANDS)
@pytest.mark.parametrize("role", ["inputs", "references"])
def test_a_command_is_never_played(bag, topic, role):
    with pytest.raises(InputError, match="might command a vehicle"):
        Player(PACED.updated({role: [IMU, topic]}), bag)
