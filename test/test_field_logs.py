"""The readers and `analyze` on other people's recordings."""

import pytest
from rosbags.highlevel import AnyReader

from seafleet_core import InputError
from seafleet_logs import open_bag
from support.command import refusal, seafleet_json
from support.field_data import field_data

BAGS = {
    "split_mcap": (6074, []),
    "split_sqlite3": (6074, []),
    "empty": (0, []),
    "service_events": (2, ["BasicTypes_Event"] * 2),
    "bluerov2_depth": (724, ["OverrideRCIn"]),
}


@pytest.mark.parametrize("name", BAGS)
def test_each_topic_is_read_or_gets_its_cause(name, tmp_path, monkeypatch):
    monkeypatch.delenv("AMENT_PREFIX_PATH", raising=False)  # MAVROS may be installed
    path, count, causes = field_data(f"bags/{name}"), 0, []
    with open_bag(path) as bag:
        for topic in bag.topics:
            try:
                count += len(list(bag.messages([topic])))
            except InputError as error:
                causes.append(str(error))
    assert count == BAGS[name][0]
    assert all(word in cause for word, cause in zip(BAGS[name][1], causes, strict=True))
    assert "no tracker/status or cmd_vel" in refusal("analyze", path, "--out", tmp_path)


@pytest.mark.parametrize("name", ["vanttec/validate/run_6.bag", "snapir/dive_01"])
def test_the_same_bytes_as_rosbags_reads(name):
    with AnyReader([field_data(name)]) as reader, open_bag(field_data(name)) as bag:
        expected = [(each.topic, time, bytes(data)) for each, time, data in reader.messages()]
        assert sorted(bag.raw_messages(bag.topics)) == sorted(expected)


def test_the_simulated_nav_log_whole_cut_and_in_gbk(tmp_path):
    log = field_data("nav_log/nav_log_simulated.csv")
    text = log.read_text(encoding="utf-8")
    (tmp_path / "gbk.csv").write_text(text, encoding="gbk")
    cut = "\n".join(",".join(line.split(",")[:18]) for line in text.splitlines())
    (tmp_path / "cut.csv").write_text(cut, encoding="utf-8")
    logs = log, tmp_path / "cut.csv", tmp_path / "gbk.csv"
    found = seafleet_json("analyze", *logs, "--out", tmp_path / "out")

    assert found["gain"] == pytest.approx(1.1, rel=0.15)
    assert (found["tau_omega_s"], found["delay_s"]) == pytest.approx((0.6, 0.4), abs=0.15)
    for each in found["logs"].values():
        assert each["findings"][0] == "weaving"
        assert all(each[key] == found[key] for key in ("gain", "tau_omega_s", "delay_s"))
