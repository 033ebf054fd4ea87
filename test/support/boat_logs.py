"""Logs of a simulated boat with a known response. The boat shares no code with the product."""

import math
from dataclasses import dataclass

import numpy as np

from usv_control import BoatState, VelocityPathTracker

STEP = 0.01  # s
PERIOD = 0.1  # s, of control and logging
LIMIT = 0.5  # rad/s
SQUARE = [(0.0, 0.0), (16.0, 0.0), (16.0, 12.0), (0.0, 12.0), (0.0, 0.0)]


@dataclass(frozen=True)
class Hull:
    gain: float = 1.0
    lag: float = 0.6
    delay: float = 0.3
    slip: float = 0.6
    speed_lag: float = 1.5
    current: complex = 0j
    compass_bias: float = 0.0
    yaw_noise: float = 0.01


def line_of_sight(heading_gain, path=SQUARE, speed=0.4):
    """A pilot that steers by its compass. It weaves if `heading_gain` is too high for the hull."""
    corners = [complex(*point) for point in path]

    def pilot(t, position, yaw, velocity):
        while len(corners) > 1 and abs(corners[1] - position) < 1.0:
            corners.pop(0)
        if len(corners) == 1:
            return None
        leg = corners[1] - corners[0]
        along = ((position - corners[0]) / leg).real
        aim = corners[0] + min(along + 2.0 / abs(leg), 1.0) * leg
        error = np.angle((aim - position) * np.exp(-1j * yaw))
        return speed, float(np.clip(heading_gain * error, -LIMIT, LIMIT)), corners[1], error

    return pilot


def tracker_pilot(params):
    """Seafleet's tracker, round the square."""
    tracker = VelocityPathTracker(params)
    tracker.set_path(SQUARE)

    def pilot(t, position, yaw, velocity):
        command = tracker.step(
            t, BoatState(t, position.real, position.imag, yaw, velocity.real, velocity.imag)
        )
        progress = tracker.status.progress
        target = complex(*SQUARE[min(max(progress.next_waypoint, 1), len(SQUARE) - 1)])
        return None if command.done else (command.speed, command.yaw_rate, target, -progress.heading_error)

    return pilot


def scripted(yaw_rate):
    """A pilot that sends `yaw_rate(t)`."""
    return lambda t, *_: (0.4, yaw_rate(t), 1000 + 0j, 0.0)


def sail(hull, pilot, duration=150.0, seed=0):
    """The columns of a nav_log. `pilot` gives (speed, yaw rate, target, heading error), or None to end."""
    rng = np.random.default_rng(seed)
    position, yaw, track, rate, speed, gust = 0j, 0.3, 0.3, 0.0, 0.0, 0.0
    sent, rows = [(0.0, 0.0)] * round(hull.delay / STEP), []
    for tick in range(round(duration / PERIOD)):
        t, noise = tick * PERIOD, rng.standard_normal(6).tolist()
        velocity = speed * complex(math.cos(track), math.sin(track)) + hull.current
        seen = position + 0.03 * complex(*noise[:2])
        seen_yaw = math.remainder(yaw + hull.compass_bias + hull.yaw_noise * noise[2], math.tau)
        velocity += 0.015 * complex(*noise[3:5])
        if (orders := pilot(t, seen, seen_yaw, velocity)) is None:
            break
        rows.append(_row(t, seen, seen_yaw, velocity, *orders))
        gust += -gust * PERIOD / 5.0 + 0.01 * math.sqrt(2.0 * PERIOD / 5.0) * noise[5]
        sent += [orders[:2]] * round(PERIOD / STEP)
        for _ in range(round(PERIOD / STEP)):
            speed_command, rate_command = sent.pop(0)
            yaw += STEP * rate / 2
            rate -= math.expm1(-STEP / hull.lag) * (hull.gain * rate_command + gust - rate)
            yaw += STEP * rate / 2
            speed += STEP / hull.speed_lag * (speed_command - speed)
            track += STEP / hull.slip * (yaw - track)
            position += STEP * (speed * complex(math.cos(track), math.sin(track)) + hull.current)
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def write_nav_log(
    path, columns, notes=(f"max_angular_velocity (最大角速度): {LIMIT} rad/s",), encoding="utf-8"
):
    cells = [
        [f"{value:.3f}" if isinstance(value, float) else str(value) for value in each]
        for each in columns.values()
    ]
    lines = [*(f"# {note}" for note in notes), ",".join(columns), *map(",".join, zip(*cells, strict=True))]
    path.write_text("\r\n".join(lines) + "\n", encoding=encoding)
    return path


def _row(t, position, yaw, velocity, speed, yaw_rate, target, error):
    return {
        "timestamp": 1.77e9 + t,
        "pose_x": position.real,
        "pose_y": position.imag,
        "pose_yaw_deg": math.degrees(yaw),
        "velocity_vx": velocity.real,
        "velocity_vy": velocity.imag,
        "target_x": target.real,
        "target_y": target.imag,
        "cmd_vx": speed,
        "cmd_omega": yaw_rate,
        "heading_error_deg": math.degrees(error),
    }
