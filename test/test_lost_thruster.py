import numpy as np
import pytest

from support.thruster_loop import sail_with_failure


@pytest.fixture(scope="module")
def sound_cross_track():
    return np.abs(sail_with_failure(None)[1]).max()


@pytest.mark.parametrize("thruster", ["bow_port", "stern_starboard", "lift_bow_port"])
def test_an_auv_that_is_told_of_a_lost_thruster_completes_its_path(thruster, sound_cross_track):
    arrived, cross_track, log = sail_with_failure(thruster)
    assert arrived
    assert np.hypot(log.x[-1] - 10.0, log.y[-1] - 15.0) < 2.0
    assert np.abs(cross_track).max() < sound_cross_track + 0.5
    assert np.abs(log.depth - 5.0).max() < 0.1
