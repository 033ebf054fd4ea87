"""A fleet on an hour's survey, cheap enough to sail twenty times with every cooperative method.

Each vehicle's `Navigator` runs once, on sensors averaged over `STEP`. Every method then follows those
poses, and talks through `Ranging`, the codec and the simulated channel.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from auv_nav import Navigator, NavParams, RangingParams
from auv_nav.acoustic import Ranging
from auv_nav.cooperative import CooperationParams, make_estimator
from auv_nav.cooperative.pose_sources import PosesWithErrors, SteadyOdometry
from seafleet_core import Datum, NavState, Vehicle, earth
from seafleet_core.frames import quaternion_from_rpy
from seafleet_core.samples import CompassSample, DvlSample, GnssSample, ImuSample, PressureSample
from seafleet_sim.acoustic_channel import AcousticChannel, ChannelParams

STEP, SLOT, START = 2.0, 10.0, 100.0  # s
SPEED, BOX, LEG, LANE = 1.5, 1000.0, 600.0, 60.0  # m/s and m
START_SIGMA, GNSS_SIGMA, RANGE_SIGMA = 1.0, 0.3, 1.0  # m
_AVERAGED = math.sqrt(5.0 * STEP)  # a step stands for this many squared samples at 5 Hz
_RATE = {"rate": 1.0 / STEP}
_SHARED = {"imu": _RATE, "compass": {**_RATE, "noise_deg": 0.5 / _AVERAGED, "bias_deg": 1.0}}
_DVL = {**_RATE, "noise": 0.01 / _AVERAGED, "scale_error": 0.003, "misalignment_deg": 0.3}
AUV = Vehicle.from_mapping({"sensors": {**_SHARED, "dvl": _DVL, "pressure": _RATE}})
USV = Vehicle.from_mapping({"kind": "usv", "sensors": {**_SHARED, "gnss": {**_RATE, "noise": GNSS_SIGMA}}})


class Voyage(NamedTuple):
    truth: np.ndarray  # a position for each pose
    poses: list  # the navigator's, with their errors
    odometry: list  # the same, as drift follows them


def lawnmower(rng, duration):
    """(stamps, east + i north, yaw) of a survey about the middle of the box, turned at random."""
    fine = 20
    along = SPEED * np.arange(0.0, duration + 1.5 * STEP, STEP / fine) + rng.uniform(0.0, LEG)
    lane, within = np.divmod(along, LEG + math.pi * LANE / 2.0)
    turned = np.maximum(within - LEG, 0.0) / (LANE / 2.0)
    yaw = np.where(lane % 2, math.pi - turned, turned)
    track = np.cumsum(np.exp(1j * yaw) * SPEED * STEP / fine) - 0.5 * np.exp(1j * yaw) * SPEED * STEP / fine
    turn = rng.uniform(-math.pi, math.pi)
    track = (track - track.mean()) * np.exp(1j * turn) + complex(*rng.uniform(-0.15 * BOX, 0.15 * BOX, 2))
    count = round(duration / STEP) + 2
    return START + STEP * np.arange(-1, count - 1), track[::fine][:count], yaw[::fine][:count] + turn


def voyage(seed, vehicle=AUV, duration=3600.0, deviation_deg=0.0):
    """One vehicle's survey and its range-free poses. `deviation_deg` is the RMS of A sin ψ + B cos ψ."""
    rng = np.random.default_rng(seed)
    stamps, track, yaw = lawnmower(rng, duration)
    height = 0.0 if vehicle.kind == "usv" else -rng.uniform(10.0, 50.0)
    truth = np.column_stack([track.real, track.imag, np.full(len(track), height)])
    imu = _imu(rng, vehicle.sensors.imu, stamps, yaw)
    compass = _compass(rng, vehicle.sensors.compass, stamps, yaw, deviation_deg)
    others = [_gnss(rng, stamps, truth)] if vehicle.kind == "usv" else _dvl_and_depth(rng, stamps, height)

    sigmas = np.array([START_SIGMA, START_SIGMA, 0.1, 0.01, 0.01, math.radians(3.0)])
    error = sigmas * rng.standard_normal(6)
    attitude = quaternion_from_rpy(*(error[3:] + np.array([0.0, 0.0, yaw[0]])))
    velocity = np.array([SPEED, 0.0, 0.0])
    navigator = Navigator(NavParams.from_mapping({"settle_time": 0.0}), vehicle)
    navigator.add(ImuSample(stamps[0], imu[0].accel, imu[0].gyro))
    navigator.add(
        NavState(stamps[0], truth[0] + error[:3], attitude, velocity, np.zeros(3), np.diag(sigmas**2))
    )
    sources, poses = (PosesWithErrors(navigator, vehicle), SteadyOdometry(navigator, vehicle)), []
    for samples in zip(compass, *others, imu, strict=True):
        for sample in samples:
            navigator.add(sample)
        state = navigator.estimate()
        poses.append([source.pose(state) for source in sources])
    return Voyage(truth[1:], *zip(*poses, strict=True))


