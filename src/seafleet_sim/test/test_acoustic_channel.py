import numpy as np
import pytest

from seafleet_core import InputError, Level
from seafleet_core.samples import AcousticPacket
from seafleet_sim.acoustic_channel import AcousticChannel, ChannelParams

CLEAN = ChannelParams(loss=0.0, range_noise=0.0, outliers=0.0)


def exchange(params, launches=(1.03,), speed=0.0, payload=b"hello", seed=1):
    """What is heard of a's packets. b starts 1500 m east of a, and each moves away at `speed`."""
    channel, heard = AcousticChannel(params, [seed]), []
    for launch in launches:
        channel.send("a", AcousticPacket(launch, payload))
    for now in np.arange(0.0, max(launches) + 4.0, 0.1):
        positions = {"a": np.array([-speed * now, 0.0, 0.0]), "b": np.array([1500.0 + speed * now, 0.0, 0.0])}
        arrived = channel.step(now, positions)
        assert all(now - 0.11 < packet.stamp <= now + 0.01 for _, packet in arrived)
        heard += arrived
    return heard, channel


def test_the_range_runs_from_the_sender_at_launch_to_the_receiver_at_arrival():
    ((receiver, packet),), _ = exchange(CLEAN, speed=2.0)
    travel_time = (1500.0 + 4.0 * 1.03) / (1500.0 - 2.0)
    assert (receiver, packet.payload, packet.round_trip) == ("b", b"hello", False)
    assert (packet.travel_time, packet.stamp) == pytest.approx((travel_time, 1.03 + travel_time), abs=1e-5)


def test_a_round_trip_has_both_legs():
    ((_, packet),), _ = exchange(CLEAN.updated({"timing": "two_way"}), launches=[2.0], speed=2.0)
    assert packet.round_trip
    assert packet.travel_time == pytest.approx(1508.0 / 1498.0 + 1508.0 / 1502.0, abs=1e-4)


def test_a_modem_may_report_only_the_arrival():
    ((_, packet),), _ = exchange(CLEAN.updated({"timing": "arrival"}))
    assert (packet.travel_time, packet.stamp) == (None, pytest.approx(2.03))


def test_a_transponder_answers_the_sender_with_its_id():
    params = CLEAN.updated({"beacon_ids": [7], "beacon_positions": [0.0, 300.0, -400.0], "max_range": 1000.0})
    ((receiver, packet),), _ = exchange(params)
    assert (receiver, packet.payload, packet.round_trip) == ("a", b"\x07", True)
    assert packet.travel_time == pytest.approx(1000.0 / 1500.0)
    with pytest.raises(InputError, match="three values"):
        ChannelParams(beacon_ids=(7,))


def test_the_payload_limit_is_enforced_and_reported():
    assert exchange(CLEAN, payload=bytes(32))[0]
    heard, channel = exchange(CLEAN, payload=bytes(33))
    (health,) = channel.health()
    assert (heard, health.level, health.values["too_long"]) == ([], Level.WARN, 1)


def test_loss_noise_echoes_and_corruption_come_at_their_rates():
    params = ChannelParams(loss=0.3, range_noise=0.5, outliers=0.1, corruption=0.2)
    heard, _ = exchange(params, launches=0.02 * np.arange(2000))
    errors = np.array([1500.0 * packet.travel_time - 1500.0 for _, packet in heard])
    assert len(heard) / 2000 == pytest.approx(0.7, abs=0.03)
    assert np.mean(errors > 2.0) == pytest.approx(0.1, abs=0.025)
    assert errors[errors < 2.0].std() == pytest.approx(0.5, rel=0.1)
    assert np.mean([packet.payload != b"hello" for _, packet in heard]) == pytest.approx(0.2, abs=0.03)


def test_the_seed_alone_decides_a_packets_fate():
    def heard(launches, seed=1):
        return exchange(ChannelParams(), launches, seed=seed)[0]

    assert heard(range(10)) == heard(range(9, -1, -1)) != heard(range(10), seed=2)
