"""Decibels in compiled loops. Natural logarithms take half the time of those to base 10."""

from math import exp, log

from fogway.core.compiled import compiled_leaf

_DB_PER_E_FOLD = 10 / log(10)


@compiled_leaf
def from_db(level_db: float) -> float:
    """A ratio of powers from its decibels, or milliwatts from dBm."""
    return exp(level_db / _DB_PER_E_FOLD)


@compiled_leaf
def to_db(ratio: float) -> float:
    return _DB_PER_E_FOLD * log(ratio)
