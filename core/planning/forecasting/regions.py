"""A forecaster for every region, fitted again each day, that falls back when it must."""

from collections.abc import Callable, Mapping

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.planning.forecasting import FitError, Predictor, naive
from fogway.core.planning.forecasting.gaussian import gaussian_process
from fogway.core.planning.forecasting.sarima import sarima

FORECASTERS: Mapping[str, Callable[[Floats, int], Predictor]] = {
    "sarima": sarima,
    "gp": gaussian_process,
    "naive": naive,
}
_KEPT_SEASONS = 60


class RegionForecasts:
    def __init__(self, name: str, history: Floats, season: int) -> None:
        """The history is by slot and region."""
        self._name, self._series, self._season = name, history, season
        self._predictors: list[Predictor] = []
        self._age = 0

    def observe(self, counts: Floats) -> None:
        self._series = np.vstack([self._series, counts])
        self._age += 1

    def forecast(self) -> tuple[Floats, list[str]]:
        """The next slot's counts, and any warnings."""
        warnings = []
        if not self._predictors or self._age >= self._season:
            self._series, self._predictors, self._age = self._series[-_KEPT_SEASONS * self._season :], [], 0
            for series in self._series.T:
                try:
                    self._predictors.append(FORECASTERS[self._name](series, self._season))
                except FitError as error:
                    self._predictors.append(naive(series, self._season))
                    warnings.append(f"The forecaster '{self._name}' fell back on 'naive': {error}.")
        if not len(self._series):
            warnings.append("There is no history, so the first long slot is forecast to have no users.")
        counts = [predict(series) for predict, series in zip(self._predictors, self._series.T, strict=True)]
        return np.array(counts), list(dict.fromkeys(warnings))

    def later(self, slots: int) -> Floats:
        """The counts of so many slots after the one just forecast. Each forecast stands in for its count."""
        series = self._series
        for _ in range(1 + slots):
            counts = [predict(each) for predict, each in zip(self._predictors, series.T, strict=True)]
            series = np.vstack([series, counts])
        return series[len(series) - slots :]
