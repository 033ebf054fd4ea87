"""The cooperative methods: on a simulated survey, on recorded ranges, and the cost of one range.

SEAFLEET_RUNS sets the number of simulated runs. Twenty take up to 15 minutes of CPU time.
"""

import os
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from auv_nav import RangingParams
from auv_nav.acoustic import Ranging
from auv_nav.cooperative import METHODS, CooperationParams, make_estimator
from support import range_data
from support.central_filter import centralise
from support.field_data import DATA
from support.survey_fleet import SLOT, USV, Fleet, Score, dead_reckon, voyage

RUNS = int(os.environ.get("SEAFLEET_RUNS", "20"))
RECKONING, CENTRAL = "dead reckoning", "centralised"
RELAYS, NO_DEVIATION = "drift, relays", {"drift.deviation_sigma_deg": 0.0}
# Settings and payload limit. Each broadcast is one packet here, whatever its size.
ENTRIES = {
    "independent": ({"method": "independent"}, 32),
    "augmented": ({"method": "augmented"}, 1024),
    "sparse": ({"method": "sparse"}, 1024),
    "drift": ({"drift.relay": False, **NO_DEVIATION}, 30),
    RELAYS: (NO_DEVIATION, 30),
}
FLEETS = ("2 AUVs", "4 AUVs", "8 AUVs", "4 AUVs and a USV")


def main(out):
    recordings()
    update_cost()
    deviations()
    scores = survey()
    print(f"\nSimulated survey, {RUNS} runs: RMSE in m (over dead reckoning's) / NEES\n")
    print_table(scores)
    print(f"\nIndefinite covariances: {sum(score.indefinite for score in scores.values())}")
    for fleet in FLEETS:
        ratio = scores[RELAYS, fleet].rmse / scores[CENTRAL, fleet].rmse
        print(f"{fleet}: drift with relays has {ratio:.2f} times the centralised filter's RMSE")
    plot(scores, out / "cooperation.png")


def survey():
    scores = defaultdict(Score)
    for run in range(RUNS):
        auvs = [voyage([run, number]) for number in range(8)]
        fleets = auvs[:2], auvs[:4], auvs, [*auvs[:4], voyage([run, 8], USV)]
        for fleet, voyages in zip(FLEETS, fleets, strict=True):
            compare(scores, fleet, voyages, run, ENTRIES)
    return scores


def deviations(runs=RUNS // 2):
    print(f"\nFour AUVs with a compass deviation, {runs} runs: RMSE in m / NEES\n")
    settings = {
        "default, 32 bytes": ({}, 32),
        "default, 19 bytes": ({}, 19),
        "none expected": (NO_DEVIATION, 30),
    }
    for deviation in (0.0, 0.5):
        scores = defaultdict(Score)
        for run in range(runs):
            voyages = [voyage([run, number], deviation_deg=deviation) for number in range(4)]
            dead_reckon(voyages, scores[RECKONING])
            for name, entry in settings.items():
                (sailing := Fleet(voyages, *entry, seed=run)).sail(scores[name])
            centralise(voyages, sailing.ranges, scores[CENTRAL], deviation)
        for name, score in scores.items():
            print(f"{deviation}°, {name}: {score.rmse:.2f} / {score.nees:.2f}")


def compare(scores, fleet, voyages, run, names):
    dead_reckon(voyages, scores[RECKONING, fleet])
    for name in names:
        sailing = Fleet(voyages, *ENTRIES[name], seed=run)
        sailing.sail(scores[name, fleet])
    # The seed decides which packets are heard, so every method has had the same ranges.
    centralise(voyages, sailing.ranges, scores[CENTRAL, fleet])


def print_table(scores):
    print("| method | bytes | " + " | ".join(FLEETS) + " |\n" + "|---" * (2 + len(FLEETS)) + "|")
    for name in (RECKONING, *ENTRIES, CENTRAL):
        row = [scores.get((name, fleet)) for fleet in FLEETS]
        size = max(score.longest_packet for score in row if score) or ""
        cells = [
            f"{score.rmse:.2f} ({score.rmse / scores[RECKONING, fleet].rmse:.2f}) / {score.nees:.2f}"
            if score
            else ""
            for score, fleet in zip(row, FLEETS, strict=True)
        ]
        print(f"| {name} | {size} | " + " | ".join(cells) + " |")


def plot(scores, path):
    figure = Figure(figsize=(10.0, 3.6), layout="constrained")
    accuracy, honesty = figure.subplots(1, 2)
    names = (RECKONING, "independent", "sparse", "drift", RELAYS, CENTRAL)
    colours = ("#bbbbbb", "#e69f00", "#009e73", "#56b4e9", "#0072b2", "#333333")
    for place, (name, colour) in enumerate(zip(names, colours, strict=True)):
        row = [scores[name, fleet] for fleet in FLEETS]
        size = max(score.longest_packet for score in row)
        across = np.arange(len(FLEETS)) + 0.14 * (place - 2.5)
        label = f"{name} ({size} B)" if size else name
        accuracy.bar(across, [score.rmse for score in row], 0.13, color=colour, label=label)
        honesty.scatter(across, [score.nees for score in row], color=colour, zorder=2)
    accuracy.set(ylabel="horizontal RMSE (m)")
    honesty.set(ylabel="NEES (1 is honest, more is overconfident)", yscale="log")
    honesty.axhline(1.0, color="#333333", linewidth=0.8)
    for axes in (accuracy, honesty):
        axes.set_xticks(range(len(FLEETS)), [fleet.replace(" and", "\nand") for fleet in FLEETS])
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=100)


