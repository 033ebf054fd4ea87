"""Recorded ranges, run through the cooperative methods and the codec.

Neither data set has an IMU, so planar dead reckoning stands in for the ESKF, with the same error states.
"""

import dataclasses
import math

import numpy as np

from auv_nav.acoustic import codec, framing
from auv_nav.acoustic.broadcasts import AcousticRange, BeaconRange
from auv_nav.cooperative import CooperationParams, make_estimator
from auv_nav.cooperative.track import ErrorModel, Pose

YAW = 8  # of the error states
NOMINAL = np.eye(16)[6]


def reckon(stamps, track, *, position_walk, heading_walk, heading_sigma, sigma, aided=False):
    """The poses of a range-free filter whose planar track is given."""
    covariance = np.diag([sigma**2] * 2 + [1e-6] * 13)
    covariance[YAW, YAW] = heading_sigma**2
    density = np.zeros(15)
    density[:2], density[YAW] = position_walk, heading_walk
    positions = np.column_stack([track, np.zeros(len(track))])
    steps, durations = np.diff(positions, axis=0, prepend=positions[:1]), np.diff(stamps, prepend=stamps[0])
    poses = []
    for stamp, position, step, dt in zip(stamps.tolist(), positions, steps, durations, strict=True):
        transition = np.eye(15)
        transition[:2, YAW] = -step[1], step[0]
        covariance = transition @ covariance @ transition.T + np.diag(density * dt)
        errors = ErrorModel(NOMINAL, covariance, transition, np.diag(density * dt))
        velocity = step / (dt or 1.0)
        poses.append(
            Pose(stamp, position, velocity, covariance[:3, :3], heading_sigma, aided=aided, errors=errors)
        )
    return poses


def corrected(estimator, pose):
    error = estimator.correction(pose.position).error[:2] if estimator.has_correction else 0.0
    return pose.position[:2] + error


def rmse(errors):
    return float(np.sqrt(np.mean(np.sum(np.square(errors), axis=-1))))


def goats14(folder, method, gate=3.0):
    """Horizontal RMSE of one AUV with four beacons. The recording has no times: a pose is taken as 4 s."""
    odometry, ranges, beacons, reference = (
        np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)
        for name in ("odometry", "ranges", "beacons", "reference")
    )
    yaw = reference[0, 3] + np.cumsum([0.0, *odometry[:-1, 3]])
    steps = np.cumsum(
        [complex(*reference[0, 1:3]), *((odometry[:, 1] + 1j * odometry[:, 2]) * np.exp(1j * yaw))]
    )
    track = np.column_stack([steps.real, steps.imag])
    if method == "none":
        return rmse(track - reference[:, 1:3])

    walk, stamps = 0.02, np.arange(4 * len(track) - 3.0)
    fine = np.column_stack([np.interp(stamps, stamps[::4], axis) for axis in track.T])
    poses = reckon(
        stamps, fine, position_walk=walk, heading_walk=0.0, heading_sigma=math.radians(1.0), sigma=0.1
    )
    settings = {"method": method, "gate": gate, "drift.position_walk": walk}
    estimator = make_estimator(CooperationParams.from_mapping(settings))
    estimates = []
    for pose in poses:
        estimator.follow(pose)
        estimates.append(corrected(estimator, pose))
        for _, beacon, distance in ranges[4.0 * ranges[:, 0] == pose.stamp]:
            measured = AcousticRange(int(beacon) + 1, 0, pose.stamp, distance, 3.0)
            position = np.append(beacons[int(beacon), 1:], 0.0)
            estimator.receive(BeaconRange(stamp=pose.stamp, position=position, sigma=2.0, range=measured))
    return rmse(estimates[::4] - reference[:, 1:3])


