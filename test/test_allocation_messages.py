import numpy as np

from motion_control.messages import read_allocation_status
from seafleet_logs import BagWriter, open_bag
from support.thruster_loop import AUV
from thruster_alloc import AllocatorParams, ThrustAllocator
from thruster_alloc.messages import write_allocation_status


def test_the_status_comes_back_unchanged_from_a_bag(tmp_path):
    allocator = ThrustAllocator(AllocatorParams(disabled=("bow_port", "stern_port")), AUV)
    allocator.set_wrench(2.5, [500, 1, 2, 3, 4, 5])
    status = allocator.step(2.5)
    with BagWriter(tmp_path / "bag") as bag:
        bag.write(
            "/status", 2.5, write_allocation_status(bag.blank("seafleet_msgs/msg/AllocationStatus"), status)
        )
    with open_bag(tmp_path / "bag") as bag:
        ((_, _, message),) = bag.messages(["/status"])
    assert status.saturated
    np.testing.assert_equal(read_allocation_status(message)._asdict(), status._asdict())
