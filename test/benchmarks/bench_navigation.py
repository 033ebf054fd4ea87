"""Navigation on the Snapir dives, its speed beside python-ins, and how it scales with a dive's length."""

import gc
import importlib.util
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from auv_nav import Navigator
from seafleet_tools.output import text_table
from seafleet_tools.replay.outages import Outage
from support import CONFIG
from support.command import seafleet_json
from support.dives import AUV, DATUM, follow, motion, params_at, sense, write_bag
from support.snapir import dive_names, outage_cost, read_dive, replay_dive

ROUNDS = 3
OUTAGES = (70.0, 170.0, 270.0)  # s, starts


def accuracy():
    rows, outages = [], []
    for name in dive_names():
        score = replay_dive(name)
        eskf, smoothed = score.figures(), replay_dive(name, smooth=True).figures()
        ins = replay_dive(name, {"filter": "ins_dvl"}).figures()
        outages += [outage_cost(name, score, start) for start in OUTAGES]
        rmse, final = "horizontal_rmse_m", "final_error_percent"
        costs = np.median(outages[-len(OUTAGES) :])
        rows.append(
            [
                name,
                score.distance,
                eskf[rmse],
                eskf[final],
                eskf["nees"],
                costs,
                smoothed[rmse],
                ins[rmse],
                ins[final],
            ]
        )
    rows.append(["mean", *np.mean([row[1:] for row in rows], axis=0)])
    header = [
        "dive",
        "m",
        "RMSE, m",
        "final, %",
        "NEES",
        "outage, m",
        "smoothed, m",
        "13-state, m",
        "final, %",
    ]
    print(text_table(header, rows))
    print(f"{len(outages)} outages of 60 s: median {np.median(outages):.2f} m, worst {max(outages):.2f} m\n")


def plot(name, out):
    outage = [Outage("dvl", 170.0, 230.0)]
    filtered, smoothed = (replay_dive(name, outages=outage, smooth=each) for each in (False, True))
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    track, error = figure.subplots(1, 2, width_ratios=[1, 1.7])
    track.plot(*read_dive(name)[0].reference.position[:, :2].T, "k--", linewidth=1, label="reference")
    track.plot(*filtered.estimate.position[:, :2].T, linewidth=1, label="filter")
    track.set(xlabel="east, m", ylabel="north, m", aspect="equal", adjustable="datalim")
    for score, label, color in ((filtered, "filter", "C0"), (smoothed, "smoother", "C1")):
        elapsed = score.estimate.time - score.estimate.time[0]
        error.plot(elapsed, score.horizontal, color, label=label)
        error.plot(
            elapsed, 3.0 * np.linalg.norm(score.estimate.sigma[:, :2], axis=1), f"{color}:", label="its 3σ"
        )
    error.axvspan(170.0, 230.0, color="0.92", label="no DVL")
    error.set(xlabel="time, s", ylabel="horizontal error, m", ylim=(0.0, 12.0))
    track.legend(), error.legend(loc="upper left")
    figure.savefig(out / "navigation_outage.png", dpi=90)


