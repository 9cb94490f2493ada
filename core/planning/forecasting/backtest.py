"""Forecasters on days that they have not seen."""

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.planning.forecasting import smape
from fogway.core.planning.forecasting.regions import FORECASTERS


def daily_smape(name: str, days: Floats, history_days: int, most: int) -> Floats:
    """For up to `most` days, spread over those that have no gap and follow a history without one.

    Each is fitted on its history and predicted one slot at a time, as in a run.
    """
    whole = [
        day
        for day in range(history_days, len(days))
        if not np.isnan(days[day - history_days : day + 1]).any()
    ]
    season, errors = days.shape[1], []
    for day in whole[:: -(-len(whole) // most) or 1]:
        series = days[day - history_days : day + 1].ravel()
        predict = FORECASTERS[name](series[:-season], season)
        forecast = np.array([predict(series[:slot]) for slot in range(len(series) - season, len(series))])
        errors.append(smape(forecast, series[-season:]).mean())
    return np.array(errors)
