import importlib.util
import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(config, items):
    """ROS tests wait much of the time. One worker takes them in turn, while the others compute."""
    if hasattr(config, "workerinput"):
        items.sort(key=lambda item: (not uses_ros(item), item.path.parent != config.rootpath / "test"))
        for item in items:
            item.add_marker(pytest.mark.xdist_group("ros" if uses_ros(item) else item.path.stem))


def pytest_runtest_setup(item):
    if uses_ros(item):
        require_ros()
    elif hasattr(item.config, "workerinput"):
        os.setpriority(os.PRIO_PROCESS, 0, 5)  # nodes that run on the wall clock come first


def uses_ros(item):
    return bool(item.get_closest_marker("ros")) or "ros" in item.fixturenames


def require_ros():
    """Skips only where set-up found that this machine can have no ROS."""
    if importlib.util.find_spec("rclpy") and importlib.util.find_spec("seafleet_msgs"):
        return
    source = Path(sys.prefix, "ros_source")
    if source.exists() and source.read_text().strip() == "none":
        pytest.skip("this machine has no ROS 2, and there are no wheels for it")
    pytest.fail("ROS 2 should be here and is not: run `make test`, or source .venv/ros_env.sh first")


@pytest.fixture
def ros(tmp_path):
    """A `RosGraph`. Import ROS and the node under test inside the test, so that collection needs neither."""
    from support.ros_graph import RosGraph

    with RosGraph(tmp_path) as graph:
        yield graph
