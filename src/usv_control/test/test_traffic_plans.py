"""A plan's form on the radio, and what a boat makes of its peers' plans and of their silence."""

import math
import random
import zlib

import numpy as np
import pytest

from seafleet_core import InputError
from usv_control import BoatModel, TrackerParams
from usv_control.traffic.contacts import Contacts
from usv_control.traffic.handling import Handling
from usv_control.traffic.peers import Peers
from usv_control.traffic.plan import (
    MAX_HEARD,
    MAX_NAME,
    STEPS,
    Drift,
    GateClaim,
    Plan,
    StationReport,
    Status,
    digest,
)

TIMES = np.arange(STEPS + 1.0)
BOAT = Handling.of(BoatModel.of(TrackerParams()), TrackerParams(), 0.6)
DRIFT = Drift(0.125j, 0.25 + 0j, 1.5)


def plan(name, stamp=0.0, start=0j, velocity=0.5, hears="a b c d", **fields):
    heard = tuple(map(digest, hears.split()))
    return Plan(name, stamp, 1.0, start + velocity * TIMES + 0j, heard=heard, **fields)


def obstacles_of(peer, **own):
    peers = Peers("a")
    peers.hear(0.0, peer)
    peers.review(0.0, plan("a"), 300.0)
    return list(peers.obstacles(plan("a", **own), BOAT, TIMES))


