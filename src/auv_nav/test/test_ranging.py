from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from auv_nav.acoustic import Ranging, RangingParams, framing
from auv_nav.acoustic.bits import Bits
from auv_nav.acoustic.broadcasts import BeaconRange
from seafleet_core import InputError, Level
from seafleet_core.samples import AcousticPacket
from support.broadcasts import RELAY, sample_broadcast

LINK = RangingParams(slots=4, slot_duration=10.0, sound_speed=1480.0, sound_speed_sigma=0.0)
BEACON = {"beacon_ids": [20], "beacon_positions": [10.0, 20.0, -30.0]}


def modem(modem_id, **changes):
    return Ranging(LINK.updated({"modem_id": modem_id, **changes}))


def arrivals(launch=1010.0, sender=1, method="drift", travel_time=0.5, **changes):
    packets = modem(sender).send(sample_broadcast(method, launch, **changes))
    return [AcousticPacket(packet.stamp + 0.5, packet.payload, travel_time) for packet in packets]


def arrival(*arguments, **changes):
    (packet,) = arrivals(*arguments, **changes)
    return packet


def health(ranging, now):
    ranging.next_launch(now)
    (report,) = ranging.health()
    return report


def test_each_slot_is_offered_once_and_ahead_of_time():
    ranging = modem(2)
    offers = {now: launch for now in np.arange(1003.03, 1130.0, 0.1) if (launch := ranging.next_launch(now))}
    assert list(offers.values()) == [1020.0, 1060.0, 1100.0]
    assert all(0.2 <= launch - now <= 0.3 for now, launch in offers.items())


def test_a_slot_that_has_begun_is_missed_and_a_clock_that_jumps_back_starts_afresh():
    ranging = modem(0)
    assert [ranging.next_launch(now) for now in (39.0, 41.0, 79.9, 39.9)] == [None, None, 80.0, 40.0]
    assert ranging.counts["missed_slots"] == 1


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"modem_id": 4}, "slots are 0 to 3"),
        ({"slot_duration": 1.25}, "multiple of 0.1"),
        ({"beacon_ids": [5]}, "three values"),
        ({**BEACON, "beacon_ids": [0]}, "must differ"),
    ],
)
def test_parameters_that_do_not_go_together_are_refused(changes, complaint):
    with pytest.raises(InputError, match=complaint):
        LINK.updated(changes)


@pytest.mark.parametrize("travel_time", [0.5, None], ids=["from the modem", "from the stamps"])
def test_one_way_travel_time(travel_time):
    heard = modem(0).receive(arrival(travel_time=travel_time))
    assert (heard.stamp, heard.range.stamp, heard.range.distance) == pytest.approx((1010.0, 1010.5, 740.0))
    assert (heard.range.sender, heard.range.receiver) == (1, 0)


def test_a_round_trip_needs_no_common_clock_and_puts_us_at_its_middle():
    heard = modem(0, sound_speed_sigma=1.5).receive(
        AcousticPacket(77.0, arrival().payload, 1.0, round_trip=True)
    )
    assert (heard.stamp, heard.range.stamp, heard.range.distance) == pytest.approx((76.5, 76.5, 740.0))
    assert heard.range.sigma == pytest.approx(1.25)


def test_a_transponders_reply_is_a_range_to_its_surveyed_position():
    ranging, reply = modem(0, **BEACON), AcousticPacket(50.0, bytes([20]), 0.2, round_trip=True)
    heard = ranging.receive(reply)
    assert isinstance(heard, BeaconRange)
    assert [*heard.position, heard.range.distance] == pytest.approx([10.0, 20.0, -30.0, 148.0])
    for packet in (reply, replace(reply, payload=bytes([21])), AcousticPacket(60.0, bytes([20]))):
        assert ranging.receive(packet) is None
    assert ranging.counts == {"ranges": 1, "duplicate": 1, "unknown_beacon": 1, "no_travel_time": 1}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"travel_time": 0.0}, "zero_range"),
        ({"travel_time": 100.0}, "impossible_range"),
        ({"travel_time": np.nan}, "impossible_range"),
        ({"travel_time": None, "stamp": 1009.0}, "impossible_range"),
        ({"stamp": np.inf}, "malformed"),
        ({"payload": b""}, "corrupt"),
        ({"payload": bytes(30)}, "corrupt"),
    ],
)
def test_a_bad_packet_is_dropped_and_shows_in_diagnostics(changes, reason):
    ranging = modem(0)
    ranging.next_launch(1010.0)
    assert ranging.receive(replace(arrival(), **changes)) is None
    report = health(ranging, 1011.0)
    assert (report.level, report.values[reason]) == (Level.WARN, 1)
    assert reason.replace("_", " ") in report.message


