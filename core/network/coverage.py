"""The `sinr` radio's map of the SINR around each RSU, worked out once so that a message costs one look-up."""

# fogway: compile

from collections.abc import Sequence
from math import ceil, floor

import numpy as np
from scipy.spatial import KDTree

from fogway.core.arrays import Floats, Ints, float_view
from fogway.core.data import State
from fogway.core.network.path_loss import ANTENNA_M
from fogway.core.network.propagation import INTERFERERS, Propagation, block_rate_bps
from fogway.core.settings.network import RadioSettings


class _Rates(State):
    """The rate of a block in each cell around one RSU."""

    def __init__(self, first_cell: int, rates_bps: Sequence[float]) -> None:
        self.first_cell, self.rates_bps = first_cell, rates_bps


class Coverage(State):
    """A link has the same SINR both ways. Only points within the range of their RSU may be asked for."""

    def __init__(
        self,
        sites: Floats,
        gains_db: Floats,
        heights_m: Floats,
        longest_range_m: float,
        radio: RadioSettings,
        propagation: Propagation,
    ) -> None:
        """A gain includes any power beyond the usual. A height of NaN is that of the cars."""
        self._sites, self._radio, self._propagation = sites, radio, propagation
        self._tree, self._gains_db = KDTree(sites), gains_db
        self._above_cars_m = np.nan_to_num(heights_m - ANTENNA_M)
        self._cell_m = radio.shadowing_cell_m
        reach = ceil(longest_range_m / self._cell_m) + 1
        self._corners = np.floor(sites / self._cell_m).astype(np.int64) - reach
        self._sinr_db = np.empty((len(sites), 2 * reach + 1, 2 * reach + 1))
        self._side = 2 * reach + 1
        self._rates: list[_Rates | None] = [None] * len(sites)
        """None for an RSU that has not been surveyed yet."""

    def sinr_db(self, rsus: Ints, points: Floats) -> Floats:
        for rsu in np.flatnonzero(np.bincount(rsus)).tolist():
            if self._rates[rsu] is None:
                self._survey(rsu)
        column, row = (np.floor(points / self._cell_m).astype(np.int64) - self._corners[rsus]).T
        return np.asarray(self._sinr_db[rsus, column, row])

    def block_rate_bps(self, rsu: int, x: float, y: float) -> float:
        rates = self._rates[rsu] or self._survey(rsu)
        cell = floor(x / self._cell_m) * self._side + floor(y / self._cell_m)
        return rates.rates_bps[cell - rates.first_cell]

    def _survey(self, rsu: int) -> _Rates:
        side = np.arange(self._sinr_db.shape[1])
        grid = np.stack(np.meshgrid(side, side, indexing="ij"), axis=-1)
        centres = (self._corners[rsu] + grid + 0.5) * self._cell_m
        closest = np.atleast_1d(self._tree.query(self._sites[rsu], min(INTERFERERS + 1, self._tree.n))[1])
        heard = [rsu, *closest[closest != rsu]]
        sources = self._sites[heard][:, None, None]
        propagation = self._propagation
        power_mw = propagation.received_mw(
            np.hypot(np.linalg.norm(centres - sources, axis=-1), self._above_cars_m[heard][:, None, None]),
            propagation.cells(sources),
            propagation.cells(centres),
            self._gains_db[heard][:, None, None],
        )
        interference_mw = self._radio.interference_load * power_mw[1:].sum(axis=0)
        self._sinr_db[rsu] = 10 * np.log10(power_mw[0] / (propagation.noise_mw + interference_mw))
        west, south = self._corners[rsu].tolist()
        rates = block_rate_bps(self._sinr_db[rsu], self._radio).ravel()
        self._rates[rsu] = surveyed = _Rates(west * self._side + south, float_view(rates))
        return surveyed
