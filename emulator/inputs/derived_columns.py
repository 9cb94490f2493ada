"""Columns that follow from a position, and so are none themselves: speeds, headings and odometers."""

from collections.abc import Iterable

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.emulator.inputs.guessing import Column, are_close

_SPEED_UNITS_MPS = (1.0, 1 / 3.6, 0.44704)
_FULL_TURNS = (360.0, 2 * np.pi)
_FEWEST_STEPS = 8
_ALIKE = 0.7
_ALIGNED = 0.9


class Steps:
    """The moves of vehicles from row to row, if two given columns are their position."""

    def __init__(self, vehicles: Ints, times_s: Floats, points: Floats) -> None:
        order = np.lexsort((times_s, vehicles))
        moves_m, gaps_s = np.diff(points[order], axis=0), np.diff(times_s[order])
        kept = (np.diff(vehicles[order]) == 0) & (gaps_s > 0) & (np.hypot(*moves_m.T) > 0)
        self._before, self._after = order[:-1][kept], order[1:][kept]
        self._moves_m, self._gaps_s = moves_m[kept], gaps_s[kept]
        self._lengths_m = np.hypot(*self._moves_m.T)

    def speeds_among(self, columns: list[Column], candidates: Iterable[int]) -> set[int]:
        """Of the vehicle, or along one axis."""
        rates_mps = [each / self._gaps_s for each in (self._lengths_m, *self._moves_m.T)]
        return {
            each
            for each in self._with_values(columns, candidates)
            if any(_is_speed(columns[each].values[self._after], rate_mps) for rate_mps in rates_mps)
        }

    def headings_and_odometers_among(self, columns: list[Column], candidates: Iterable[int]) -> set[int]:
        return {
            each
            for each in self._with_values(columns, candidates)
            if self._is_heading(columns[each].values) or self._is_odometer(columns[each].values)
        }

    def _with_values(self, columns: list[Column], candidates: Iterable[int]) -> list[int]:
        if len(self._after) < _FEWEST_STEPS:
            return []
        return [each for each in candidates if np.isfinite(columns[each].values[self._after]).all()]

    def _is_heading(self, values: Floats) -> bool:
        """In degrees or radians, either way round, and from any zero. On a straight road, nothing tells."""
        courses = np.arctan2(self._moves_m[:, 1], self._moves_m[:, 0])
        angles = (way * values[self._after] * 2 * np.pi / turn for turn in _FULL_TURNS for way in (1, -1))
        return not _are_aligned(courses) and any(_are_aligned(each - courses) for each in angles)

    def _is_odometer(self, values: Floats) -> bool:
        return are_close(values[self._after] - values[self._before], self._lengths_m)


def _is_speed(values: Floats, rates_mps: Floats) -> bool:
    """It must vary with the rate too, or a lane at y = 10 m would be the speed of a car at 10 m/s."""
    if not (np.ptp(values) > 0 and np.ptp(rates_mps) > 1e-6):
        return False
    is_close = any(are_close(values * unit_mps, rates_mps) for unit_mps in _SPEED_UNITS_MPS)
    return is_close and bool(np.corrcoef(values, rates_mps)[0, 1] > _ALIKE)


def _are_aligned(angles: Floats) -> bool:
    return bool(np.abs(np.exp(1j * angles).mean()) > _ALIGNED)
