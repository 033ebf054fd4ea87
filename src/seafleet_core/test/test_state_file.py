import os
import time

import pytest

from seafleet_core import InputError
from seafleet_core.state_file import StateFile


def test_the_newest_content_is_stored(tmp_path):
    file = StateFile(tmp_path / "new folder" / "state.json")
    assert file.read() is None
    for count in range(200):
        file.write({"count": count})
    assert file.flush(60.0) and file.read() == {"count": 199}


def test_a_stalled_disk_does_not_hold_up_the_writer(tmp_path, monkeypatch):
    monkeypatch.setattr("seafleet_core.state_file._STALL", 0.01)
    os.mkfifo(tmp_path / "state.json.part")  # opening it blocks until someone reads
    file = StateFile(tmp_path / "state.json")
    file.write({"count": 1})
    file.write({"count": 2})
    while not file.problem:
        time.sleep(0.01)
    assert "has not answered" in file.problem and not file.stored
    reader = os.open(tmp_path / "state.json.part", os.O_RDONLY | os.O_NONBLOCK)
    file.flush(60.0)
    os.close(reader)


def test_failures_name_the_file(tmp_path):
    (tmp_path / "file").write_text("{")
    with pytest.raises(InputError, match="file cannot be read"):
        StateFile(tmp_path / "file").read()
    blocked = StateFile(tmp_path / "file" / "state.json")
    blocked.write({})
    assert not blocked.flush(60.0) and "state.json" in blocked.problem