class Mrclam:
    """Five ground robots. Robot 1 is given its true position, and a pair has at most one range in 2 s."""

    STEP = 0.5  # s
    RANGE_SIGMA = 0.2  # m
    POSITION_WALK = 1e-3  # m²/s
    HEADING_WALK = 5e-3  # rad²/s

    def __init__(self, folder):
        def read(kind):
            return [np.loadtxt(folder / f"Robot{robot}_{kind}.dat.gz") for robot in range(1, 6)]

        truths, odometries = read("Groundtruth"), read("Odometry")
        start, end = max(each[0, 0] for each in odometries), min(each[-1, 0] for each in odometries)
        self.stamps = np.arange(0.0, end - start, self.STEP)
        times = start + self.stamps
        self.truth = np.array([[np.interp(times, each[:, 0], each[:, c]) for c in (1, 2)] for each in truths])
        self.truth = self.truth.transpose(0, 2, 1)
        self.tracks = np.array([_integrate(*each, times) for each in zip(odometries, truths, strict=True)])
        self.tracks[0] = self.truth[0]
        barcodes = np.loadtxt(folder / "Barcodes.dat.gz")[:5, 1].tolist()
        sightings = sorted(
            (time - start, robot, barcodes.index(barcode), distance)
            for robot, rows in enumerate(read("Measurement"))
            for time, barcode, distance, _ in rows
            if barcode in barcodes and time > start
        )
        self.ranges, last = {}, {}
        for stamp, robot, seen, distance in sightings:
            pair = frozenset((robot, seen))
            if stamp - last.get(pair, -math.inf) >= 2.0 and robot != seen:
                last[pair] = stamp
                self.ranges.setdefault(round(stamp / self.STEP), []).append((robot, seen, distance))

    def rmse(self, method, **settings):
        """Of robots 2 to 5. Both robots of a pair learn the range, as after a two-way exchange."""
        if method == "none":
            return rmse(self.tracks[1:] - self.truth[1:])
        walks = {"position_walk": self.POSITION_WALK, "heading_walk": self.HEADING_WALK}
        poses = [
            reckon(self.stamps, track, **walks, heading_sigma=0.05, sigma=0.05) for track in self.tracks[1:]
        ]
        exact = {"position_walk": 0.0, "heading_walk": 0.0, "heading_sigma": 1e-6, "sigma": 0.05}
        poses.insert(0, reckon(self.stamps, self.tracks[0], **exact, aided=True))
        drift = {**walks, "scale_sigma": 0.1, "relay": False}
        params = CooperationParams.from_mapping({"method": method, "drift": drift}).updated(settings)
        estimators = [make_estimator(params) for _ in poses]
        estimates = []
        for index, now in enumerate(zip(*poses, strict=True)):
            for estimator, pose in zip(estimators, now, strict=True):
                estimator.follow(pose)
            estimates.append(list(map(corrected, estimators, now)))
            for one, other, distance in self.ranges.get(index, []):
                for sender, receiver in ((one, other), (other, one)):
                    pose = now[sender]
                    packet = codec.encode(estimators[sender].broadcast(pose.stamp, pose.position), sender, 32)
                    measured = AcousticRange(sender, receiver, pose.stamp, distance, self.RANGE_SIGMA)
                    heard = codec.decode(*framing.unseal(packet, pose.stamp))
                    estimators[receiver].receive(dataclasses.replace(heard, range=measured))
        return rmse(np.transpose(estimates, (1, 0, 2))[1:] - self.truth[1:])


def _integrate(odometry, truth, times):
    """Dead reckoning from the true pose at the first of `times`."""
    time, speed, yaw_rate = odometry[odometry[:, 0] >= times[0]].T
    x, y, yaw = (np.interp(times[0], truth[:, 0], axis) for axis in (*truth.T[1:3], np.unwrap(truth[:, 3])))
    dt = np.diff(time)
    headings = yaw + np.cumsum(yaw_rate[:-1] * dt) - 0.5 * yaw_rate[:-1] * dt
    track = np.cumsum([complex(x, y), *(speed[:-1] * dt * np.exp(1j * headings))])
    return np.column_stack([np.interp(times, time, axis) for axis in (track.real, track.imag)])
