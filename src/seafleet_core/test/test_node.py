from dataclasses import dataclass

import pytest

from seafleet_core import Datum, Health, InputError, Level, Params, param
from seafleet_core.parameter_files import read_parameter_file


@dataclass(frozen=True)
class Sample(Params):
    speed: float = param(1.0, "m/s", "Speed.", low=0.0, high=20.0)
    gains: tuple[float, ...] = param((), "", "Gains.")
    datum: Datum = param(Datum(), "", "Origin.")


@pytest.fixture
def sample_node(ros):
    from seafleet_core.ros import SeafleetNode

    class SampleNode(SeafleetNode):
        def __init__(self, **options):
            super().__init__("sample", Sample, **options)

        def health(self):
            return [Health("speed", Level.WARN, "fast", {"speed": self.params.speed})]

    return SampleNode


def set_parameter(ros, name, value):
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    request = SetParameters.Request(parameters=[Parameter(name, value=value).to_parameter_msg()])
    return ros.call(SetParameters, "/sample/set_parameters", request).results[0]


def test_live_changes_are_validated(ros, sample_node):
    node = ros.add(sample_node, {"speed": 10, "datum.latitude": 30.0})
    assert (node.params.speed, node.params.datum.latitude) == (10.0, 30.0)
    assert set_parameter(ros, "speed", 0).successful
    assert set_parameter(ros, "gains", [1.0, 2.0]).successful
    assert "at most 20 m/s" in set_parameter(ros, "speed", 21.0).reason
    assert not set_parameter(ros, "datum.latitude", 1.0).successful
    assert node.params == Sample(0.0, (1.0, 2.0), Datum(latitude=30.0))


def test_an_unknown_parameter_is_refused_with_the_nearest_name(ros, sample_node):
    with pytest.raises(InputError, match="did you mean 'speed'"):
        ros.add(sample_node, {"sped": 1.0})


def test_health_reaches_diagnostics(ros, sample_node):
    from diagnostic_msgs.msg import DiagnosticArray

    received = ros.listen(DiagnosticArray, "/diagnostics")
    ros.add(sample_node, namespace="usv_01")
    status = ros.wait_for(lambda: received)[0].status[0]
    assert (status.name, status.level, status.values[0].value) == ("/usv_01/sample: speed", b"\x01", "1")


@pytest.mark.parametrize("namespace", ["usv_01", "usv_02", "usv_03", "fleet/usv_01"])
def test_parameter_files_are_read_as_ros_reads_them(ros, sample_node, tmp_path, namespace):
    file = tmp_path / "params.yaml"
    file.write_text(
        "/usv_03/sample: {ros__parameters: {speed: 7.0}}\n"
        "/**/sample: {ros__parameters: {speed: 2.0, datum: {latitude: 1e-1}}}\n"
        "/*/sample: {ros__parameters: {gains: [1.0]}}\n"
        "usv_02: {sample: {ros__parameters: {speed: 3}}}\n"
    )
    node = sample_node(
        context=ros.context, namespace=namespace, cli_args=["--ros-args", "--params-file", str(file)]
    )
    ros.callback(node.destroy_node)
    assert node.params == Sample.from_mapping(read_parameter_file(file, f"/{namespace}/sample"))
