"""Gaussian process regression on the time of day. It takes no feedback from today."""

from itertools import product

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.planning.forecasting import FitError, Predictor

_LENGTHS = (0.1, 0.2, 0.4, 0.8, 1.6)
_NOISE_RATIOS = (0.001, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0)


def gaussian_process(history: Floats, season: int) -> Predictor:
    """A periodic kernel on the counts' logarithm, with the length and noise of most marginal likelihood."""
    if len(history) < season:
        raise FitError(f"it needs a day of history and has {len(history) / season:.3g}")
    values, slots = np.log1p(history), np.arange(len(history)) % season
    # Observations at the same time of day can be replaced by their mean, with less noise.
    repeats = np.bincount(slots)
    means = np.bincount(slots, values - values.mean()) / repeats
    scatter = float(((values - values.mean() - means[slots]) ** 2).sum())
    apart = np.sin(np.pi * (np.arange(season)[:, None] - np.arange(season)) / season) ** 2
    fits = []
    for length, noise in product(_LENGTHS, _NOISE_RATIOS):
        kernel = np.exp(-2 * apart / length**2)
        covariance = kernel + np.diag(noise / repeats)
        weights = np.linalg.solve(covariance, means)
        variance = (means @ weights + scatter / noise) / len(values) + 1e-12
        spread = np.linalg.slogdet(covariance)[1] + (len(values) - season) * np.log(noise)
        fits.append((len(values) * np.log(variance) + spread, kernel @ weights))
    day = np.maximum(np.expm1(min(fits, key=lambda fit: fit[0])[1] + values.mean()), 0)
    return lambda series: float(day[len(series) % season])
