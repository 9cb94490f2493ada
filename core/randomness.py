"""Random numbers that owe nothing to where, or in which order, they are drawn.

A `Stream` belongs to one agent and one purpose. Its whole state is one integer, so a vehicle takes its
streams along when it changes shard; a library generator would add kilobytes to each of 100,000 vehicles.
`Field` is for the physical world: a draw is a hash of its keys, so every shard computes the same value.
"""

# fogway: compile

import hashlib
import math
from typing import Final

import numpy as np
from mypy_extensions import i64
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from fogway.core.arrays import Floats, Ints
from fogway.core.data import State

_MULTIPLIER_HIGH: Final = 0x5851F42D
_MULTIPLIER_LOW: Final = 0x4C957F2D
_INCREMENT_HIGH: Final = 0x14057B7E
_INCREMENT_LOW: Final = 0xF767814F
_HALF_MASK: Final = 0xFFFFFFFF
_ULP: Final = 1.0 / (1 << 53)


def derive(seed: int, *labels: str | int) -> int:
    """A 64-bit seed for one purpose."""
    return int.from_bytes(hashlib.blake2b(repr((seed, *labels)).encode(), digest_size=8).digest())


class Stream(State):
    """The top 53 bits of a 64-bit linear congruential generator, with Knuth's MMIX constants.

    The state is kept in halves of 32 bits. No product then overflows a signed machine word, so compiled and
    interpreted code draw the same numbers.
    """

    def __init__(self, state: int) -> None:
        self._high: i64 = state >> 32
        self._low: i64 = state & _HALF_MASK

    @property
    def state(self) -> int:
        return int(self._high) << 32 | int(self._low)

    def uniform(self) -> float:
        """A draw from [0, 1)."""
        low = self._low * _MULTIPLIER_LOW + _INCREMENT_LOW
        crossed = (self._high * _MULTIPLIER_LOW & _HALF_MASK) + self._low * _MULTIPLIER_HIGH
        self._high = high = (crossed + _INCREMENT_HIGH + (low >> 32)) & _HALF_MASK
        self._low = low = low & _HALF_MASK
        return float(high << 21 | low >> 11) * _ULP

    def exponential(self) -> float:
        """A draw with mean 1."""
        return -math.log(1.0 - self.uniform())

    def around(self, mean: float, spread: float) -> float:
        """A uniform draw within this share of the mean, on either side."""
        return mean * (1 + spread * (2 * self.uniform() - 1))

    def generator(self) -> np.random.Generator:
        """A fresh NumPy generator, for one decision that needs draws in bulk."""
        self.uniform()
        return np.random.default_rng(self.state)


class Field(State):
    """Draws addressed by integer keys, which broadcast against each other."""

    def __init__(self, seed: int, purpose: str) -> None:
        self._seed = derive(seed, purpose)

    def uniform(self, *keys: ArrayLike) -> Floats:
        """Draws from the open interval (0, 1)."""
        state = np.array([self._seed], dtype=np.uint64)
        for key in keys:
            state = _splitmix(state ^ np.asarray(key).astype(np.uint64))
        return ((state >> np.uint64(12)).astype(np.float64) + 0.5) * 2.0**-52

    def below(self, bound: int, *keys: ArrayLike) -> Ints:
        return (self.uniform(*keys) * bound).astype(np.int64)

    def exponential(self, *keys: ArrayLike) -> Floats:
        return -np.log(self.uniform(*keys))

    def normal(self, *keys: ArrayLike) -> Floats:
        return np.asarray(ndtri(self.uniform(*keys)))


def _splitmix(state: NDArray[np.uint64]) -> NDArray[np.uint64]:
    state = state + np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))
