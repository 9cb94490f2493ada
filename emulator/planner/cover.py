"""A set of sites, and the steps that make it larger, smaller or better. Servers are no concern here."""

from collections.abc import Iterator
from copy import copy

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from fogway.core.arrays import Bools, Floats, Ints
from fogway.emulator.planner import swaps
from fogway.emulator.planner.model import QuickModel
from fogway.emulator.planner.reach import FAR

_NEIGHBOURS = 48
_CLOSENESS = 1e-4
"""The least weight of distance, so that further sites go where the demand is once all of it is covered."""
_SHARE_STEP = 1.08
_SHARES = _SHARE_STEP ** np.arange(-120.0, 1)
_LOAD_PER_DOWN_SHARE = 2.0
"""A site must also have room for a part of its neighbour's tasks while that is down."""
_WELL_COVERED = 0.1
_MOST_NODES, _MOST_PATTERNS, _GAP = 20, 1500, 0.01


class Cover:
    """Some of the candidates, and the share of all tasks that their links leave late in each cell and way."""

    def __init__(self, model: QuickModel, down_share: float) -> None:
        """With a `down_share`, each site counts as being down so often, which favours overlap."""
        places, weights = model.places, model.miss_weights.copy()
        weights[FAR] = max(weights[FAR], _CLOSENESS)
        links, points = [model.reach.links(each) for each in range(places.offered)], places.sites.points
        misses = np.concatenate([each.misses[:, weights > 0] for each in links])
        count, points = min(_NEIGHBOURS, places.offered), points[: places.offered]
        costs = places.least_costs[: places.offered]
        self.table = swaps.Table(
            np.cumsum([0, *(len(each.cells) for each in links)]),
            np.concatenate([each.cells for each in links]),
            np.ascontiguousarray(down_share + (1 - down_share) * misses),
            np.concatenate([each.pulls for each in links]),
            np.asarray(KDTree(points).query(points, count)[1], dtype=np.int64).reshape(-1, count),
            np.maximum(costs, 1e-6 * costs.max() or 1.0),
            places.built,
            model.demand.shares,
            model.crowding(_SHARES, 1 + _LOAD_PER_DOWN_SHARE * down_share),
            _SHARE_STEP,
        )
        self._points, self._weights = points, weights[weights > 0]
        self._shares = model.demand.shares
        self.late: Floats = np.outer(self._shares, self._weights)
        self.chosen: Bools = np.zeros(places.offered, dtype=bool)
        for site in range(places.built):
            self.toggle(site)

    @property
    def sites(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.chosen).tolist())

    def copied(self) -> "Cover":
        other = copy(self)
        other.late, other.chosen = self.late.copy(), self.chosen.copy()
        return other

    def toggle(self, site: int) -> None:
        swaps.toggle(self.table, self.late, self.chosen, site)

    def worth(self) -> Floats:
        """What each candidate would gain for a unit of money. Zero for a chosen one."""
        return swaps.gains(self.table, self.late, self.chosen, np.arange(len(self.chosen))) / self.table.costs

    def late_share(self) -> float:
        return float(self.late.sum()) + swaps.crowding(self.table, self.chosen)

    def grow(self) -> bool:
        """Adds the candidate that is worth most, unless none is worth anything."""
        worth = self.worth()
        if worth[site := int(worth.argmax())] <= 0:
            return False
        self.toggle(site)
        self.settle(self._around(site), float(worth[site]))
        return True

    def shrink(self) -> bool:
        """Gives up the site that is worth least, unless it is the last or all are built."""
        worth = np.full(len(self.chosen), np.inf)
        for site in self.sites[self.table.built :]:
            self.toggle(site)
            gain = swaps.gains(self.table, self.late, self.chosen, np.array([site]))[0]
            worth[site] = max(gain, 0) / self.table.costs[site]
            self.toggle(site)
        if self.chosen.sum() <= 1 or worth[site := int(worth.argmin())] == np.inf:
            return False
        self.toggle(site)
        self.settle(self._around(site), float(worth[site]))
        return True

    def settle(self, sites: Ints, price: float) -> None:
        """Swaps these sites for neighbours while that pays. `price` is the late share that money is worth."""
        waiting = np.zeros(len(self.chosen), dtype=bool)
        waiting[sites] = True
        swaps.swap_until_settled(self.table, self.late, self.chosen, waiting, price)

    def shaken(self, shakes: int, rng: np.random.Generator) -> Iterator["Cover"]:
        """Takes out a few sites that stand together, fills up again, and goes on from there if that paid.

        It gives every cover that it meets. This one ends as the best of them, with as many sites as before.
        """
        price = float(self.worth().max())
        for _ in range(shakes):
            free = np.flatnonzero(self.chosen[self.table.built :]) + self.table.built
            if not len(free) or self.chosen.all():
                return
            other, around = self.copied(), self._around(int(rng.choice(free)))
            gone = around[around >= self.table.built][: rng.integers(1, 4)]
            for site in gone.tolist():
                other.toggle(site)
            for _ in gone:
                worth = np.where(other.chosen, -np.inf, other.worth() * rng.uniform(0.4, 1, len(self.chosen)))
                other.toggle(site := int(worth.argmax()))
                around = np.append(around, other._around(site))
            other.settle(around, price)
            yield other
            if other._score(price) < self._score(price):
                self.late, self.chosen = other.late, other.chosen

    def cheapest_like(self, among: Ints) -> "Cover":
        """HiGHS's cheapest choice among some candidates that covers as much demand well as this one does."""
        table, among = self.table, np.union1d(among, self.sites)
        is_good = table.misses @ self._weights <= table.misses.min() + _WELL_COVERED * self._weights.sum()
        shape = len(self.chosen), len(self._shares)
        covers = csr_array((is_good, table.cells, table.starts), shape=shape)[among].toarray().T
        patterns, groups = np.unique(np.packbits(covers, axis=1), axis=0, return_inverse=True)
        rows, shares = (
            np.unpackbits(patterns, axis=1, count=len(among)),
            np.bincount(groups.ravel(), self._shares),
        )
        if len(rows) > _MOST_PATTERNS:
            heaviest = np.argsort(-shares, kind="stable")[:_MOST_PATTERNS]
            rows, shares = rows[heaviest], shares[heaviest]
        left_out = shares @ (rows @ self.chosen[among].astype(int) == 0)
        zeros, ones = np.zeros(len(rows)), np.ones(len(among))
        found = milp(
            np.append(table.costs[among], zeros),
            integrality=np.append(ones, zeros),
            bounds=Bounds(np.append(among < table.built, zeros), 1),
            constraints=[
                LinearConstraint(csr_array(np.hstack([rows, np.eye(len(rows))])), lb=1),
                LinearConstraint(np.append(0 * ones, 1000 * shares), ub=1000 * left_out + 1e-6),
            ],
            options={"node_limit": _MOST_NODES, "mip_rel_gap": _GAP},  # a limit of time would not repeat
        )
        other = self.copied()
        if found.x is not None and (wanted := found.x[: len(among)] > 0.5).any():
            for site in among[wanted != self.chosen[among]].tolist():
                other.toggle(site)
            other.settle(among[wanted], float(self.worth().max()))
        return other

    def _around(self, site: int, count: int = 7) -> Ints:
        """The chosen sites that are nearest to this one."""
        sites = np.flatnonzero(self.chosen)
        return sites[
            np.argsort(np.hypot(*(self._points[sites] - self._points[site]).T), kind="stable")[:count]
        ]

    def _score(self, price: float) -> float:
        return self.late_share() + price * float(self.table.costs[self.chosen].sum())