def _imu(rng, spec, stamps, yaw):
    """Means over each step, on the equator. Coriolis is vertical there."""
    rate, middle = np.diff(yaw) / STEP, 0.5 * (yaw[1:] + yaw[:-1])
    ideal = np.zeros((len(rate), 6))
    ideal[:, 1] = 2.0 * SPEED * np.sin(0.5 * rate * STEP) / STEP
    ideal[:, 2] = earth.normal_gravity(0.0) - 2.0 * earth.EARTH_RATE * SPEED * np.cos(middle)
    ideal[:, 3:] = np.column_stack(
        [earth.EARTH_RATE * np.sin(middle), earth.EARTH_RATE * np.cos(middle), rate]
    )
    bias = np.repeat([spec.accel_bias, spec.gyro_bias], 3) * rng.standard_normal(6)
    walk = np.repeat([spec.accel_bias_walk, spec.gyro_bias_walk], 3) * rng.standard_normal(ideal.shape)
    noise = np.repeat([spec.accel_noise, spec.gyro_noise], 3) * rng.standard_normal(ideal.shape)
    readings = ideal + bias + np.cumsum(walk, axis=0) * math.sqrt(STEP) + noise / math.sqrt(STEP)
    return [ImuSample(t, each[:3], each[3:]) for t, each in zip(stamps[1:].tolist(), readings, strict=True)]


def _compass(rng, spec, stamps, yaw, deviation_deg):
    bias, sine, cosine = rng.standard_normal(3) * [spec.bias_deg, deviation_deg, deviation_deg]
    error = bias + sine * np.sin(yaw) + cosine * np.cos(yaw) + spec.noise_deg * rng.standard_normal(len(yaw))
    half = 0.5 * (yaw + np.radians(error))
    quaternions = np.column_stack([np.cos(half), 0.0 * half, 0.0 * half, np.sin(half)])
    return list(map(CompassSample, stamps[1:].tolist(), quaternions[1:]))


def _dvl_and_depth(rng, stamps, height):
    dvl, pressure, times = AUV.sensors.dvl, AUV.sensors.pressure, stamps[1:].tolist()
    scale, angle = rng.normal([1.0, 0.0], [dvl.scale_error, math.radians(dvl.misalignment_deg)])
    velocity = scale * SPEED * np.array([math.cos(angle), math.sin(angle), 0.0])
    ambient = earth.ATMOSPHERIC_PRESSURE - earth.SEAWATER_DENSITY * earth.STANDARD_GRAVITY * height
    pressures = rng.normal(ambient + rng.normal(0.0, pressure.bias), pressure.noise, len(times))
    velocities = velocity + dvl.noise * rng.standard_normal((len(times), 3))
    return list(map(DvlSample, times, velocities)), list(map(PressureSample, times, pressures.tolist()))


def _gnss(rng, stamps, truth):
    fixes = truth[1:] + GNSS_SIGMA * rng.standard_normal((len(truth) - 1, 3))
    return [
        GnssSample(t, *Datum().to_geodetic(fix)) for t, fix in zip(stamps[1:].tolist(), fixes, strict=True)
    ]