def python_ins(log, samples):
    """Functions that run its 15-state feedback filter on the dive's IMU and DVL, and score it.

    It propagates the covariance once a second, the longest that its manual advises, and gets no depth.
    Converting the data is not timed.
    """
    import pandas
    import pyins

    began, start, spec, flip = (
        log.start.stamp,
        log.start,
        log.vehicle.sensors.imu,
        np.array([1.0, -1.0, -1.0]),
    )
    imu = np.array(
        [[s.stamp - began, *s.gyro * flip, *s.accel * flip] for name, s, _ in samples if name == "imu"]
    )
    imu = pandas.DataFrame(imu[:, 1:], imu[:, 0].round(3), pyins.util.GYRO_COLS + pyins.util.ACCEL_COLS).loc[
        0.0:
    ]
    increments = pyins.strapdown.compute_increments_from_imu(imu, "rate")
    dvl = np.array([[s.stamp - began, *s.velocity] for name, s, _ in samples if name == "dvl"])
    dvl = pyins.measurements.BodyVelocity(
        pandas.DataFrame(dvl[:, 1:], dvl[:, 0].round(3), ["VX", "VY", "VZ"]), 0.02
    )
    ned = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
    angles = Rotation.from_matrix(ned @ start.rot_world_body * flip).as_euler("xyz", degrees=True)
    place = log.params.datum.to_geodetic(start.position + start.rot_world_body @ spec.lever_arm)
    first = pandas.Series(
        [*place, *ned @ start.velocity_world, *angles], pyins.util.TRAJECTORY_COLS, name=0.0
    )
    model = pyins.inertial_sensor.EstimationModel

    def run():
        gyro, accel = model(spec.gyro_bias, spec.gyro_noise), model(spec.accel_bias, spec.accel_noise)
        return pyins.filters.run_feedback_filter(
            first, 0.1, 0.2, 0.05, 0.05, increments, gyro, accel, [dvl], 1.0
        )

    def rmse(result):
        reference = log.reference
        rows = result.trajectory.loc[(reference.time - began).round(3)]
        found = np.array([log.params.datum.to_map(*row) for row in rows[["lat", "lon", "alt"]].to_numpy()])
        found -= Rotation.from_quat(reference.orientation[:, [1, 2, 3, 0]]).apply(spec.lever_arm)
        return np.sqrt(np.mean(np.sum((found - reference.position)[:, :2] ** 2, axis=1)))

    return run, rmse


def speed(name):
    log, samples = read_dive(name)
    plain = [log.start, *(sample for _, sample, _ in samples)]

    def ours(every, **changes):
        navigator = Navigator(log.params.updated(changes), log.vehicle)
        return [navigator.estimate() for _ in follow(navigator, plain, every)]

    runs = {
        "ESKF, output at 1 Hz": lambda: ours(100),
        "ESKF, output at 10 Hz": lambda: ours(10),
        "13-state, output at 1 Hz": lambda: ours(100, filter="ins_dvl"),
    }
    if importlib.util.find_spec("pyins"):
        runs["python-ins"], rmse = python_ins(log, samples)
        print(f"python-ins on {name}: RMSE {rmse(runs['python-ins']()):.2f} m")  # this compiles it, too
    else:
        print("python-ins is not installed, so there is no peer: pip install python-ins")
    seconds = {label: [] for label in runs}
    for _ in range(ROUNDS):
        for label, run in runs.items():
            seconds[label].append(timed(run))
    count, peer = sum(sensor == "imu" for sensor, *_ in samples), np.median(seconds.get("python-ins", np.nan))
    rows = [[label, 1e6 * np.median(each) / count, peer / np.median(each)] for label, each in seconds.items()]
    print(text_table(["filter", "µs per IMU sample", "times faster"], rows), "\n")


def timed(function):
    start = time.process_time()
    function()
    return time.process_time() - start


def scaling():
    rows = []
    for seconds in (100, 1000):
        truth = motion(seconds)
        samples = sense(truth)
        settings = {
            "vehicle_file": CONFIG / "vehicles" / "survey_auv.yaml",
            "initial_position": truth[1].position.tolist(),
            "datum.latitude": DATUM.latitude,
        }
        with tempfile.TemporaryDirectory() as folder:
            bag = write_bag(Path(folder, "bag"), {"": samples + truth[::50]})
            command = ["replay", bag, "--out", Path(folder, "out"), "--force"]
            command += [f"--set={key}={value}" for key, value in settings.items()]
            if not rows:
                seafleet_json(*command, "--smooth")  # imports
            times = [timed(lambda line=command + more: seafleet_json(*line)) for more in ([], ["--smooth"])]
        navigator = Navigator(params_at(truth[1]), AUV)
        tracemalloc.start()
        for _ in follow(navigator, samples, 50):
            navigator.estimate()
        gc.collect()
        rows.append(
            [seconds, *(1e3 * each / seconds for each in times), tracemalloc.get_traced_memory()[0] / 1e3]
        )
        tracemalloc.stop()
    print(text_table(["dive, s", "replay, ms per s", "with --smooth", "navigator's memory, kB"], rows))


def main(out):
    if names := dive_names():
        accuracy()
        plot(names[0], out)
        speed(names[0])
    else:
        print("The Snapir dives are absent; set SEAFLEET_DATA.\n")
    scaling()
