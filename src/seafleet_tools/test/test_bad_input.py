"""What every command does with bad input: one line that names the file, status 2, and nothing written."""

import os
import random
import subprocess
import sys
from types import SimpleNamespace

import pytest

from seafleet_bringup import config_directory
from seafleet_tools import output
from support.command import refusal, seafleet, seafleet_json

CATAMARAN = config_directory() / "vehicles/catamaran.yaml"
COMMANDS = ["sim", "gazebo", "allocate", "replay", "analyze", "tune", "identify"]
CONTENTS = {
    "missing": lambda path: None,
    "folder": lambda path: path.mkdir(),
    "empty": lambda path: path.touch(),
    "junk": lambda path: path.write_bytes(random.Random(1).randbytes(3000)),
    "another kind": lambda path: path.write_bytes((config_directory() / "usv_params.yaml").read_bytes()),
}


@pytest.fixture
def clock(monkeypatch):
    """Stands still, so that a busy machine prints no progress."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(output, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.mark.parametrize("content", CONTENTS)
@pytest.mark.parametrize("command", COMMANDS)
def test_a_bad_file_costs_one_line(tmp_path, clock, command, content):
    CONTENTS[content](given := tmp_path / "given")
    status, out, err = seafleet(command, given, "--out", tmp_path / "out", "--json")
    assert (status, out, len(err.splitlines())) == (2, "", 1), err
    assert str(given) in err
    assert not (tmp_path / "out").exists()


def test_progress_in_a_log_starts_late_and_stays_sparse(tmp_path, clock, capsys):
    progress = output.Output(tmp_path, "sim").progress
    for second in range(10):
        clock.now = second
        progress(str(second), transient=True)
    assert capsys.readouterr().err.split() == ["2", "7"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"\x89PNG\r\n\x1a\n\0\x81\xff", "a binary or damaged file"),
        (b"format_version: '1'", "without quotes"),
    ],
)
def test_the_cause_is_the_real_one(tmp_path, content, cause):
    (tmp_path / "a.yaml").write_bytes(content)
    assert cause in refusal("allocate", tmp_path / "a.yaml", "--out", tmp_path / "out")


def test_an_out_folder_that_cannot_be_made_is_refused_before_the_work(tmp_path):
    (tmp_path / "file").touch()
    assert "file: --out must be a folder" in refusal("replay", "no_bag", "--out", tmp_path / "file/below")


def test_init_takes_one_folder(tmp_path):
    assert "give one" in refusal("init", tmp_path / "a", "--out", tmp_path / "b")
    assert not any(tmp_path.iterdir())


def test_a_negative_number_with_an_exponent_is_no_option(tmp_path):
    found = seafleet_json("allocate", CATAMARAN, "--wrench", "-1e1", 0, 0, 0, 0, "-1e-09", "--out", tmp_path)
    assert found["thrust"] == pytest.approx([-5.0, -5.0])


def in_ascii(*arguments):
    command = [sys.executable, "-m", "seafleet_tools", *arguments]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_terminal_that_knows_only_ascii_still_gets_results_and_help(tmp_path):
    assert rb"flott\xe9" in in_ascii("init", tmp_path / "flotté")
    assert b"--wrench" in in_ascii("allocate", "--help")
