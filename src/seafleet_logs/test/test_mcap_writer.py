import io

import numpy as np
import pytest
from mcap.writer import Writer

from seafleet_logs.mcap_writer import McapWriter


@pytest.mark.parametrize("count", [0, 1, 6000])
def test_the_file_is_the_one_that_the_mcap_library_writes(count):
    rng = np.random.default_rng(count)
    our_file, their_file = io.BytesIO(), io.BytesIO()
    ours, theirs = McapWriter(our_file), Writer(their_file)
    theirs.start(profile="ros2", library="seafleet")
    channels = []
    for i in range(count):
        if i % 700 == 0:
            definition, topic = (f"pkg/msg/T{i}", "ros2msg", b"int32 a"), f"/tópic_{i}"
            schema = ours.add_schema(*definition)
            assert schema == theirs.register_schema(*definition)
            channels.append(ours.add_channel(topic, schema, {"qos": "x"}))
            assert channels[-1] == theirs.register_channel(topic, "cdr", schema, {"qos": "x"})
        channel, time = int(rng.choice(channels)), int(rng.integers(2**62))
        data = rng.bytes(rng.integers(1000))
        ours.add_message(channel, time, memoryview(data))
        theirs.add_message(channel, time, data, time)
        if i in (10, 11, 1500):
            ours.flush()
            theirs.flush()
            assert our_file.getvalue() == their_file.getvalue()
    ours.finish()
    theirs.finish()
    assert our_file.getvalue() == their_file.getvalue()
    assert ours.statistics.message_count == count