def test_the_largest_plan_fits_the_radio_and_comes_back_to_a_millimetre():
    far = 9e5 - 7e5j
    sent = plan("é" * (MAX_NAME // 2), 1.8e9 + 0.123, far, 0.7 - 1.1j, dives=True, falters=DRIFT)._replace(
        heard=tuple(range(MAX_HEARD)),
        gate=GateClaim(far + 3, far + 5j, 1.8e9 + 7.5, True),
        station=StationReport(2**32 - 1, 12.5, 0.25),
        status=Status.IN_GATE,
        bound_for=8 + 2j,
    )
    assert len(sent.encode()) <= 512
    read = Plan.decode(sent.encode())
    assert np.abs(read.points - sent.points).max() < 1e-3
    assert read.radius == pytest.approx(sent.radius)
    assert read._replace(points=None, radius=0) == sent._replace(points=None, radius=0)


def test_a_damaged_plan_is_refused_and_nothing_else_is_raised():
    whole, rng = plan("a", gate=GateClaim(0j, 1j, 0.0, False), falters=DRIFT).encode(), random.Random(0)
    for size in range(len(whole)):
        with pytest.raises(InputError):
            Plan.decode(whole[:size])
    for _ in range(500):  # from a faulty sender, so with a good checksum
        body = bytearray(whole[:-4])
        body[rng.randrange(len(body))] = rng.choice([0, 0x7F, 0xFF, rng.randrange(256)])
        try:
            read = Plan.decode(bytes(body) + zlib.crc32(body).to_bytes(4, "little"))
        except InputError:
            continue
        assert np.isfinite(read.points).all() and read.step > 0 and read.radius > 0
        assert not read.falters or np.isfinite(read.falters.offsets(TIMES)).all()


@pytest.mark.parametrize(
    "fields",
    [
        {"step": -1.0, "radius": -1.0},
        {"station": StationReport(1, 0.0, 7.0)},
        {"falters": DRIFT._replace(lag=0.0)},
        {"falters": DRIFT._replace(current=1e30 + 0j)},
    ],
)
def test_a_plan_with_a_value_out_of_range_is_refused(fields):
    with pytest.raises(InputError, match="out of range"):
        Plan.decode(plan("a")._replace(**fields).encode())


def test_a_late_or_repeated_plan_does_not_replace_a_newer_one():
    peers = Peers("a")
    for stamp in (1.0, 2.0, 1.5, 1.0):
        peers.hear(2.0, plan("b", stamp))
    peers.review(2.0, plan("a"), 300.0)
    assert [each.stamp for each in peers.plans] == [2.0]


def test_a_peer_whose_clock_runs_ahead_is_still_an_obstacle_where_it_is():
    peers = Peers("a")
    peers.hear(0.0, plan("b", 500.0, 5j))
    peers.review(0.0, plan("a"), 300.0)
    (obstacle,) = (each for each in peers.obstacles(plan("a"), BOAT, TIMES) if not each.is_wake)
    assert obstacle.track[0] == 5j and peers.untimely == 1


def test_a_peer_whose_clock_is_behind_is_not_blamed_on_the_radio_alone():
    peers = Peers("a")
    peers.hear(10.0, plan("b", 10.0))
    peers.hear(10.0, plan("b", 5.0))
    peers.review(10.0, plan("a"), 300.0)
    assert not peers.complaint
    peers.hear(10.0, plan("c", 6.0))
    assert peers.complaint.startswith("the plans of c arrive 4.0 s late: its clock is behind")


def test_a_silent_peer_is_expected_to_stop_on_its_plan_until_it_is_forgotten():
    peers = Peers("a")
    peers.hear(0.0, plan("b", start=5j))

    def obstacles_at(now):
        peers.hear(now, plan("c", now, -9j))
        peers.review(now, plan("a", now), 300.0)
        return [each for each in peers.obstacles(plan("a", now), BOAT, now + TIMES) if each.name == "b"]

    assert sorted(each.track[-1].real for each in obstacles_at(4.0)) == pytest.approx([3.0, 14.0], abs=0.01)
    assert obstacles_at(299.0)[0].track == pytest.approx(3 + 5j)
    assert not obstacles_at(301.0)


def stopped_during(name, lost, in_touch=(), distance=10.0, **fields):
    """The first and last second at which the boat is stopped, when the `lost` fall silent at zero."""
    peers, stopped = Peers(name), []
    for other in lost:
        peers.hear(0.0, plan(other, start=distance, **fields))
    for now in range(500):
        for other in in_touch:
            peers.hear(now, plan(other, now, 5j))
        peers.review(now, plan(name, now), 300.0)
        stopped += [now] * peers.cut_off
    return (stopped[0], stopped[-1]) if stopped else None


def test_the_larger_side_goes_on_and_equal_sides_take_turns():
    assert stopped_during("a", "b", in_touch="c") is None
    assert stopped_during("a", "b") == stopped_during("c", "bd", in_touch="a") == (4, 13)
    assert stopped_during("b", "a")[1] > 13 + 10.0 / 0.5
    assert stopped_during("b", "a", status=Status.HOLDING) == (4, 13)
    assert stopped_during("a", "bc") == (4, 303) and stopped_during("b", "ac") == (4, 363)


def test_nobody_stops_for_a_far_peer_or_for_an_auv_that_has_dived():
    assert stopped_during("a", "") is None
    assert stopped_during("a", "b", distance=60.0) is None
    assert stopped_during("a", "b", dives=True) is None


def test_a_boat_that_is_not_heard_finds_out_from_its_peers():
    peers = Peers("a")
    for now in range(8):
        for other in "bc":
            peers.hear(now, plan(other, now, 5j, hears="b c"))
        peers.review(now, plan("a", now), 300.0)
    assert peers.cut_off and peers.lost == ["b", "c"]


def test_the_margin_grows_with_both_boats_uncertainty():
    peer = plan("b", start=5j, sigma=0.4, radius=1.0, clearance=2.0)
    (obstacle,) = (each for each in obstacles_of(peer, sigma=0.3) if not each.is_wake)
    assert obstacle.distance[0] == pytest.approx(0.6 + 1.0 + 2.0 + 2 * 0.5)


def test_a_peer_that_falters_may_keep_to_its_plan_or_drift_and_is_not_expected_to_yield():
    sailing, drifting = obstacles_of(plan("b", start=5, falters=DRIFT, status=Status.WAITING))
    assert (sailing.track[-1], drifting.track[-1]) == pytest.approx((17, 5 + 0.25 * 1.5 + 3j))
    assert not (sailing.yields or drifting.yields)


@pytest.mark.parametrize("speed", [0.5, 3.0])
def test_a_wake_leaves_no_hole_between_a_peer_and_where_it_was_one_headway_ago(speed):
    circles = obstacles_of(plan("b", start=5j, velocity=speed))
    line = 5j + speed * np.linspace(10.0 - BOAT.headway, 10.0, 50)
    depths = [each.distance[10] - np.abs(line - each.track[10]) for each in circles]
    assert np.max(depths, axis=0).min() > 0.6 and circles[-1].track[10] == pytest.approx(line[0])


def test_a_boat_at_rest_has_no_wake_and_nor_has_one_for_its_own_formation():
    ours, theirs = StationReport(1, 0.0, 1.0), StationReport(2, 0.0, 1.0)
    assert len(obstacles_of(plan("b", start=5j, velocity=0.0))) == 1
    assert len(obstacles_of(plan("b", start=5j, station=ours), station=ours)) == 1
    assert len(obstacles_of(plan("b", start=5j, station=theirs), station=ours)) == 2


def test_a_contact_is_smoothed_but_a_turn_is_believed_at_once():
    contacts, rng = Contacts(), np.random.default_rng(0)
    for now in range(20):
        contacts.sight(now, "ship", 0.5 * now + 0j, 0.5 + 0.03 * (-1) ** now + 0.01j * rng.normal(), 1.0)
    (straight,) = contacts.obstacles(plan("a"), 19 + TIMES)
    assert abs(straight.track[-1] - 0.5 * 43) < 0.25
    contacts.sight(20.0, "ship", 10 + 0j, 0.5j, 1.0)
    (turned,) = contacts.obstacles(plan("a"), 20 + TIMES)
    assert turned.track[-1] == pytest.approx(10 + 12j)
    contacts.review(81.0)
    assert not contacts
    with pytest.raises(InputError, match="must be finite"):
        contacts.sight(0.0, "ship", complex(math.nan), 0j, 1.0)


def test_a_contact_from_the_future_does_not_hide_the_reports_after_it():
    contacts = Contacts()
    contacts.sight(500.0, "ship", 5 + 0j, 0j, 1.0)
    contacts.review(0.0)
    contacts.sight(1.0, "ship", 9j, 0j, 1.0)
    (ship,) = contacts.obstacles(plan("a"), 1 + TIMES)
    assert ship.track[0] == 9j
