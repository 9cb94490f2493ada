"""Predicting the next slot of a series of counts that repeats each season."""

from collections.abc import Callable

import numpy as np

from fogway.core.arrays import Floats

Predictor = Callable[[Floats], float]
"""From the whole series so far, which begins with the history that it was fitted to, to the next count."""


class FitError(Exception):
    """This history does not allow this forecaster. The text says why."""


def naive(history: Floats, season: int) -> Predictor:
    """The same slot of the last season; with less than a season to go by, the last count."""
    return lambda series: float(series[-season if len(series) >= season else -1]) if len(series) else 0.0


def smape(forecast: Floats, actual: Floats) -> Floats:
    """The terms of Eq. 10 of Mao et al., from 0 to 2. Predicting nobody where there is nobody is no error."""
    total = forecast + actual
    return np.asarray(2 * np.abs(forecast - actual) / np.where(total > 0, total, 1))
