"""The distributions of a task's size, work and deadline. Each keeps its mean, whatever its spread."""

# fogway: compile

from math import exp, expm1, inf, log1p, sqrt
from typing import Final

from scipy.special import gammaincinv, ndtr, ndtri

from fogway.core.data import Data

_NORMAL_REACH: Final = 4.0
_TINIEST_SHARE: Final = 1e-17
_LARGEST_SHARE: Final = 1 - 2e-16


class Quantity(Data):
    mean: float
    law: str
    spread: float

    def of_exponential(self, draw: float) -> float:
        """Its value for an exponential draw with mean 1. Under every law, a larger draw gives no less."""
        if self.law == "exponential":
            return self.mean * draw
        if self.law == "fixed" or self.mean == inf:
            return self.mean
        return self.mean * self._quantile(min(max(-expm1(-draw), _TINIEST_SHARE), _LARGEST_SHARE))

    def highest(self) -> float:
        if self.law == "fixed":
            return self.mean
        return self.mean * self._quantile(1.0) if self.law in ("uniform", "normal") else inf

    def _quantile(self, share: float) -> float:
        """What this share of the values lie below, for a mean of 1."""
        law, spread = self.law, self.spread
        if law == "uniform":
            return 1 + spread * (2 * share - 1)
        if law == "normal":  # both tails are cut alike, so that no value is negative and the mean stays
            tail = float(ndtr(-min(_NORMAL_REACH, 1 / spread)))
            return max(1 + spread * float(ndtri(tail + share * (1 - 2 * tail))), 0.0)
        if law == "lognormal":
            variance = log1p(spread * spread)
            return exp(sqrt(variance) * float(ndtri(share)) - variance / 2)
        if law == "gamma":
            return float(gammaincinv(1 / (spread * spread), share)) * spread * spread
        index = 1 + sqrt(1 + 1 / (spread * spread))  # of the Pareto law that has this spread
        return (index - 1) / index * exp(-log1p(-share) / index)
