"""`analyze` and `tune` on simulated boats whose truth is known."""

import tempfile
import time
from pathlib import Path

import numpy as np

from seafleet_core.parameter_files import dump_parameter_file, read_parameter_file
from seafleet_tools.boat_analysis import analyze, read_tracking_logs
from seafleet_tools.output import text_table
from support.boat_logs import Hull, line_of_sight, sail, tracker_pilot, write_nav_log
from support.command import seafleet_json
from usv_control import TrackerParams

BOATS = 40
LATE_BOAT = Hull(gain=1.5, lag=1.4, delay=0.9, slip=1.0)
HARD_STEERING = {"mpc_weight_cte": 100.0, "mpc_weight_steering_rate": 3.0, "online_adaptation": False}
NODE = "/velocity_controller_node"


def response_errors(folder):
    rng, errors, sigmas = np.random.default_rng(0), [], []
    for seed in range(BOATS):
        hull = Hull(rng.uniform(0.6, 1.6), rng.uniform(0.2, 2.0), round(rng.uniform(0.05, 1.0), 2))
        log = write_nav_log(folder / "log.csv", sail(hull, line_of_sight(rng.uniform(0.7, 6.0)), seed=seed))
        if fit := analyze(read_tracking_logs(log)[0]).response:
            errors.append([fit.gain - hull.gain, fit.lag - hull.lag, fit.delay - hull.delay])
            sigmas.append([fit.gain_sigma, fit.lag_sigma, fit.delay_sigma])
    errors = np.abs(errors)
    rows = [
        ["RMS error", *np.sqrt(np.mean(errors**2, axis=0))],
        ["greatest error", *errors.max(axis=0)],
        ["share within 2σ", *np.mean(errors <= 2 * np.array(sigmas), axis=0)],
    ]
    print(text_table([f"{len(errors)} of {BOATS} boats", "gain", "lag, s", "dead time, s"], rows))


def tuning_loop(folder, out):
    def day(name, file, seed):
        params = TrackerParams.from_mapping(read_parameter_file(file, NODE))
        return write_nav_log(folder / f"{name}.csv", sail(LATE_BOAT, tracker_pilot(params), 300.0, seed))

    config = folder / "usv_params.yaml"
    config.write_text(dump_parameter_file({f"/**{NODE}": {"cruise_speed": 0.4, **HARD_STEERING}}))
    before, start = day("before", config, 0), time.process_time()
    tuned = seafleet_json("tune", before, "--config", config, "--jobs", 1, "--out", out / "tune", "--force")
    print(f"\ntune: {time.process_time() - start:.0f} CPU-s;", tuned["changes"])
    after = day("after", out / "tune" / "params.yaml", 1)
    logs = seafleet_json("analyze", before, after, "--out", out / "tuned_days", "--force")["logs"]
    keys = ("saturation", "reversals_hz", "cte_rms_m", "duration_s")
    print(
        text_table(
            ["true boat", *keys], [[name, *(each[key] for key in keys)] for name, each in logs.items()]
        )
    )


def main(out: Path):
    with tempfile.TemporaryDirectory() as name:
        response_errors(Path(name))
        tuning_loop(Path(name), out)