def recordings():
    if not ((DATA / "goats14").exists() and (DATA / "mrclam6").exists()):
        print(f"No field data in {DATA}; set SEAFLEET_DATA.")
        return
    robots = range_data.Mrclam(DATA / "mrclam6")
    print("Recorded ranges: RMSE in m\n\n| method | goats14 | mrclam6 |\n|---|---|---|")
    for method in ("none", *METHODS):
        print(
            f"| {method} | {range_data.goats14(DATA / 'goats14', method):.2f} | {robots.rmse(method):.2f} |"
        )
    for factor in (0.5, 2.0):
        rmse = robots.rmse("drift", **{"drift.heading_walk": factor * robots.HEADING_WALK})
        print(f"mrclam6, drift with {factor:g} times the heading walk: {rmse:.2f}")


def update_cost(peers=32):
    """CPU time of a vehicle that hears each of its peers in turn: decoding, the update and any relays."""
    print(f"\nOne packet with {peers} peers\n")
    print(f"| method | states | ms | of a {SLOT:g} s slot |\n|---|---|---|---|")
    alone = voyage(0, duration=3 * (peers + 1) * SLOT)
    shifts = np.random.default_rng(0).uniform(-400.0, 400.0, (peers + 1, 3)) * [1.0, 1.0, 0.0]
    voyages = [shifted(alone, shift) for shift in shifts]
    for method in METHODS:
        fleet = Fleet(voyages, {"method": method}, 32 if method == "drift" else 1024, loss=0.0)
        packets = record_arrivals(fleet.modems[0])
        fleet.sail(Score())
        modem = Ranging(RangingParams(slots=peers + 1))
        estimator, costs = make_estimator(CooperationParams(method=method)), []
        for pose in fleet.voyages[0].poses:
            started, due = time.process_time(), packets and packets[0].stamp + 0.5 <= pose.stamp
            if due:
                estimator.receive(modem.receive(packets.pop(0)))
            estimator.follow(pose)
            if due:
                costs.append(time.process_time() - started)
        cost = np.mean(costs[-peers:])
        print(f"| {method} | {len(estimator.state.mean)} | {1e3 * cost:.2f} | {cost / SLOT:.3%} |")


def shifted(original, shift):
    poses = ([replace(pose, position=pose.position + shift) for pose in each] for each in original[1:])
    return type(original)(original.truth + shift, *poses)


def record_arrivals(modem):
    packets, receive = [], modem.receive
    modem.receive = lambda packet: packets.append(packet) or receive(packet)
    return packets
