"""One Gaussian over blocks of states that come and go: ours, and one for each peer."""

import numpy as np

from seafleet_core import Array

OWN = -1  # the key of our own block; a peer's is its modem id


class JointState:
    def __init__(self) -> None:
        self.mean = np.zeros(0)
        self.covariance = np.zeros((0, 0))
        self.blocks: dict[int, slice] = {}

    def add(self, key: int, covariance: Array) -> None:
        """A block of mean zero, unrelated to the others."""
        size = len(self.mean)
        block = self.blocks[key] = slice(size, size + len(covariance))
        grown = np.zeros((block.stop, block.stop))
        grown[:size, :size], grown[block, block] = self.covariance, covariance
        self.mean, self.covariance = np.append(self.mean, np.zeros(len(covariance))), grown

    def remove(self, key: int) -> None:
        """Marginalises the block, if there is one."""
        if (gone := self.blocks.pop(key, None)) is None:
            return
        self.mean = np.delete(self.mean, gone)
        self.covariance = np.delete(np.delete(self.covariance, gone, 0), gone, 1)
        width = gone.stop - gone.start
        for other, block in self.blocks.items():
            if block.start > gone.start:
                self.blocks[other] = slice(block.start - width, block.stop - width)

    def predict(self, key: int, transition: Array, noise: Array) -> None:
        """x ← F x + w on one block, its covariance with every other included."""
        block, covariance = self.blocks[key], self.covariance
        self.mean[block] = transition @ self.mean[block]
        rows = transition @ covariance[block]
        own = rows[:, block] @ transition.T + noise
        rows[:, block] = 0.5 * (own + own.T)
        covariance[block], covariance[:, block] = rows, rows.T

    def update(self, spread: Array, variance: float, residual: float) -> None:
        """A scalar measurement, from P Hᵀ and S."""
        self.mean += spread * (residual / variance)
        scaled = spread / np.sqrt(variance)
        self.covariance -= scaled[:, None] * scaled


def positive_part(matrix: Array) -> Array:
    """A symmetric matrix without its negative eigenvalues."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 0.0)) @ vectors.T
