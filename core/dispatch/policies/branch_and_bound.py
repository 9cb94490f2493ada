"""Shares whole quanta of flow among stations at least cost: the search of FORT's Alg. 1.

A node is a range of quanta for each station. Its bound lets quanta be split, which for convex costs is a
matter of filling the cheapest segments first. That bound is tight, so few nodes are needed.
"""

from heapq import heappop, heappush

import numpy as np

from fogway.core.arrays import Floats

_GAP = 1e-4
_MAX_NODES = 200


def share_quanta(knots: Floats, costs: Floats, quanta: int, gap: float = _GAP) -> Floats:
    """Each row gives a station's convex cost at rising knots, from 0 to its limit; it is linear between."""
    curves = _Curves(knots, costs)
    low, high = np.zeros(len(knots)), np.floor(knots[:, -1])
    assert high.sum() >= quanta
    best, best_cost = low, np.inf
    nodes = [(0.0, 0, low, high)]
    for number in range(_MAX_NODES):
        if not nodes or nodes[0][0] >= best_cost * (1 - gap):
            break
        _, _, low, high = heappop(nodes)
        relaxed = curves.relax(low, high, quanta)
        whole = curves.round(relaxed, high, quanta)
        if (cost := curves.cost(whole).sum()) < best_cost:
            best, best_cost = whole, cost
        split = np.abs(relaxed - np.round(relaxed))
        if split.max() > 1e-9:
            station, bound = int(split.argmax()), float(curves.cost(relaxed).sum())
            below, above = high.copy(), low.copy()
            below[station], above[station] = np.floor(relaxed[station]), np.ceil(relaxed[station])
            for side, (least, most) in enumerate([(low, below), (above, high)]):
                if least.sum() <= quanta <= most.sum():
                    heappush(nodes, (bound, 2 * number + side + 1, least, most))
    return best


class _Curves:
    def __init__(self, knots: Floats, costs: Floats) -> None:
        self._knots, self._widths = knots, np.diff(knots)
        self._slopes = np.diff(costs) / self._widths
        self._order = np.argsort(self._slopes, axis=None, kind="stable")

    def cost(self, amounts: Floats) -> Floats:
        filled = np.clip(amounts[:, None] - self._knots[:, :-1], 0, self._widths)
        return np.asarray((filled * self._slopes).sum(axis=1))

    def relax(self, low: Floats, high: Floats, quanta: int) -> Floats:
        room = np.diff(np.clip(self._knots, low[:, None], high[:, None])).ravel()[self._order]
        filled = np.clip(quanta - low.sum() - (np.cumsum(room) - room), 0, room)
        return low + np.bincount(self._order // self._widths.shape[1], filled, len(low))

    def round(self, relaxed: Floats, high: Floats, quanta: int) -> Floats:
        """Down, and then the quanta left over go where one more costs least."""
        whole = np.floor(relaxed + 1e-9)
        step = np.where(whole < high, self.cost(whole + 1) - self.cost(whole), np.inf)
        whole[np.argsort(step, kind="stable")[: quanta - int(whole.sum())]] += 1
        return whole
