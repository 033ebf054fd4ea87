"""A vehicle that steers by a rudder sails the experiment on a rough file, and gets its coefficient back."""

from dataclasses import replace

import pytest

from seafleet_core import HorizontalModel, InputError, NavState, load_vehicle, topics
from seafleet_core.frames import quaternion_from_rpy
from seafleet_core.messages import write_odometry
from seafleet_core.yaml_files import dump_yaml
from seafleet_logs import BagWriter
from support.command import seafleet_json
from support.experiments import sail_experiment, vehicle_named
from support.identification import values_of


def write_bag(path, log, vehicle):
    status, number = BagWriter.blank("seafleet_msgs/AllocationStatus"), BagWriter.blank("std_msgs/Float64")
    odometry = BagWriter.blank("nav_msgs/Odometry")
    actuators = {each.name: topics.thrust(each.name) for each in vehicle.thrusters}
    actuators |= {name: topics.angle(name) for name in vehicle.servos}
    with BagWriter(path) as bag:
        for row in (dict(zip(log, values, strict=True)) for values in zip(*log.values(), strict=True)):
            time, pose = (
                100.0 + row["t"],
                ([row["x"], row["y"], 0.0], quaternion_from_rpy(0.0, 0.0, row["yaw"])),
            )
            state = NavState(time, *pose, [row["u"], row["v"], 0.0], [0.0, 0.0, row["r"]])
            bag.write("/boat/odom", time, write_odometry(odometry, state))
            bag.write("/boat/allocation/status", time, status)
            for name, topic in actuators.items():
                number.data = row[name]
                bag.write(f"/boat/{topic}", time, number)


@pytest.mark.parametrize(
    ("name", "error", "tolerance", "params"),
    [("rudder_boat", 0.6, 0.03, {}), ("torpedo_auv", 1.4, 0.15, {"max_distance": 200.0, "dive": 4.0})],
)
def test_the_rudder_and_the_inertias_are_fitted_in_a_current(tmp_path, name, error, tolerance, params):
    """The torpedo pitches to hold its depth as its speed changes, which the horizontal model lacks."""
    truth = vehicle_named(name)
    rudder, *others = truth.fins
    fins = (replace(rudder, lift=error * rudder.lift, drag=error * rudder.drag), *others)
    rough = replace(truth, fins=fins, model=HorizontalModel(*1.2 * values_of(truth.model)))
    experiment, _, state, log = sail_experiment(truth, (0.2, -0.2), rough, manoeuvre_duration=30.0, **params)
    assert experiment.reason == "completed"
    assert state.position[2] == pytest.approx(-params.get("dive", 0.0), abs=1.0)

    write_bag(tmp_path / "bag", log, truth)
    (tmp_path / "rough.yaml").write_text(dump_yaml(rough.to_mapping()))
    result = seafleet_json(
        "identify",
        tmp_path / "bag",
        "--set",
        f"vehicle_file={tmp_path}/rough.yaml",
        "--out",
        tmp_path / "out",
    )
    found = load_vehicle(result["vehicle_file"])
    assert found.fins[0].lift == result["fins"]["rudder"]["lift"] == pytest.approx(rudder.lift, rel=0.05)
    assert values_of(found.model)[:3] == pytest.approx(values_of(truth.model)[:3], rel=tolerance)
    assert found.fins[1:] == tuple(others)


def test_it_does_not_start_where_it_could_not_turn_back():
    with pytest.raises(InputError, match=r"radius of \d+ m, so max_distance needs 1\d\d m"):
        sail_experiment(vehicle_named("torpedo_auv"), (0.0, 0.0))
