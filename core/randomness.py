"""Random numbers that owe nothing to where, or in which order, they are drawn.

A `Stream` belongs to one agent and one purpose. Its whole state is one integer, so a vehicle takes its
streams along when it changes shard; a library generator would add kilobytes to each of 100,000 vehicles.
`Field` is for the physical world: a draw is a hash of its keys, so every shard computes the same value.
"""

import hashlib
from math import log

import msgspec
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from fogway.core.arrays import Floats, Ints

_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407
_MASK = 2**64 - 1
_ULP = 2.0**-53


def derive(seed: int, *labels: str | int) -> int:
    """A 64-bit seed for one purpose."""
    return int.from_bytes(hashlib.blake2b(repr((seed, *labels)).encode(), digest_size=8).digest())


class Stream(msgspec.Struct, array_like=True, gc=False):
    """The top 53 bits of a 64-bit linear congruential generator, with Knuth's MMIX constants."""

    state: int

    def uniform(self) -> float:
        """A draw from [0, 1)."""
        self.state = state = (self.state * _MULTIPLIER + _INCREMENT) & _MASK
        return (state >> 11) * _ULP

    def exponential(self) -> float:
        """A draw with mean 1."""
        self.state = state = (self.state * _MULTIPLIER + _INCREMENT) & _MASK
        return -log(1.0 - (state >> 11) * _ULP)

    def around(self, mean: float, spread: float) -> float:
        """A uniform draw within this share of the mean, on either side."""
        return mean * (1 + spread * (2 * self.uniform() - 1))

    def generator(self) -> np.random.Generator:
        """A fresh NumPy generator, for one decision that needs draws in bulk."""
        self.uniform()
        return np.random.default_rng(self.state)


class Field:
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
