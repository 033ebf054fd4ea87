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


def test_the_radio_reaches_only_the_vehicles_that_have_a_link(ros):
    from seafleet_msgs.msg import Order, Plan
    from sensor_msgs.msg import BatteryState
    from std_msgs.msg import Bool, Header

    from seafleet_sim.simulator_node import SimulatorNode

    names = ("heard", "cut_off", "dived")
    orders = {name: ros.listen(Order, f"/{name}/radio/orders") for name in names}
    beats = {name: ros.listen(Header, f"/{name}/radio/heartbeat") for name in names}
    plans = {name: ros.listen(Plan, f"/{name}/radio/plans") for name in ("cut_off", "dived")}
    leaks, charges = ros.listen(Bool, "/dived/leak"), ros.listen(BatteryState, "/heard/battery")
    parameters = {
        "vehicles": list(names),
        "vehicle_files": [
            str(CONFIG / "vehicles" / f"{n}.yaml") for n in ("catamaran", "catamaran", "survey_auv")
        ],
        "starts": [0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 18.0, 0.0, -500.0, 0.0],
        "listeners": 0,
        "radio_links": True,
        "pacing.real_time_factor": 5.0,
        "world.events": [
            "{at: 0, vehicle: cut_off, event: shore_link_lost}",
            "{at: 1, vehicle: dived, event: leak}",
            "{at: 1, event: battery, value: 0.25}",
        ],
    }
    ros.add(SimulatorNode, parameters)
    ros.wait_for(lambda: leaks and leaks[-1].data and beats["heard"], "the leak and the scripted shore")
    ros.wait_for(lambda: charges and charges[-1].percentage == 0.25, "the battery")

    sent = {
        ros.publisher(Header, "/fleet/heartbeat"): Header(frame_id="console"),
        ros.publisher(Order, "/fleet/orders"): Order(order="stop", id=7),
        ros.publisher(Plan, "/heard/radio/plans"): Plan(vehicle="heard"),
    }
    ros.probe.create_timer(0.05, lambda: [publisher.publish(message) for publisher, message in sent.items()])
    ros.wait_for(lambda: len(orders["heard"]) > 3 and len(plans["cut_off"]) > 3, "what gets through")
    ros.wait_for(
        lambda: [beat.frame_id for beat in beats["heard"][-12:]] == ["console"] * 12, "only the console"
    )
    assert not (orders["cut_off"] or orders["dived"] or beats["cut_off"] or beats["dived"] or plans["dived"])
