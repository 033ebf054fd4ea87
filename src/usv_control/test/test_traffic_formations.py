"""Formations in closed loop, and their timetable."""

import numpy as np
import pytest

from seafleet_core.permit import Permit
from support.flotilla import WEDGE, Flotilla, station_errors
from usv_control.traffic.formation import StationKeeper
from usv_control.traffic.params import FormationParams
from usv_control.traffic.timetable import Timetable


def test_the_outer_lane_is_faster_in_a_turn_but_never_above_the_top_speed():
    params = FormationParams(("inner", "outer"), (0, 2, 0, -2), (0, 0, 20, 0, 20, 20), 0.4, 0.5, 2.0)
    timetable = Timetable(params)
    inner, outer = (np.abs(np.diff(lane)) / np.diff(timetable.times) for lane in timetable.lanes.values())
    assert (inner[0], outer[0], outer.max()) == pytest.approx((0.4, 0.4, 0.5))
    assert (outer / inner).max() == pytest.approx(6 / 2, rel=0.01)
    assert np.abs(np.subtract(*timetable.lanes.values())) == pytest.approx(4.0)
    assert timetable.waypoints("inner")[-1] == pytest.approx((18, 20))


def test_a_wedge_of_five_hulls_holds_its_stations_over_a_poor_radio():
    flotilla = Flotilla(1, current=0.03 + 0.1j, loss=0.3, delay=0.5)
    flotilla.add_formation(WEDGE, [0, 16, 16 + 12j, 12j], scatter=2.0)
    assert flotilla.finish(140.0) and flotilla.least_gap > 0.5
    errors = station_errors(flotilla.boats, np.array(WEDGE), [(-4, 10), (10 + 12j, 12j)])
    assert len(errors) > 300 and np.sqrt((errors**2).mean(axis=0)).max() < 0.3


def test_the_group_waits_for_a_straggler():
    flotilla = Flotilla()
    flotilla.add_formation([1.5j, -1.5j], [0, 30])
    flotilla.boats[1].throttle = 0.55
    flotilla.sail(35.0)
    first, weak = (boat.position.real for boat in flotilla.boats)
    assert 6.0 < weak < first < weak + 2.0


def test_the_group_does_not_wait_for_a_boat_that_is_ahead_of_its_station():
    flotilla = Flotilla()
    flotilla.add_formation([1.5j, -1.5j], [0, 30])
    pushed, other = flotilla.sail(12.0).boats
    pushed.simulation.position += 2.5
    before = other.position.real
    flotilla.sail(8.0)
    assert other.position.real - before > 0.9 * 8.0 * FormationParams.speed


def test_after_a_stop_the_group_goes_on_from_where_it_was():
    flotilla = Flotilla()
    flotilla.add_formation([1.5j, -1.5j], [0, 1000])
    stopped_at = flotilla.sail(25.0).boats[0].position.real
    while flotilla.time < 45.0:
        for boat in flotilla.boats:
            boat.pilot.set_permit(Permit(flotilla.time, thrust=flotilla.time > 30.0))
        flotilla.sail(0.1)
    assert min(boat.position.real for boat in flotilla.boats) > stopped_at + 4.0


@pytest.mark.parametrize("skipped", [0.0, 12.0, 700.0])
def test_a_member_that_is_sent_the_rest_of_its_lane_starts_there(skipped):
    keeper = StationKeeper("a", FormationParams(("a", "b"), (0, 2, 0, -2), (0, 0, 1000, 0, 1000, 9, 0, 9)))
    keeper.start(keeper.fairway.length - skipped - 10.0, skipped + 2j)  # its route is 10 m shorter
    assert keeper.fairway.place == pytest.approx(skipped, abs=0.2)


@pytest.mark.parametrize("loss", ["has_motor", "sends"])
def test_a_column_survives_the_loss_of_its_first_boat(loss):
    flotilla = Flotilla()
    flotilla.add_formation([0, -3, -6], [0, 20])
    first, *others = flotilla.sail(10.0).boats
    setattr(first, loss, False)
    assert flotilla.finish(75.0, others) and flotilla.least_gap > 0.3
    assert [boat.position for boat in others] == pytest.approx([17, 14], abs=1.0)
