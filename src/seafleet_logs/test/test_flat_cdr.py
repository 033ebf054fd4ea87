import dataclasses

import numpy as np
import pytest

from seafleet_logs.flat_cdr import serializer
from seafleet_logs.message_types import blank, store_with


def scramble(message, rng):
    for name in (field.name for field in dataclasses.fields(message) if field.name.islower()):
        value = getattr(message, name)
        if dataclasses.is_dataclass(value):
            scramble(value, rng)
        elif isinstance(value, np.ndarray):
            value[:] = rng.uniform(0, 9, len(value))
        elif isinstance(value, str) and not name.startswith("__"):
            setattr(message, name, "".join(rng.choice(list("aé舟"), rng.integers(9))))
        elif isinstance(value, bool | int | float):
            setattr(message, name, type(value)(rng.uniform(0, 100)))
    return message


@pytest.mark.parametrize(
    "name",
    [
        "std_msgs/msg/Float64",
        "std_msgs/msg/String",
        "std_msgs/msg/Empty",
        "sensor_msgs/msg/Imu",
        "sensor_msgs/msg/NavSatFix",
        "nav_msgs/msg/Odometry",
        "seafleet_msgs/msg/TrackerStatus",
        "seafleet_msgs/msg/AcousticPacket",
    ],
)
def test_the_bytes_are_those_of_rosbags(name):
    rng = np.random.default_rng(0)
    for _ in range(30):
        message = scramble(blank(name), rng)
        assert bytes(serializer(name)(message)) == bytes(store_with(name).serialize_cdr(message, name))