def test_repeats_stragglers_and_losses_are_told_apart():
    ranging = modem(0)
    launches = [1010.0, 1010.0, 1130.0, 1090.0, 1010.0, 1170.0]
    heard = [ranging.receive(arrival(launch)) for launch in launches]
    assert [each.stamp for each in heard if each] == [1010.0, 1130.0, 1170.0]
    values = health(ranging, 1171.0).values
    assert (values["duplicate"], values["out_of_order"], values["lost"]) == (1, 2, 2)


def test_packets_keep_coming_when_the_time_field_wraps():
    ranging, launches = modem(0), 10.0 + 40.0 * np.arange(100)
    assert [ranging.receive(arrival(t, travel_time=None)).stamp for t in launches] == pytest.approx(launches)


def test_one_wild_stamp_does_not_shut_a_peer_out():
    ranging = modem(0)
    ranging.receive(replace(arrival(), stamp=1e9))
    assert ranging.receive(arrival(1050.0))


def test_a_silent_peer_is_named():
    ranging = modem(0)
    ranging.receive(arrival())
    assert health(ranging, 1100.0).level == Level.OK
    report = health(ranging, 1310.5)
    assert (report.level, report.values["peer_1_silent_s"]) == (Level.WARN, 300.0)
    assert report.message.endswith("from 1")


@pytest.mark.parametrize("twins_launch", [1010.0, 1030.0], ids=["same slot", "another slot"])
def test_two_vehicles_with_one_id_are_both_ignored_until_one_has_gone(twins_launch):
    ranging = modem(0)
    assert ranging.receive(arrival())
    assert ranging.receive(arrival(twins_launch, position=np.zeros(3))) is None
    assert ranging.receive(arrival(1050.0)) is None
    assert (
        ranging.receive(arrival(1060.0, sender=2, relays=(replace(RELAY, peer=1), RELAY))).relays[0].peer == 7
    )
    report = health(ranging, 1061.0)
    assert (report.level, report.message) == (Level.ERROR, "more than one modem has id 1")
    assert [ranging.receive(arrival(1090.0 + 40.0 * cycle)) for cycle in range(6)][-1]


def test_our_own_id_is_a_clash_unless_it_is_our_own_echo():
    ranging = modem(1)
    (sent,) = ranging.send(sample_broadcast("drift", 1010.0))
    assert ranging.receive(replace(sent, travel_time=0.01)) is None
    assert health(ranging, 1011.0).level == Level.OK
    assert ranging.receive(arrival(1020.0)) is None
    assert health(ranging, 1021.0).level == Level.ERROR


@pytest.mark.parametrize(("method", "count"), [("sparse", 8), ("augmented", 22)])
def test_a_long_broadcast_is_split_and_takes_its_range_from_the_first_part(method, count):
    first, *others = arrivals(method=method)
    assert len(others) + 1 == count
    assert max(len(packet.payload) for packet in [first, *others]) == 32
    assert others[-1].stamp < 1020.0
    ranging = modem(0)
    shuffled = [others[2], first, *(replace(packet, travel_time=0.6) for packet in reversed(others))]
    *early, heard = map(ranging.receive, shuffled)
    assert not any(early)
    assert (heard.stamp, heard.range.distance) == pytest.approx((1010.0, 740.0))
    assert heard.position == pytest.approx(sample_broadcast(method).position)


def test_a_broadcast_that_lacks_a_part_is_lost_and_spoils_no_other():
    ranging = modem(0)
    assert not any(map(ranging.receive, arrivals(method="sparse")[:-1]))
    assert [ranging.receive(packet) for packet in arrivals(1050.0, method="sparse")][-1].stamp == 1050.0
    assert health(ranging, 1055.0).values["lost"] == 1


def test_a_method_that_a_slot_cannot_carry_is_refused_with_the_sizes():
    ranging = modem(0, slot_duration=1.0)
    ranging.require_fit("drift")
    with pytest.raises(InputError, match=r"sparse sends 182 bytes.* 8 packets of 32 bytes.* 1 s holds 4"):
        ranging.require_fit("sparse")
    assert ranging.send(sample_broadcast("sparse")) == []
    assert ranging.counts["too_long"] == 1


@given(st.lists(st.tuples(st.sampled_from([0, 1, 2, 3, 5, 7]), st.binary(max_size=200)), max_size=6))
def test_any_body_under_a_good_checksum_is_read_or_counted(bodies):
    ranging = modem(0)
    for kind, body in bodies:
        bits = framing.Header(kind, 1, 10_100).bits()
        bits.put(int.from_bytes(body, "big"), 8 * len(body))
        heard = ranging.receive(AcousticPacket(1010.5, framing.seal(Bits(bytes(bits))), 0.5))
        assert heard is None or np.isfinite(heard.position).all()
    assert sum(ranging.counts.values()) >= sum(kind != framing.PART for kind, _ in bodies)
