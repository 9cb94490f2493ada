"""Trajectory prediction, Alg. 2 of Ge et al.: where did this vehicle go when it last came this way?"""

import numpy as np

from fogway.core.policies.migration import Places


def recall(past: Places, horizon: int, min_match: int, tolerance_m: float) -> Places | None:
    """What followed the earlier stretch that best matches the latest positions; None if none is long enough.

    `past` has a position for each slot up to now, and NaN where the vehicle was away. As in Eq. 18, a match
    counts by its length times how often the vehicle went on that way.
    """
    usable = len(past) - max(horizon, 1)
    if usable < min_match:
        return None
    ends = np.flatnonzero(np.abs(past[min_match - 1 : usable] - past[-1]) <= tolerance_m) + min_match - 1
    if not len(ends):
        return None
    back = np.arange(min(2 * min_match, len(past)))
    errors_m = np.abs(past[ends[:, None] - back] - past[-1 - back])
    lengths = np.logical_and.accumulate((errors_m <= tolerance_m) & (back <= ends[:, None]), axis=1).sum(
        axis=1
    )
    futures = past[ends[:, None] + np.arange(1, horizon + 1)] + (past[-1] - past[ends])[:, None]
    good = (lengths >= min_match) & ~np.isnan(futures).any(axis=1)
    if not good.any():
        return None
    futures, lengths = futures[good][-50:], lengths[good][-50:]
    alike = (np.abs(futures[:, None] - futures) <= tolerance_m).all(axis=2).sum(axis=1)
    return np.asarray(futures[(alike * lengths).argmax()])


def predict(past: Places, step_m: complex, horizon: int, min_match: int, tolerance_m: float) -> Places:
    """Now and the coming slots. With no match, or when it has stood for a slot, it goes on as it is going."""
    standing = len(past) > 1 and past[-1] == past[-2] and not step_m
    future = None if standing else recall(past, horizon, min_match, tolerance_m)
    if future is None:
        return np.asarray(past[-1] + step_m * np.arange(horizon + 1))
    return np.concatenate([past[-1:], future])
