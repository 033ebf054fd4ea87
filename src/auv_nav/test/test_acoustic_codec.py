import binascii
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from auv_nav.acoustic import codec, framing
from auv_nav.acoustic.bits import Bits, PacketError
from auv_nav.acoustic.broadcasts import AcousticRange, BeaconRange
from auv_nav.acoustic.messages import read_broadcast, write_broadcast
from auv_nav.cooperative import METHODS
from support.broadcasts import RELAY, SIGMAS, sample_broadcast


def through_codec(broadcast, limit=32, near=1000.0):
    return codec.decode(*framing.unseal(codec.encode(broadcast, 9, limit), near))


def test_sizes():
    sizes = {method: len(codec.encode(sample_broadcast(method), 9, 32)) for method in METHODS}
    assert sizes == {"drift": 19, "independent": 26, "sparse": 182, "augmented": 546}
    assert sizes == {method: codec.packet_size(method) for method in METHODS}


def test_a_drift_packet_has_the_documented_layout():
    fields = [(1, 2), (0, 3), (9, 8), (10_000, 14), (5, 5), (0, 1)]  # version, kind, id, time, epoch, GNSS
    fields += [(2**20 + 12_345, 21), (2**20 - 6_789, 21), (32_289, 15)]  # east, north, up
    fields += [(2**12 + 100, 13), (2**12 - 30, 13), (16, 5), (22, 6), (7, 4), (0, 1)]  # the epoch's origin
    fields += [(7, 8), (40, 9), (0, 2), (128 - 112, 8), (128 + 40, 8), (1024 - 34, 11)]  # the relay
    text = "".join(f"{value:0{width}b}" for value, width in fields).ljust(23 * 8, "0")
    body = int(text, 2).to_bytes(23, "big")
    expected = body + (binascii.crc_hqx(body, 0xFFFF) ^ 0xFFFF).to_bytes(2, "big")
    assert codec.encode(sample_broadcast("drift", relays=(RELAY,)), 9, 32) == expected


def test_the_checksum_is_crc_16_genibus():
    assert framing.seal(Bits(b"123456789"))[-2:].hex() == "d64e"


@pytest.mark.parametrize(("limit", "relays"), [(12, 0), (24, 0), (25, 1), (29, 1), (30, 2), (64, 7)])
def test_relays_fill_the_budget_and_no_more(limit, relays):
    broadcast = sample_broadcast("drift", relays=tuple(replace(RELAY, peer=peer) for peer in range(9)))
    assert len(codec.encode(broadcast, 9, limit)) <= max(limit, 19)
    assert [relay.peer for relay in through_codec(broadcast, limit).relays] == list(range(relays))


def test_a_relay_that_its_fields_cannot_hold_gives_way_to_the_next():
    unfit = replace(RELAY, age=300.0), replace(RELAY, residual=150.0), replace(RELAY, offset=np.full(2, 3e3))
    far = replace(RELAY, offset=np.array([400.0, -3.0]))
    (relay,) = through_codec(sample_broadcast("drift", relays=(*unfit, far))).relays
    assert relay.offset == pytest.approx(far.offset, abs=2.0)


@pytest.mark.parametrize(("limit", "size"), [(12, 19), (19, 19), (20, 19), (21, 21), (30, 27), (32, 32)])
def test_the_odometer_is_sent_only_where_it_fits(limit, size):
    assert len(codec.encode(sample_broadcast("drift", odometer=80.0, relays=(RELAY,) * 3), 9, limit)) == size


@given(st.floats(-1e5, 1e5), st.floats(-6000.0, 10.0), st.floats(0.02, 1000.0), st.floats(0.0, 1e5))
def test_drift_keeps_its_resolution_and_never_understates_an_error(east, up, sigma, odometer):
    sent = sample_broadcast("drift", position=np.array([east, -east, up]), sigma=sigma, odometer=odometer)
    heard = through_codec(sent)
    assert np.all(np.abs(heard.position - sent.position) <= np.array([0.05, 0.05, 0.1]) + 1e-9)
    assert sigma * (1.0 - 1e-6) <= heard.sigma <= 1.2 * sigma
    assert heard.odometer == pytest.approx(odometer, abs=1.0)


