"""Aborts and states on the acoustic link."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auv_nav.acoustic import Ranging, RangingParams, framing, notices
from auv_nav.acoustic.bits import PacketError
from seafleet_core.samples import AcousticPacket
from seafleet_core.supervision import Order, VehicleState, VehicleStatus
from seafleet_mission.failsafes.table import CAUSES

NAMES = ("boat", "auv_1", "auv_2")
SMALLEST_LIMIT = 12


def modem(modem_id, **changes):
    network = {"modem_id": modem_id, "slots": 3, "slot_duration": 1.0, "vehicles": NAMES, "divers": (1, 2)}
    return Ranging(RangingParams(**network | changes))


def cycle(ranging, number):
    """The launches that it offers to ranging, and the notices that it sends, in that cycle."""
    launches = [ranging.next_launch(3.0 * number + tick / 10 - 0.3) for tick in range(30)]
    return [each for each in launches if each is not None], ranging.take_notices()


def orders_for(ranging, packets):
    return [order.order for order in map(ranging.receive_notice, packets) if isinstance(order, Order)]


@given(st.sampled_from(VehicleState), st.sampled_from(CAUSES), st.floats(-16e3, 16e3), st.floats(0, 6000))
def test_a_state_fits_the_smallest_packet_and_comes_back(state, cause, east, depth):
    status = VehicleStatus(
        0, "", state, causes=(cause,), has_position=True, east=east, depth=depth, battery=0.5
    )
    payload = notices.encode_status(status, 2, 30.0)
    _, report = notices.decode(payload, 30.2, NAMES)
    assert len(payload) <= SMALLEST_LIMIT
    assert (report.vehicle, report.state, report.cause) == ("auv_2", state, cause)
    assert report.battery == pytest.approx(0.5) and report.east == pytest.approx(east, abs=0.5)
    assert report.depth == pytest.approx(depth, abs=0.04 * math.sqrt(depth) + 1e-3)


def test_what_a_packet_cannot_hold_is_sent_as_unknown():
    payload = notices.encode_status(VehicleStatus(has_position=True, east=50e3), 1, 0.0)
    report = notices.decode(payload, 0.0, NAMES)[1]
    assert not report.has_position and math.isnan(report.battery)


def test_a_reader_of_version_1_drops_them_before_it_looks_at_the_sender():
    abort = notices.encode_abort(notices.Abort("stop", None, 2**32 - 1), 0, 3.0)
    for payload in (abort, notices.encode_status(VehicleStatus(), 1, 3.0)):
        assert len(payload) <= SMALLEST_LIMIT
        with pytest.raises(PacketError, match="other_version"):
            framing.unseal(payload, 3.0)


@given(st.binary(min_size=2, max_size=12))
def test_no_packet_releases_a_vehicle(body):
    bits = framing.Bits(bytes([0x80 | body[0] & 0x07]) + body[1:])
    ranging, packet = modem(1), AcousticPacket(3.0, framing.seal(bits))
    assert set(orders_for(ranging, [packet])) <= {"stop", "surface", "return"}
    assert ranging.receive(packet) is None


def test_an_abort_is_repeated_to_its_vehicle_until_that_has_answered():
    boat, first, second = modem(0), modem(1), modem(2)
    boat.relay.hear_order(Order("surface", "auv_1", id=5), 1.0)
    for number in (1, 2):
        launches, packets = cycle(boat, number)
        assert launches == [3.0 * number] and packets[0].stamp == pytest.approx(3.0 * number + 0.25)
        assert (orders_for(first, packets), orders_for(second, packets)) == (["surface"], [])
    routine = notices.encode_status(VehicleStatus(state=VehicleState.SURFACING), 1, 7.0)
    assert boat.receive_notice(AcousticPacket(7.0, routine)) and boat.relay.is_urgent(7.0)
    first.relay.set_status(VehicleStatus(state=VehicleState.SURFACING, causes=("operator",)))
    (answer,) = cycle(first, 2)[1]
    assert boat.receive_notice(answer).state is VehicleState.SURFACING
    assert not cycle(boat, 3)[1]


def test_a_release_ends_the_relay_of_a_stop_to_that_vehicle_only():
    boat = modem(0)
    boat.relay.hear_order(Order("stop", id=5), 1.0)
    boat.relay.hear_order(Order("release", "auv_1", id=6), 2.0)
    boat.relay.hear_order(Order("stop", id=5), 2.1)
    packets = cycle(boat, 1)[1]
    assert (orders_for(modem(1), packets), orders_for(modem(2), packets)) == ([], ["stop"])


def test_in_a_slot_with_room_for_one_packet_an_abort_goes_before_the_range():
    boat = modem(0, packet_interval=1.0, relay_time=4.0)
    boat.relay.hear_order(Order("return", id=5), 1.0)
    launches, packets = cycle(boat, 1)
    assert not launches and [packet.stamp for packet in packets] == [3.0]
    assert cycle(boat, 2) == ([6.0], [])