@dataclass
class Score:
    """Sums over the AUVs, every slot of the second half of a run."""

    squared_error: float = 0.0
    normalised_error: float = 0.0
    count: int = 0
    indefinite: int = 0  # covariances, over the whole run
    longest_packet: int = 0

    def add(self, error, covariance):
        self.squared_error += error @ error
        self.normalised_error += error @ np.linalg.solve(covariance, error) / 2.0
        self.count += 1

    @property
    def rmse(self):
        return math.sqrt(self.squared_error / self.count)

    @property
    def nees(self):
        return self.normalised_error / self.count


def is_definite(covariance):
    scale = np.sqrt(np.abs(covariance.diagonal())) + 1e-300
    try:
        np.linalg.cholesky(covariance / scale / scale[:, None] + 1e-9 * np.eye(len(scale)))
    except np.linalg.LinAlgError:
        return False
    return True


def _is_slot(pose):
    return pose.stamp % SLOT == 0.0


def scored(voyages, index):
    """(number, truth, pose) of each AUV, if this step counts."""
    if 2 * index < len(voyages[0].poses) or not _is_slot(voyages[0].poses[index]):
        return []
    return [(i, v.truth[index], v.poses[index]) for i, v in enumerate(voyages) if not v.poses[index].aided]


def dead_reckon(voyages, score):
    for index in range(len(voyages[0].poses)):
        for _, truth, pose in scored(voyages, index):
            score.add((truth - pose.position)[:2], pose.covariance[:2, :2])


class Fleet:
    """Vehicles that follow their voyages and broadcast in turn. Their modem ids are their numbers."""

    def __init__(self, voyages, settings, payload_limit=32, seed=0, **channel):
        self.params = CooperationParams.from_mapping(settings)
        self.estimators = [make_estimator(self.params) for _ in voyages]
        whole_state = self.estimators[0].needs_errors
        self.voyages = [each if whole_state else each._replace(poses=each.odometry) for each in voyages]
        beacons = {key: value for key, value in channel.items() if key.startswith("beacon")}
        link = RangingParams(
            slots=len(voyages),
            slot_duration=SLOT,
            payload_limit=payload_limit,
            sound_speed_sigma=0.0,
            **beacons,
        )
        self.modems = [Ranging(link.updated({"modem_id": number})) for number in range(len(voyages))]
        self.channel = AcousticChannel(ChannelParams(payload_limit=payload_limit, **channel), [seed])
        self.muted = set()
        self.ranges = []  # (launch, range) of all that were heard
        self.longest_packet = 0
        self.index = -1

    def step(self):
        self.index += 1
        poses = [each.poses[self.index] for each in self.voyages]
        now = poses[0].stamp
        truths = {str(number): each.truth[self.index] for number, each in enumerate(self.voyages)}
        for name, packet in self.channel.step(now, truths):
            if broadcast := self.modems[int(name)].receive(packet):
                self.estimators[int(name)].receive(broadcast)
                self.ranges.append((broadcast.stamp, broadcast.range))
        for number, (estimator, pose) in enumerate(zip(self.estimators, poses, strict=True)):
            estimator.follow(pose)
            if self.modems[number].next_launch(now) is not None and number not in self.muted:
                for packet in self.modems[number].send(estimator.broadcast(now, pose.position)):
                    self.channel.send(str(number), packet)
                    self.longest_packet = max(self.longest_packet, len(packet.payload))

    def error(self, number):
        """The horizontal error of a vehicle's estimate, and the covariance that it claims."""
        estimator, voyage = self.estimators[number], self.voyages[number]
        pose = voyage.poses[self.index]
        offset, covariance = np.zeros(2), pose.covariance
        if estimator.has_correction:
            offset, covariance = estimator.correction(pose.position)
        return (voyage.truth[self.index] - pose.position)[:2] - offset[:2], covariance[:2, :2]

    def sail(self, score):
        for pose in self.voyages[0].poses[self.index + 1 :]:
            self.step()
            if _is_slot(pose):
                score.indefinite += sum(not is_definite(each.state.covariance) for each in self.estimators)
            for number, _, _ in scored(self.voyages, self.index):
                score.add(*self.error(number))
        score.longest_packet = max(score.longest_packet, self.longest_packet)
        return score
