"""The yardstick of the cooperative methods, with which it shares no code."""

import math

import numpy as np

from support.survey_fleet import GNSS_SIGMA, RANGE_SIGMA, START_SIGMA, STEP, scored


def centralise(voyages, ranges, score, deviation_deg=0.0):
    """One Kalman filter that has all odometry and every range, unrounded and at once.

    A vehicle's states are its position error, its errors of scale and heading, and the compass's
    deviation A cos ψ + B sin ψ.
    """
    voyages = [each._replace(poses=each.odometry) for each in voyages]
    stamps = np.array([pose.stamp for pose in voyages[0].poses])
    tracks = np.array([[pose.position for pose in each.poses] for each in voyages])
    aided = [each.poses[-1].aided for each in voyages]
    deviation = math.radians(deviation_deg)
    prior = [START_SIGMA, START_SIGMA, 0.003, math.radians(math.hypot(1.0, 0.3)), deviation, deviation]
    mean, covariance = np.zeros(6 * len(voyages)), np.diag(np.tile(prior, len(voyages)) ** 2)
    east, north = 6 * np.arange(len(voyages)), 6 * np.arange(len(voyages)) + 1
    waiting = sorted(ranges, key=lambda each: -each[1].stamp)

    def lever(number, index, position):
        """Of the vehicle's error at `position`, by the states at step `index`."""
        x, y, _ = position - tracks[number, index]
        rows = np.zeros((3, len(mean)))
        rows[:2, 6 * number : 6 * number + 4] = 0.0 if aided[number] else [[1, 0, x, -y], [0, 1, y, x]]
        return rows

    for index in range(1, len(stamps)):
        x, y, _ = (tracks[:, index] - tracks[:, index - 1]).T
        transition = np.eye(len(mean))
        heading = np.arctan2(y, x)
        transition[east, east + 2], transition[north, east + 2] = x, y
        for state, turn in enumerate([1.0, np.cos(heading), np.sin(heading)], start=3):
            transition[east, east + state], transition[north, east + state] = -y * turn, x * turn
        mean, covariance = transition @ mean, transition @ covariance @ transition.T
        covariance[east, east] += 2.5e-4 * STEP
        covariance[north, north] += 2.5e-4 * STEP
        while waiting and waiting[-1][1].stamp <= stamps[index]:
            launch, heard = waiting.pop()
            near, far = (
                np.array([np.interp(stamp, stamps, axis) for axis in tracks[number].T])
                for number, stamp in ((heard.receiver, heard.stamp), (heard.sender, launch))
            )
            both = lever(heard.receiver, index, near) - lever(heard.sender, index, far)
            separation = near - far + both @ mean
            distance = np.linalg.norm(separation)
            row = separation / distance @ both
            bent = (np.eye(3) - np.outer(separation, separation) / distance**2) @ both @ covariance @ both.T
            noise = RANGE_SIGMA**2 + 0.5 * np.trace(bent @ bent) / distance**2
            noise += GNSS_SIGMA**2 * (aided[heard.receiver] or aided[heard.sender])
            variance = row @ covariance @ row + noise
            if (heard.distance - distance) ** 2 <= 9.0 * variance:
                gain = covariance @ row / variance
                mean, covariance = (
                    mean + gain * (heard.distance - distance),
                    covariance - np.outer(gain, gain) * variance,
                )
        for number, truth, pose in scored(voyages, index):
            block = slice(6 * number, 6 * number + 2)
            score.add((truth - pose.position)[:2] - mean[block], covariance[block, block])
