"""Estimating a rate from counts."""

# fogway: compile

import math

from fogway.core.clock import to_s
from fogway.core.data import State


class RateEstimate(State):
    """An exponentially weighted count over the time weighted alike, so it is unbiased from the start."""

    def __init__(self, window_s: float, since_ns: int) -> None:
        self._window_s = window_s
        self._count = self._seconds = 0.0
        self._last_ns = since_ns

    def add(self, count: float, until_ns: int) -> None:
        """What happened since the last call. Before the estimate begins, it counts for nothing."""
        if until_ns < self._last_ns:
            return
        elapsed_s, self._last_ns = to_s(until_ns - self._last_ns), until_ns
        kept = math.exp(-elapsed_s / self._window_s)
        self._count, self._seconds = self._count * kept + count, self._seconds * kept + elapsed_s

    @property
    def hz(self) -> float:
        return self._count / self._seconds if self._seconds else 0.0
