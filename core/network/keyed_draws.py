"""Random numbers for compiled loops. Like those of a `Field`, each is a hash of its keys."""

import numpy as np
from scipy.special import ndtri

from fogway.core.compiled import compiled_leaf
from fogway.core.randomness import derive

_QUANTILE_BITS = 10
_NORMAL_QUANTILES = ndtri((np.arange(1 << _QUANTILE_BITS) + 0.5) / (1 << _QUANTILE_BITS)).astype(np.float32)
"""Few enough to stay in the processor's cache."""


def first_key(seed: int, purpose: str) -> int:
    return derive(seed, purpose) >> 1


@compiled_leaf
def next_key(key: int, label: int) -> int:
    """The key of the draw with this label, among those under `key`: SplitMix64's hash, in 63 bits."""
    state = np.uint64(key) + np.uint64(label + 1) * np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int(np.int64((state ^ (state >> np.uint64(31))) >> np.uint64(1)))


@compiled_leaf
def uniform_at(key: int, label: int) -> float:
    """A draw from [0, 1)."""
    return (next_key(key, label) >> 10) * 2.0**-53


@compiled_leaf
def normal_at(key: int, label: int) -> float:
    """A standard normal draw. Its tails end at 3.3."""
    return float(_NORMAL_QUANTILES[next_key(key, label) >> (63 - _QUANTILE_BITS)])
