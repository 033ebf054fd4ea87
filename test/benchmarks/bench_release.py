"""`seafleet sim` against the last release, on the release's own fleet file. It needs the git history."""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from seafleet_tools.output import text_table
from support import ROOT

RELEASE = "95ecbe6"
ROUNDS = 3


def start(tree, fleet, folder, *options):
    packages = [str(each.parent) for each in tree.glob("src/*/setup.py")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(packages)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package is compiled
    command = [sys.executable, "-m", "seafleet_tools", "sim", fleet, "--out", folder, "--force", *options]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return subprocess.Popen(command, cwd=tree, env=environment, **quiet)


def cpu_seconds(process):
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0, process.args
    return usage.ru_utime + usage.ru_stime


def main(out):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        print(f"skipped: commit {RELEASE} is not in this copy")
        return
    with tempfile.TemporaryDirectory() as folder:
        old = Path(folder)
        subprocess.run(["tar", "-x"], cwd=old, input=archive.stdout, check=True)
        fleet, results = old / "config" / "fleet.yaml", old / "results"
        cases = {"the release, with its bag": (old,), "today, --no-bag": (ROOT, "--no-bag")}

        def side_by_side(*more):
            """Both at once, so that they meet the same load on the host."""
            processes = [
                start(tree, fleet, results / str(index), *options, *more)
                for index, (tree, *options) in enumerate(cases.values())
            ]
            return [cpu_seconds(process) for process in processes]

        side_by_side("--duration", "0.1")  # compiles the sources
        rounds = [side_by_side() for _ in range(ROUNDS)]
    rows = [
        (
            case,
            statistics.median(each[index] for each in rounds),
            statistics.median(each[0] / each[index] for each in rounds),
        )
        for index, case in enumerate(cases)
    ]
    print(text_table(("seafleet sim", "CPU s", "speed against the release"), rows))
