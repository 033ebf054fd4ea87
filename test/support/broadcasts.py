"""Broadcasts with plausible contents, for the tests of the acoustic link."""

import numpy as np

from auv_nav.acoustic.broadcasts import (
    AugmentedBroadcast,
    DriftBroadcast,
    IndependentBroadcast,
    RelayedRange,
    SparseBroadcast,
)

SIGMAS = np.repeat([5.0, 0.02, 0.01, 1e-3, 1e-6], 3)
RELAY = RelayedRange(peer=7, age=20.0, offset=np.array([-28.0, 10.0]), residual=-3.4)


def random_covariance(rng, sigmas):
    root = rng.standard_normal((len(sigmas), 2 * len(sigmas))) * sigmas[:, None]
    return root @ root.T / root.shape[1]


def sample_broadcast(method, stamp=1000.0, **changes):
    covariance = random_covariance(np.random.default_rng(3), SIGMAS)
    common = {"stamp": stamp, "position": np.array([1234.5, -678.9, -42.2]), "epoch": 5}
    kind, fields = {
        "drift": (
            DriftBroadcast,
            {"travelled": np.array([400.0, -120.0]), "age": 600.0, "sigma": 1.0, "heading_sigma": 0.018},
        ),
        "independent": (IndependentBroadcast, {"position_covariance": covariance[:3, :3]}),
        "sparse": (SparseBroadcast, {"position_columns": covariance[:, :3]}),
        "augmented": (
            AugmentedBroadcast,
            {
                "velocity": np.array([1.5, -0.25, 0.0]),
                "orientation": np.array([0.8, 0.0, 0.0, -0.6]),
                "accel_bias": np.array([0.01, -0.02, 0.03]),
                "gyro_bias": np.array([1e-6, 2e-6, -3e-6]),
                "covariance": covariance,
            },
        ),
    }[method]
    return kind(**{**common, **fields, **changes})
