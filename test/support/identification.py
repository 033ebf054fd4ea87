"""Logs of a boat whose equations are written out here, apart from the product's."""

import functools
import math

import numpy as np

from seafleet_core import HorizontalModel
from sysid import Samples, resample

BOAT = HorizontalModel(50.0, 75.0, 12.0, 12.0, 40.0, 10.0, 18.0, 60.0, 8.0)
SUBSTEPS = 4


def values_of(model):
    return np.array(list(model.to_mapping().values()))


def errors_percent(model, truth=BOAT):
    return 100.0 * np.abs(values_of(model) / values_of(truth) - 1.0)


def rates(state, force, p):
    _, _, yaw, u, v, r = state
    return np.array(
        [
            u * math.cos(yaw) - v * math.sin(yaw),
            u * math.sin(yaw) + v * math.cos(yaw),
            r,
            (force[0] + p.m_v * v * r - p.d_u * u - p.d_uu * u * abs(u)) / p.m_u,
            (force[1] - p.m_u * u * r - p.d_v * v - p.d_vv * v * abs(v)) / p.m_v,
            (force[2] - (p.m_v - p.m_u) * u * v - p.d_r * r - p.d_rr * r * abs(r)) / p.I_r,
        ]
    )


def combined(t):
    """Sines and steps in surge, sines of other periods in yaw."""
    surge = 25.0 + 20.0 * math.sin(0.25 * t) + 15.0 * math.copysign(1.0, math.sin(0.11 * t + 0.05))
    return surge, 0.0, 7.0 * math.sin(0.45 * t) + 4.0 * math.sin(1.3 * t + 1.0)


def axis_by_axis(t, sway=False):
    """A minute straight, a minute turning on the spot, then S-turns, or a minute sideways."""
    wave = math.sin(0.35 * t) + 0.5 * math.sin(1.1 * t)
    if t < 60.0:
        return (30.0 + 20.0 * wave if t < 40.0 else 0.0), 0.0, 0.0
    if t < 120.0:
        return 0.0, 0.0, (8.0 * wave if 70.0 < t < 112.0 else 0.0)
    return (0.0, 30.0 * wave, 0.0) if sway else (35.0, 0.0, 7.0 * wave)


def fully_actuated(t):
    return axis_by_axis(t, sway=True)


def straight(t):
    return combined(t)[0], 0.0, 0.0


@functools.cache
def sail(command=combined, duration=180.0, step=0.1, boat=BOAT, lag=0.0, delay=0.0, held=True):
    """(time, command, state). A command is `held` over each step, or else acts continuously."""
    time = step * np.arange(round(duration / step))
    state, thrust, h = np.zeros(6), np.array(command(0.0)), step / SUBSTEPS
    states = []
    for t in time:
        states.append(state)
        for substep in range(SUBSTEPS):
            sent = max(t + (substep + 0.5) * h - delay, 0.0)
            force = wanted = np.array(command(step * math.floor(sent / step) if held else sent))
            if lag:
                decay = math.exp(-h / lag)
                force = wanted + (thrust - wanted) * (1.0 - decay) * lag / h
                thrust = wanted + (thrust - wanted) * decay
            k1 = rates(state, force, boat)
            k2 = rates(state + h / 2 * k1, force, boat)
            k3 = rates(state + h / 2 * k2, force, boat)
            state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + rates(state + h * k3, force, boat))
    return time, np.array([command(t) for t in time]), np.array(states)


def measured(state, seed=0, noise=0.02, outliers=0.0):
    """(u, v, r) with `noise` in m/s, half as much in rad/s, and a share of outliers of 0.5 m/s σ."""
    random = np.random.default_rng(seed)
    velocity = state[:, 3:] + random.normal(size=(len(state), 3)) * noise * np.array([1.0, 1.0, 0.5])
    return velocity + (random.random(velocity.shape) < outliers) * random.normal(0.0, 0.5, velocity.shape)


def covered(found, truth=BOAT):
    """Whether each of the nine 95% intervals holds the true value."""
    intervals = {name: each.interval for name, each in found.parameters.items()}
    return [intervals[name][0] <= value <= intervals[name][1] for name, value in truth.to_mapping().items()]


def runs_of(time, force, velocity=None, pose=None, params=None, name="boat"):
    def triple(columns):
        return (None,) * 3 if columns is None else tuple(Samples(time, column) for column in columns.T)

    return resample(name, triple(force), triple(velocity), triple(pose), params)
