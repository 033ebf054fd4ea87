"""`seafleet sim --runs`: two cores against one, by the wall clock. The machine must be idle."""

import json
import os
import subprocess
import sys
import tempfile

from seafleet_tools.output import text_table

RUNS = 8


def campaign(jobs):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "seafleet_tools", "sim", "--runs", str(RUNS), "--jobs", str(jobs)]
        return json.loads(subprocess.check_output([*command, "--out", folder, "--json"]))


def main(out):
    print(f"{RUNS} seeds of the bundled fleet; load average before: {os.getloadavg()[0]:.1f}")
    results = {jobs: campaign(jobs) for jobs in (1, 2)}
    alone = results[1]
    figures = {jobs: [run["vehicles"] for run in result["runs"]] for jobs, result in results.items()}
    rows = [
        (
            jobs,
            result["wall_time_s"],
            alone["wall_time_s"] / result["wall_time_s"],
            figures[jobs] == figures[1],
        )
        for jobs, result in results.items()
    ]
    print(text_table(("cores", "wall s", "speed against one", "same results"), rows))
