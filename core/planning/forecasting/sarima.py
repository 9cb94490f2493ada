"""Seasonal ARIMA (p, 0, q)(P, 1, 1) on the logarithm of the counts, with the order of least AIC.

It is fitted by conditional least squares, where the residuals are one linear filter. A state-space fit, as
statsmodels makes it, takes most of a second for each order and region; the tests compare the two.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy  # which loads a module at its first use; signal takes every shard a second

from fogway.core.arrays import Floats
from fogway.core.planning.forecasting import FitError, Predictor

_LEAST_SEASONS = 3
_ORDERS = [(p, q, seasonal_p) for p, q, seasonal_p in product((0, 1, 2), (0, 1), (0, 1))]
_LIMIT = 0.99
"""Keeps the model stationary and invertible."""
_EVALUATIONS = 30


@dataclass(frozen=True)
class Sarima:
    season: int
    order: tuple[int, int, int]
    weights: Floats
    """Partial autocorrelations, then the MA, seasonal AR and seasonal MA coefficients."""

    def residuals(self, values: Floats) -> Floats:
        (p, q, _), season = self.order, self.season
        ar = np.ones(1)
        for partial in self.weights[:p]:  # the Durbin-Levinson recursion
            ar = np.append(ar, 0) - partial * np.append(ar, 0)[::-1]
        seasonal_ar, seasonal_ma = np.zeros((2, season + 1))
        seasonal_ar[[0, -1]] = 1, -self.weights[p + q : -1].sum()
        seasonal_ma[[0, -1]] = 1, self.weights[-1]
        ma = np.convolve([1, *self.weights[p : p + q]], seasonal_ma)
        return np.asarray(
            scipy.signal.lfilter(np.convolve(ar, seasonal_ar), ma, values[season:] - values[:-season])
        )

    def next_value(self, values: Floats) -> float:
        """The one that would leave no residual."""
        return float(-self.residuals(np.append(values, 0))[-1])


def fit_order(values: Floats, season: int, order: tuple[int, int, int]) -> Sarima:
    start = np.append(np.full(sum(order), 0.1), -0.5)

    def residuals(weights: Floats) -> Floats:
        return Sarima(season, order, weights).residuals(values)

    fitted = scipy.optimize.least_squares(
        residuals,
        start,
        bounds=(-_LIMIT, _LIMIT),
        ftol=1e-5,
        max_nfev=_EVALUATIONS,
    )
    return Sarima(season, order, fitted.x)


def sarima(history: Floats, season: int) -> Predictor:
    if len(history) < _LEAST_SEASONS * season:
        raise FitError(f"it needs {_LEAST_SEASONS} days of history and has {len(history) / season:.3g}")
    if not np.isfinite(values := np.log1p(history)).all():
        raise FitError("the history has a count that is not a number")

    def aic(model: Sarima) -> float:
        errors = model.residuals(values)
        return float(len(errors) * np.log(np.mean(errors**2) + 1e-12) + 2 * len(model.weights))

    try:
        best = min((fit_order(values, season, order) for order in _ORDERS), key=aic)
    except (ValueError, np.linalg.LinAlgError) as error:
        raise FitError(f"the fit failed ({error})") from error
    return lambda series: max(float(np.expm1(best.next_value(np.log1p(series)))), 0.0)
