"""A paper's claims, and the rules by which they hold. The rules are the same for every paper."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fogway.core.arrays import Floats
from fogway.emulator.analysis.estimates import Estimate

TOLERANCE = 0.1
"""A measured mean may fall short of the paper's figure by this share of it."""


@dataclass(frozen=True)
class Claim:
    claim: str
    paper: float | str
    measured: Estimate
    holds: bool
    rule: str
    """What our measurement needs for it to hold."""

    def entry(self) -> dict[str, Any]:
        measured = {"measured": self.measured.mean, "ci95": self.measured.interval}
        return {"claim": self.claim, "paper": self.paper, **measured, "holds": self.holds}


def at_least(claim: str, paper: float, samples: ArrayLike) -> Claim:
    found, low = _estimate(samples), paper * (1 - TOLERANCE)
    return Claim(claim, paper, found, found.mean is not None and found.mean >= low, f"mean ≥ {low:,g}")


def at_most(claim: str, paper: float, samples: ArrayLike) -> Claim:
    found, high = _estimate(samples), paper * (1 + TOLERANCE)
    return Claim(claim, paper, found, found.mean is not None and found.mean <= high, f"mean ≤ {high:,g}")


def about(claim: str, paper: float, samples: ArrayLike) -> Claim:
    found, room = _estimate(samples), TOLERANCE * paper
    holds = found.mean is not None and abs(found.mean - paper) <= room
    return Claim(claim, paper, found, holds, f"mean {paper - room:,g} to {paper + room:,g}")


def positive(claim: str, samples: ArrayLike) -> Claim:
    """For an order or a trend: it holds if the whole interval is above zero."""
    found = _estimate(samples)
    return Claim(claim, "> 0", found, found.interval is not None and found.interval[0] > 0, "interval > 0")


def percent_above(ours: ArrayLike, theirs: ArrayLike) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(100 * np.subtract(ours, theirs) / np.abs(theirs))


def percent_below(ours: ArrayLike, theirs: ArrayLike) -> Floats:
    return -percent_above(ours, theirs)


def _estimate(samples: ArrayLike) -> Estimate:
    return Estimate.of(np.asarray(samples, dtype=float).ravel().tolist())
