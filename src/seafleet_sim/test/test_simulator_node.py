from seafleet_core.messages import read_stamp
from seafleet_sim.pacing import Pacer, PacingParams
from support import CONFIG


def test_the_pacer_keeps_to_the_real_time_factor():
    pacer = Pacer(PacingParams(real_time_factor=2.0))
    frames = sum(pacer.start_frame(0.0, wall / 1000) for wall in range(10_000))
    assert frames in (200, 201)


def test_the_pacer_waits_for_a_vehicle_until_it_answers_or_stays_silent():
    pacer = Pacer(PacingParams(patience=3.0))
    pacer.commanded("boat", 0.0)
    assert pacer.start_frame(0.0, wall=0.0)
    assert not pacer.start_frame(0.1, wall=1.0)
    pacer.commanded("boat", 0.1)
    assert pacer.start_frame(0.1, wall=1.0)
    assert not pacer.start_frame(0.2, wall=3.9)
    assert pacer.start_frame(0.2, wall=4.0)
    assert pacer.start_frame(0.3, wall=4.1), "a silent vehicle is awaited only once"


def test_thrust_over_dds_moves_the_boat_and_its_sensors_follow(ros):
    from nav_msgs.msg import Odometry
    from rosgraph_msgs.msg import Clock
    from sensor_msgs.msg import NavSatFix
    from std_msgs.msg import Float64

    from seafleet_sim.simulator_node import SimulatorNode

    parameters = {
        "vehicles": ["boat"],
        "vehicle_files": [str(CONFIG / "vehicles" / "catamaran.yaml")],
        "starts": [0.0, 0.0, 0.0, 90.0],
        "listeners": 0,
        "pacing.real_time_factor": 50.0,
    }
    ros.add(SimulatorNode, parameters)
    thrusters = [ros.publisher(Float64, f"/boat/thrusters/{side}/thrust") for side in ("port", "starboard")]
    ros.probe.create_subscription(
        Clock, "/clock", lambda _: [t.publish(Float64(data=20.0)) for t in thrusters], 1
    )
    truths, fixes = ros.listen(Odometry, "/boat/ground_truth"), ros.listen(NavSatFix, "/boat/gnss/fix")
    ros.wait_for(lambda: fixes and truths and truths[-1].pose.pose.position.y > 5.0, "the boat to sail north")
    assert fixes[-1].latitude > 3.0 / 111e3
    assert abs(read_stamp(fixes[-1]) - read_stamp(truths[-1])) < 1.0
