"""Simulated dives: a true motion in closed form, and the simulator's sensors on it."""

import functools

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.spatial.transform import Rotation

from auv_nav import Navigator, NavParams
from seafleet_core import Datum, NavState, load_vehicle, messages, topics
from seafleet_core.samples import CompassSample, DvlSample, GnssSample, ImuSample, PressureSample
from seafleet_logs import BagWriter
from seafleet_sim import sensor_models
from support import CONFIG

AUV = load_vehicle(CONFIG / "vehicles" / "survey_auv.yaml")
USV = load_vehicle(CONFIG / "vehicles" / "catamaran.yaml")
DATUM = Datum(latitude=43.0, longitude=9.0)
START = 100.0  # s
_FINE = 200  # Hz

MESSAGES = {
    ImuSample: (topics.IMU, "sensor_msgs/msg/Imu", messages.write_imu),
    DvlSample: (topics.DVL, "geometry_msgs/msg/TwistWithCovarianceStamped", messages.write_dvl),
    PressureSample: (topics.PRESSURE, "sensor_msgs/msg/FluidPressure", messages.write_pressure),
    CompassSample: (topics.COMPASS, "sensor_msgs/msg/Imu", messages.write_compass),
    GnssSample: (topics.GNSS, "sensor_msgs/msg/NavSatFix", messages.write_gnss),
    NavState: (topics.GROUND_TRUTH, "nav_msgs/msg/Odometry", messages.write_odometry),
}


@functools.cache
def motion(seconds, rate=50, speed=1.5, depth=10.0, turn=1.0, surfacing=0.0):
    """A slalom with some roll and pitch, from (0, 0) at a yaw of 0.5 rad. `surfacing` is the period of
    a cycle between the surface and `depth`."""
    t = np.arange(round(seconds * _FINE) + 1) / _FINE
    yaw = 0.5 + turn * (1.3 * np.sin(t / 7.0) + 0.6 * np.sin(t / 23.0))
    rot = Rotation.from_euler("ZYX", np.column_stack([yaw, 0.05 * np.sin(t / 2.0), 0.08 * np.sin(0.9 * t)]))
    ahead = speed * (1.0 + 0.25 * turn * np.sin(t / 5.0))
    z = np.full_like(t, -depth)
    if surfacing:
        z *= np.clip(-1.5 * np.cos(2 * np.pi * t / surfacing), 0.0, 1.5) ** 3 / 1.5**3
    velocity = np.column_stack([ahead * np.cos(yaw - 0.05), ahead * np.sin(yaw - 0.05), np.gradient(z, t)])
    position = np.column_stack([cumulative_simpson(velocity[:, :2], x=t, axis=0, initial=0.0), z])
    spin = (rot[:-2].inv() * rot[2:]).as_rotvec() * _FINE / 2
    spin = np.vstack([spin[0], spin, spin[-1]])
    columns = START + t, position, rot.as_quat()[:, [3, 0, 1, 2]], rot.inv().apply(velocity), spin
    rows = zip(*(column[:: _FINE // rate] for column in columns), strict=True)
    return [NavState(float(stamp), *rest) for stamp, *rest in rows]


def sense(truth, vehicle=AUV, seed=0):
    """The samples, in the order of their stamps."""
    models = sensor_models(vehicle.sensors, DATUM, [seed])
    return [sample for state in truth for model in models if (sample := model.sample(state))]


def params_at(start=None, **changes):
    """With `start`, the position is given. Write a dot in a name as two underscores."""
    given = {"initial_position": start.position.tolist()} if start else {}
    return NavParams(datum=DATUM).updated(given | {k.replace("__", "."): v for k, v in changes.items()})


def navigate(samples, params, vehicle=AUV):
    navigator = Navigator(params, vehicle)
    for sample in samples:
        navigator.add(sample)
    return navigator


def follow(navigator, samples, every=1):
    """Feeds the samples, and stops after every so many of the IMU's."""
    count = 0
    for sample in samples:
        navigator.add(sample)
        count += isinstance(sample, ImuSample)
        if isinstance(sample, ImuSample) and count % every == 0:
            yield sample.stamp


def true_at(truth, stamp):
    return truth[round((stamp - truth[0].stamp) / (truth[1].stamp - truth[0].stamp))]


def horizontal_error(estimate, truth):
    return (estimate.position - true_at(truth, estimate.stamp).position)[:2]


def position_nees(estimate, truth):
    error = horizontal_error(estimate, truth)
    return error @ np.linalg.solve(estimate.pose_covariance[:2, :2], error) / 2


def report(navigator, name="navigation", now=None):
    return next(health for health in navigator.health(now) if health.name == name)


def perfect(vehicle):
    """The same vehicle, with sensors that make no errors."""
    fitted = {name: spec for name, spec in vehicle.sensors.to_mapping().items() if spec}
    kept = ("position", "rpy_deg", "rate")
    return vehicle.updated(
        {f"sensors.{name}.{key}": 0 for name in fitted for key in fitted[name] if key not in kept}
    )


def altered(samples, kind, change, start=-np.inf, end=np.inf):
    """With `change` made to the samples of one kind between two times after `START`. None drops one."""
    changed = (change(s) if isinstance(s, kind) and start <= s.stamp - START < end else s for s in samples)
    return [sample for sample in changed if sample is not None]


def write_bag(folder, vehicles):
    """`vehicles` maps a namespace, or "" for none, to samples and true states."""
    rows = [(sample, namespace) for namespace, samples in vehicles.items() for sample in samples]
    with BagWriter(folder) as bag:
        blanks = {kind: bag.blank(name) for kind, (_, name, _) in MESSAGES.items()}
        for sample, namespace in sorted(rows, key=lambda row: row[0].stamp):
            topic, _, write = MESSAGES[type(sample)]
            bag.write(
                f"/{namespace}/{topic}".replace("//", "/"), sample.stamp, write(blanks[type(sample)], sample)
            )
    return folder
