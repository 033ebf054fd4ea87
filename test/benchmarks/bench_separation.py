"""Separation: the cost of a step beside the bare tracker's, the traffic on the network, and a formation."""

import numpy as np
from matplotlib.figure import Figure

from benchmarks.bench_tracking import table
from support.flotilla import WEDGE, Flotilla, box, station_errors, swap_places
from usv_control import VelocityPathTracker
from usv_control.traffic.plan import BROADCAST_PERIOD

GATE = [box(-18, 18, -9, 9), box(-1, 1, 1.3, 10), box(-1, 1, -10, -1.3)]


class BlindPilot(VelocityPathTracker):
    def broadcast(self):
        return None


def spread_out(count):
    """On a grid of 40 m, where each hears all the others."""
    flotilla = Flotilla()
    for index in range(count):
        start = 40.0 * complex(*divmod(index, 10))
        flotilla.add(start, start + 30.0 * np.exp(1j * index))
    return flotilla


def without_separation(flotilla):
    for boat in flotilla.boats:
        boat.pilot = BlindPilot()
        boat.pilot.set_path([(boat.position.real, boat.position.imag), (0.0, 0.0)])
    return flotilla


def cost_of_a_step():
    crowd = swap_places(20, 12.0)
    crowd.finish(120.0)
    runs = {
        "the tracker alone": without_separation(swap_places(4, 12.0)).sail(20.0),
        "20 boats swap places": crowd,
        "100 boats spread out": spread_out(100).sail(6.0),
    }
    rows, alone = [], np.mean(runs["the tracker alone"].step_times)
    for name, run in runs.items():
        mean, worst, sent = (
            np.mean(run.step_times),
            np.percentile(run.step_times, 99),
            run.sizes[-len(run.boats) :],
        )
        rate = np.mean(sent) / BROADCAST_PERIOD if sent else 0.0
        times = f"{1e3 * mean:.2f}", f"{1e3 * worst:.2f}", f"{mean / alone:.1f}"
        rows.append([name, *times, f"{rate:.0f}", f"{rate * len(run.boats):.0f}"])
    table(["run", "mean (ms)", "p99 (ms)", "mean / tracker's", "bytes/s a boat", "bytes/s in all"], rows)
    return crowd


def wedge():
    flotilla = Flotilla(3, current=0.06 + 0.08j, loss=0.3, delay=0.5)
    flotilla.add_formation(WEDGE, [0, 30, 30 + 12j, 12j, 24j, 30 + 24j], scatter=3.0)
    flotilla.finish(400.0)
    errors = station_errors(
        flotilla.boats, np.array(WEDGE), [(-4, 24), (24 + 12j, 6 + 12j), (6 + 24j, 30 + 24j)]
    )
    rows = [
        [boat.pilot.name, f"{np.sqrt(np.mean(each**2)):.2f}", f"{each.max():.2f}"]
        for boat, each in zip(flotilla.boats, errors.T, strict=True)
    ]
    table(["boat in the wedge", "station error RMS (m)", "largest (m)"], rows)
    return flotilla


def gate():
    flotilla = Flotilla(area=GATE)
    for side in (-1, 1):
        for north in (-3j, 3j):
            flotilla.add(10 * side + north, 3 * side, -3 * side, -14 * side + north)
    flotilla.finish(150.0)
    return flotilla


def main(out):
    runs = {"20 boats swap places": cost_of_a_step(), "a gate for one boat": gate(), "a wedge": wedge()}
    figure = Figure(figsize=(12, 4), layout="constrained")
    for axes, (title, run) in zip(figure.subplots(1, 3, width_ratios=[2, 3, 2.2]), runs.items(), strict=True):
        for boat in run.boats:
            track = np.array(boat.track)
            axes.plot(track.real, track.imag, "-o", markevery=[0], markersize=4, linewidth=1.0)
        axes.set(title=f"{title}: least gap {run.least_gap:.2f} m", xlabel="east (m)", aspect="equal")
    for wall in GATE[1:]:
        figure.axes[1].fill(*np.transpose(wall), color="0.7")
    figure.axes[0].set(ylabel="north (m)")
    figure.savefig(out / "separation.png", dpi=90)
