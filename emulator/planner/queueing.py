"""How many of an RSU's tasks are late, by formula, as curves over the tasks that reach it.

The wait is that of an M/G/c queue: Erlang's chance of waiting, and an exponential wait whose mean has
Allen and Cunneen's factor. Policies send part of the load elsewhere, and others share the servers and the
band, so there are several such curves. The calibration finds the mix that describes the scenario.
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, pdtr, xlogy

from fogway.core.arrays import Floats, Ints
from fogway.core.city import City
from fogway.core.network.propagation import BLOCK_HZ
from fogway.core.tasks.kinds import kinds_of

WHOLE_LOAD, KEPT_LOAD, CURVES = 0, 2, 10
"""The rows of `Queueing.curves` for an RSU that keeps all tasks and one that passes some on; their number."""
_KEPT_UTILISATIONS = (0.8, 0.5)
_WITH_OTHER_WORK = 1.3
_USUAL_BPS_HZ = 2.0
_RATE_STEP, _RATES = 1.04, 300
_DRAW_EDGES = np.linspace(0, 14, 281)
_DRAWS = (_DRAW_EDGES[:-1] + _DRAW_EDGES[1:]) / 2


class Queueing:
    def __init__(self, city: City, time_s: float, peak_hz: float) -> None:
        """`time_s` is what a task may spend at its RSU, and `peak_hz` the most that one RSU can get."""
        self._time_s, self._bits = time_s, 8 * city.task_profile.size_bytes * city.task_profile.steps
        self._works, self._chances = works_of(city)
        self.mean_work = float(self._works @ self._chances)
        self._variability = float(self._works**2 @ self._chances) / self.mean_work**2 / 2
        self._rates_hz = peak_hz * _RATE_STEP ** np.arange(1 - _RATES, 1.0)
        self.curves = cache(self._curves)

    def columns(self, rates_hz: Floats) -> tuple[Ints, Floats]:
        """Where these rates of tasks lie in a curve: a column, and how far on to the next one."""
        steps = np.log(np.maximum(rates_hz / self._rates_hz[0], 1)) / np.log(_RATE_STEP)
        columns = np.minimum(steps.astype(np.int64), _RATES - 2)
        return columns, steps - columns

    def band_loads(self, rates_hz: Floats, blocks: ArrayLike) -> Floats:
        """The share of a band that these rates of tasks take, on links of a usual quality."""
        return np.asarray(rates_hz * self._bits / (np.asarray(blocks) * BLOCK_HZ * _USUAL_BPS_HZ))

    def _curves(self, servers: int, rate_hz: float, blocks: int) -> Floats:
        loads = self._rates_hz * self.mean_work / rate_hz
        curves = [self._late(servers, rate_hz, loads * each) for each in (1, _WITH_OTHER_WORK)]
        for utilisation in _KEPT_UTILISATIONS:
            kept = np.minimum(utilisation * servers / loads, 1)
            curves += [kept * self._late(servers, rate_hz, kept * loads), 1 - kept]
        band = self.band_loads(self._rates_hz, blocks)
        of_band = [np.minimum(band, 1), np.minimum(3 * band, 1) ** 3, np.maximum(1 - 1 / band, 0)]
        return np.array([*curves, *of_band, np.ones(_RATES)])

    def _late(self, servers: int, rate_hz: float, loads: Floats) -> Floats:
        """`loads` is in servers' worth of work. A queue that cannot keep up makes every task late."""
        if not servers:
            return np.ones(len(loads))
        stable = np.minimum(loads, servers * (1 - 1e-9))
        blocked = np.exp(xlogy(servers, stable) - stable - gammaln(servers + 1)) / pdtr(servers, stable)
        waits = blocked / (1 - stable / servers * (1 - blocked))
        decays_hz = (servers - stable) * rate_hz / self.mean_work / self._variability
        left_s = self._time_s - self._works / rate_hz
        too_long = np.exp(-np.outer(decays_hz, left_s[left_s > 0])) @ self._chances[left_s > 0]
        return np.asarray(self._chances[left_s <= 0].sum() + waits * too_long)


def works_of(city: City) -> tuple[Floats, Floats]:
    """The work that tasks can have, and the chance of each value."""
    if (table := city.task_table) is not None and len(table.work) and not np.isnan(table.work).any():
        beyond = np.exp(-_DRAWS)
        return np.quantile(table.work, 1 - beyond), _draw_chances()
    draws, kinds = _DRAWS.tolist(), kinds_of(city.scenario.tasks)
    works = [
        kind.work_per_byte * kind.size_bytes.of_exponential(draw) or kind.work.of_exponential(draw)
        for kind in kinds
        for draw in draws
    ]
    return np.array(works), np.concatenate([kind.share * _draw_chances() for kind in kinds])


def _draw_chances() -> Floats:
    """Of an exponential draw, between each two of the edges."""
    return np.asarray(-np.diff(np.exp(-_DRAW_EDGES)))
