"""Files that release 0.1 read or wrote: version 1 of each, and of the acoustic packets in its bag."""

from auv_nav.acoustic import Ranging, RangingParams
from seafleet_core.messages import read_acoustic
from seafleet_logs import open_bag
from support import ROOT
from support.command import seafleet_json

RELEASED = ROOT / "test" / "data" / "release_0.1"


def test_its_fleet_vehicle_and_parameter_files_sail(tmp_path):
    result = seafleet_json("sim", RELEASED / "fleet.yaml", "--no-bag", "--out", tmp_path)
    assert [vehicle["completed"] for vehicle in result["vehicles"].values()] == [True, True]


def test_its_bag_opens_whole_and_replays(tmp_path):
    with open_bag(RELEASED / "bag") as bag:
        assert not bag.warnings
        assert sum(1 for _ in bag.messages(list(bag.topics))) == sum(
            each.count for each in bag.topics.values()
        )
    result = seafleet_json("replay", RELEASED / "bag", "--out", tmp_path)
    assert set(result["vehicles"]) == {"usv_02", "auv_01"}


def test_its_acoustic_packets_give_ranges():
    ranging = Ranging(RangingParams(modem_id=1, slots=2, slot_duration=1.0))
    with open_bag(RELEASED / "bag") as bag:
        heard = [ranging.receive(read_acoustic(each)) for *_, each in bag.messages(["/auv_01/acoustic/rx"])]
    assert heard and all(7.0 < broadcast.range.distance < 14.0 for broadcast in heard)
