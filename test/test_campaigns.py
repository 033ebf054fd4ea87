"""`seafleet sim --runs`, and the pool under it."""

import json
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest

from seafleet_core import InputError
from seafleet_tools.sweeps import Failure, cluster, share_out
from support import CONFIG, pool_jobs
from support.command import refusal, seafleet, seafleet_json
from support.fleets import write_fleet

COMMON = {"numerator": 6.0}


def one_boat(folder, **changes):
    boat = {"start": [0, 0, 0, 0], "path": [[0, 0], [6, 0]]} | changes
    return write_fleet(folder, {"boat": ("usv_02", boat)})


def figures(run):
    return {key: run[key] for key in ("seed", "sim_time_s", "least_gap_m", "vehicles")}


def test_each_run_of_a_campaign_is_repeated_by_its_command(tmp_path):
    folder = tmp_path / "it's a $folder"
    folder.mkdir()
    sweep = (
        "--set",
        "simulation.time_limit=5,90",
        "--set",
        "simulation.current=[-0.1, 1e-7]",
        "--set",
        "cruise_speed=0.8",
    )
    result = seafleet_json(
        "sim", one_boat(folder), "--runs", 2, "--seed", 5, "--jobs", 1, *sweep, "--out", folder
    )
    runs = result["runs"]
    assert [(run["settings"]["simulation.time_limit"], run["seed"]) for run in runs] == [
        (5, 5),
        (5, 6),
        (90, 5),
        (90, 6),
    ]
    assert result["arrived_share"] == 0.5
    assert "the time limit of 5 s" in runs[0]["troubles"][0]
    errors = sorted(run["vehicles"]["boat"]["position_rmse_m"] for run in runs)
    assert len(set(errors)) == 4
    assert result["spread"]["position_rmse_m"]["median"] == pytest.approx(sum(errors[1:3]) / 2)
    alone = seafleet_json(*shlex.split(runs[3]["command"])[1:], "--out", tmp_path / "alone")
    assert figures(alone) == figures(runs[3])
    assert not (folder / "bag").exists()
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert page.index("time_limit=5", page.index("The worst runs")) < page.rindex("time_limit=90")


def test_a_run_that_fails_is_a_result(tmp_path):
    push = "[{at: 0.5, event: push, value: [1e6, 0, 0]}]"
    sweep = ("--set", f"simulation.events=[],{push}", "--duration", 1, "--jobs", 1)
    status, out, _ = seafleet("sim", one_boat(tmp_path), *sweep, "--out", tmp_path, "--json")
    sound, failed = json.loads(out)["runs"]
    assert status == 1
    assert "error" not in sound
    assert "diverged" in failed["error"]


def test_ctrl_c_keeps_the_runs_that_have_finished(tmp_path):
    fleet = one_boat(tmp_path, path=[[0, 0], [900, 0]])
    command = [
        sys.executable,
        "-m",
        "seafleet_tools",
        "sim",
        fleet,
        "--jobs",
        "2",
        "--out",
        tmp_path,
        "--json",
    ]
    command += ["--set", "simulation.time_limit=1,9000,9001"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert any("1 of 3 runs" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    assert process.returncode == 130
    assert [run["sim_time_s"] for run in result["runs"]] == [1.0]
    assert "2 more were not finished" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_job_that_raises_or_dies_costs_no_other(tmp_path):
    jobs = [("die", None), ("divide", 0), ("refuse", 0), ("die once", tmp_path / "died"), ("divide", 2)]
    products = dict(share_out(pool_jobs.work, jobs, lambda shares: None, processes=2, common=COMMON))
    assert "died twice" in products[0].cause
    assert products[1].cause.startswith("ZeroDivisionError")
    assert [products[index] for index in (2, 3, 4)] == [Failure("refused"), "die once", 3.0]


def test_a_cluster_gives_the_same_results_with_a_worker_killed_midway(tmp_path, monkeypatch):
    pytest.importorskip("distributed", reason="the optional extra 'cluster' is not installed")
    from support.dask_cluster import dask_cluster

    # The vehicle's files are gone before any worker starts on a run.
    mine = shutil.copytree(CONFIG, tmp_path / "mine")
    fleet = one_boat(
        tmp_path, vehicle=str(mine / "vehicles/catamaran.yaml"), params=str(mine / "usv_params.yaml")
    )
    arguments = ("sim", fleet, "--runs", 6, "--duration", 6, "--set", "simulation.waves.height=0.2")
    here = seafleet_json(*arguments, "--jobs", 1, "--out", tmp_path / "here")["runs"]
    connect, over = cluster._connect, threading.Event()
    monkeypatch.setattr(cluster, "_connect", lambda address: (shutil.rmtree(mine), connect(address))[1])

    def kill_a_busy_worker():
        while not over.is_set():
            if all(worker.processing for worker in list(dask.scheduler.workers.values())):
                dask.workers[0].kill()
                return
            time.sleep(0.01)

    with dask_cluster(tmp_path) as dask:
        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        try:
            there = seafleet_json(*arguments, "--cluster", dask.address, "--out", tmp_path / "there")["runs"]
        finally:
            over.set()
            killer.join()
        assert dask.workers[0].wait(10.0) == -signal.SIGKILL
        monkeypatch.undo()
        jobs = [("divide", 3), ("refuse", 0)]
        products = dict(
            share_out(pool_jobs.work, jobs, lambda shares: None, cluster=dask.address, common=COMMON)
        )
    assert list(map(figures, there)) == list(map(figures, here))
    assert products == {0: 2.0, 1: Failure("refused")}


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed", reason="the optional extra 'cluster' is not installed")
    monkeypatch.setattr(cluster, "_CONNECT_TIME", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            list(share_out(pool_jobs.work, [("divide", 1)], print, cluster=address))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--runs", 0], "there can be 1 to"),
        (["--runs", 2, "--jobs", 0], "--jobs must be at least 1"),
        (["--runs", 2, "--set", "cruise_speed=1,-1"], "cruise_speed must be at least"),
        (["--runs", 2, "--seed", 2**31 - 1], "would pass the last one"),
        (["--seed", 1, "--set", "simulation.seed=1,2"], "--seed"),
        (["--cluster", "unused"], "add --runs N"),
    ],
)
def test_a_bad_campaign_is_refused_before_it_starts(tmp_path, arguments, message):
    assert message in refusal("sim", one_boat(tmp_path), *arguments, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
