"""Whether a figure is still changing while it is measured, judged from its values in equal batches of time.

Neighbouring tasks wait in the same queues, so they are no independent samples; the batches' means nearly are.
Two shapes are looked for: a trend throughout, as in an overload, and early batches that stand apart from the
rest, as after too short a warm-up. A change must also be large enough to matter.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from fogway.core.arrays import Floats

_LEAST_BATCHES = 6
_TREND_LEVEL, _START_LEVEL = 0.005, 0.001
"""Chances of a false alarm for normal, independent batches. The start is tested at several cuts."""
_MATTERS_FOR_TIMES, _MATTERS_FOR_SHARES = 0.2, 0.03
"""Relative for a time; for a share, three points."""


class Drift(NamedTuple):
    early: float
    late: float


def drift_of(amounts: Floats, counts: Floats, is_share: bool) -> Drift | None:
    """A batch's value is its amount over its count. Batches that counted nothing are passed over."""
    values = amounts[counts > 0] / counts[counts > 0]
    if len(values) < _LEAST_BATCHES:
        return None
    third = len(values) // 3
    found = [Drift(float(values[:third].mean()), float(values[-third:].mean()))] * _has_trend(values)
    for cut in range(1, len(values) // 2 + 1):
        if _start_stands_apart(values[:cut], values[cut:]):
            found.append(Drift(float(values[:cut].mean()), float(values[cut:].mean())))
    for drift in found:
        if abs(drift.late - drift.early) > (
            _MATTERS_FOR_SHARES if is_share else _MATTERS_FOR_TIMES * min(drift)
        ):
            return drift
    return None


def _has_trend(values: Floats) -> bool:
    """Student's test of the slope of a least-squares line."""
    times, freedom = np.arange(len(values)) - (len(values) - 1) / 2, len(values) - 2
    slope = (times * values).sum() / (times**2).sum()
    variance = ((values - values.mean() - slope * times) ** 2).sum() / freedom
    return bool(abs(slope) > stdtrit(freedom, 1 - _TREND_LEVEL / 2) * np.sqrt(variance / (times**2).sum()))


def _start_stands_apart(start: Floats, rest: Floats) -> bool:
    """Student's test, with the spread of the rest alone: a start-up would inflate its own."""
    error = rest.std(ddof=1) * np.sqrt(1 / len(start) + 1 / len(rest))
    return bool(abs(start.mean() - rest.mean()) > stdtrit(len(rest) - 1, 1 - _START_LEVEL / 2) * error)
