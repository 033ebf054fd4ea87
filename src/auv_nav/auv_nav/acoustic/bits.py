"""Numbers as fields of a few bits each, most significant bit first."""

import math
from dataclasses import dataclass

import numpy as np

from seafleet_core import Array


class PacketError(ValueError):
    """A packet that cannot be made or read. Its message is the reason, as diagnostics count it."""


class Bits:
    """A queue of bits: `put` adds to its end and `take` removes from its start."""

    def __init__(self, data: bytes = b"") -> None:
        self._value = int.from_bytes(data, "big")
        self._length = 8 * len(data)

    def __len__(self) -> int:
        return self._length

    def __bytes__(self) -> bytes:
        padding = -self._length % 8
        return (self._value << padding).to_bytes((self._length + padding) // 8, "big")

    def put(self, value: int, width: int) -> None:
        """The lowest `width` bits, so a counter wraps."""
        self._value = self._value << width | value % (1 << width)
        self._length += width

    def take(self, width: int) -> int:
        if width > self._length:
            raise PacketError("malformed")
        self._length -= width
        value, self._value = divmod(self._value, 1 << self._length)
        return value

    def put_floats(self, values: Array, dtype: str) -> None:
        if not np.all(np.abs(values) <= np.finfo(dtype).max):
            raise PacketError("not_encodable")
        data = values.astype(dtype).tobytes()
        self.put(int.from_bytes(data, "big"), 8 * len(data))

    def take_floats(self, count: int, dtype: str) -> Array:
        size = count * np.dtype(dtype).itemsize
        values = np.frombuffer(self.take(8 * size).to_bytes(size, "big"), dtype)
        if not np.isfinite(values).all():
            raise PacketError("malformed")
        return values.astype(float)


@dataclass(frozen=True)
class Linear:
    """Whole steps from `lowest`."""

    width: int
    step: float
    lowest: float = 0.0

    @classmethod
    def signed(cls, width: int, step: float) -> "Linear":
        return cls(width, step, -step * (1 << width - 1))

    @property
    def highest(self) -> float:
        return self.lowest + self.step * ((1 << self.width) - 1)

    def holds(self, *values: float) -> bool:
        return all(self.lowest <= value <= self.highest for value in values)

    def put(self, bits: Bits, *values: float) -> None:
        if not self.holds(*values):
            raise PacketError("not_encodable")
        for value in values:
            bits.put(round((value - self.lowest) / self.step), self.width)

    def take(self, bits: Bits) -> float:
        return self.lowest + self.step * bits.take(self.width)

    def take_pair(self, bits: Bits) -> Array:
        return np.array([self.take(bits), self.take(bits)])


@dataclass(frozen=True)
class Logarithmic:
    """Whole powers of `ratio` times `lowest`. It rounds up, the safe side for an uncertainty."""

    width: int
    lowest: float
    ratio: float

    def put(self, bits: Bits, value: float) -> None:
        if not math.isfinite(value):
            raise PacketError("not_encodable")
        power = math.ceil(math.log(max(value / self.lowest, 1.0), self.ratio) - 1e-9)
        bits.put(min(power, (1 << self.width) - 1), self.width)

    def take(self, bits: Bits) -> float:
        return self.lowest * self.ratio ** bits.take(self.width)