def test_covariances_arrive_whatever_their_scale():
    full = sample_broadcast("augmented")
    scale = np.outer(SIGMAS, SIGMAS)
    heard = through_codec(full)
    assert heard.covariance / scale == pytest.approx(full.covariance / scale, abs=1e-6)
    assert heard.gyro_bias == pytest.approx(full.gyro_bias, rel=1e-6)
    columns = through_codec(sample_broadcast("sparse")).position_columns
    assert columns / scale[:, :3] == pytest.approx((full.covariance / scale)[:, :3], abs=1e-6)


def test_rounding_cannot_make_a_thin_covariance_indefinite():
    thin = 1e4 * np.outer([0.6, 0.8, 0.1], [0.6, 0.8, 0.1]) + 1e-3 * np.eye(3)
    assert np.linalg.eigvalsh((thin / 3.0).astype(np.float16).astype(float)).min() < 0.0
    heard = through_codec(sample_broadcast("independent", position_covariance=thin / 3.0))
    assert np.linalg.eigvalsh(heard.position_covariance).min() > 0.0


@pytest.mark.parametrize("stamp", [0.0, 1638.3, 1638.4, 3276.9, 1_790_000_000.5])
@pytest.mark.parametrize("clock_error", [-800.0, 0.7, 800.0])
def test_the_time_field_wraps(stamp, clock_error):
    heard = through_codec(sample_broadcast("drift", stamp), near=stamp + clock_error)
    assert heard.stamp == pytest.approx(stamp, abs=1e-6)


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        ("drift", {"position": np.array([2e5, 0.0, 0.0])}),
        ("drift", {"position": np.array([0.0, np.nan, 0.0])}),
        ("drift", {"sigma": np.inf}),
        ("independent", {"position_covariance": -np.eye(3)}),
        ("independent", {"position_covariance": 1e12 * np.eye(3)}),
        ("augmented", {"velocity": np.full(3, np.nan)}),
    ],
)
def test_what_does_not_fit_its_field_is_refused_rather_than_clipped(method, changes):
    with pytest.raises(PacketError, match="not_encodable"):
        codec.encode(sample_broadcast(method, **changes), 9, 32)


def test_any_wrong_bit_or_length_is_noticed():
    packet = codec.encode(sample_broadcast("drift", relays=(RELAY, RELAY)), 9, 30)
    flipped = [(int.from_bytes(packet, "big") ^ 1 << bit).to_bytes(30, "big") for bit in range(240)]
    for damaged in [*flipped, *(packet[:length] for length in range(30)), packet + bytes(2)]:
        with pytest.raises(PacketError):
            framing.unseal(damaged, 1000.0)


def test_another_version_is_not_read():
    body = codec.encode(sample_broadcast("drift"), 9, 32)[:-2]
    with pytest.raises(PacketError, match="other_version"):
        framing.unseal(framing.seal(Bits(bytes([body[0] ^ 0xC0]) + body[1:])), 1000.0)


MEASURED = AcousticRange(3, 4, 1000.5, 750.0, 1.25)
MESSAGES = [
    *(sample_broadcast(method) for method in METHODS),
    sample_broadcast("drift", relays=(RELAY, RELAY), odometer=12.0, aided=True, range=MEASURED),
    BeaconRange(stamp=1000.0, position=np.array([1.0, 2.0, -3.0]), sigma=0.5, range=MEASURED),
]


@pytest.mark.ros
@pytest.mark.parametrize("broadcast", MESSAGES, ids=lambda each: type(each).__name__)
def test_a_broadcast_survives_its_ros_message(broadcast):
    import seafleet_msgs.msg
    from rclpy.serialization import deserialize_message, serialize_message

    message_type = getattr(seafleet_msgs.msg, type(broadcast).__name__)
    data = serialize_message(write_broadcast(message_type(), broadcast, seafleet_msgs.msg.RelayedRange))
    assert repr(read_broadcast(deserialize_message(data, message_type), type(broadcast))) == repr(broadcast)
