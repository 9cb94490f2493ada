"""Every place at which some design has an RSU: built sites, candidates, and automatically chosen ones."""

from collections.abc import Sequence
from math import fsum

import numpy as np
from scipy.spatial import KDTree

from fogway.core.arrays import Floats, Ints
from fogway.core.roads import RoadGraph
from fogway.core.scenario import Scenario
from fogway.core.sites import Sites
from fogway.emulator.planner.design import Design
from fogway.emulator.scenario.equipment import equip

MOST_SERVERS = 100_000
_MOST_JUNCTIONS, _JUNCTION_M = 3000, 20.0
_ROADSIDE_PER_RANGE = 6


class Places:
    """The built sites come first, and then the candidates. A built site stays as it is, and costs nothing."""

    def __init__(self, scenario: Scenario, sites: Sites) -> None:
        is_built = sites.values("built", 0) > 0
        if "site_cost" in sites.given:
            sites = sites.with_values(site_cost=np.where(is_built, 0, sites.given["site_cost"]))
        self.sites = sites.only(np.argsort(~is_built, kind="stable"))
        self.built, self.offered = int(is_built.sum()), len(sites)
        """How many are built, and how many the search may use, those included."""
        self.server_cost = scenario.rsus.server_cost
        # Which RSUs have high power depends on the design, so the quick model leaves them to the emulation.
        plain = scenario.rsus.model_copy(update={"high_power_share": 0.0})
        self._scenario = scenario.model_copy(update={"rsus": plain})
        self._equip()

    def add(self, points: Floats) -> Ints:
        """The rows of these further places."""
        first, self.sites = len(self.sites), self.sites.joined(Sites(points))
        self._equip()
        return np.arange(first, len(self.sites))

    def cost(self, design: Design) -> float:
        places, servers = np.array(design.places), np.array(design.servers)
        return fsum(self.site_costs[places]) + self.server_cost * int(servers[places >= self.built].sum())

    def least_cost(self, places: Sequence[int]) -> float:
        return fsum(self.least_costs[list(places)])

    def sites_of(self, design: Design) -> Sites:
        return self.sites.only(np.array(design.places)).with_values(servers=design.servers)

    def _equip(self) -> None:
        self.equipment = equip(self._scenario, self.sites, 0.0)
        is_built = np.arange(len(self.sites)) < self.built
        most = self.sites.values("servers", MOST_SERVERS).astype(np.int64)
        self.most_servers: Ints = np.where(is_built, self.equipment.servers, most)
        self.least_servers: Ints = np.where(is_built, self.most_servers, np.minimum(most, 1))
        self.site_costs: Floats = np.where(is_built, 0.0, self.equipment.site_costs)
        self.least_costs: Floats = self.site_costs + self.server_cost * self.least_servers * ~is_built


def junctions(roads: RoadGraph | None, traffic: Floats, range_m: float) -> Floats:
    """The junctions near traffic, and places at the roadside wherever traffic is far from all of them."""
    range_m = min(range_m, max(float(np.ptp(traffic, axis=0).max()), _JUNCTION_M))
    crossings = np.empty((0, 2))
    if roads is not None:
        pairs = np.unique(np.sort(np.column_stack([roads.tails, roads.heads]), axis=1), axis=0)
        crossings = roads.points[np.bincount(pairs.ravel(), minlength=len(roads.points)) >= 3]
        crossings = crossings[KDTree(traffic).query(crossings)[0] <= range_m]
    apart_m, roadside_m = _JUNCTION_M, max(range_m / _ROADSIDE_PER_RANGE, _JUNCTION_M)
    while True:
        found = _one_in_each_square(crossings, apart_m)
        far = traffic[KDTree(found).query(traffic)[0] > 2 * roadside_m] if len(found) else traffic
        if len(found := np.concatenate([found, _one_in_each_square(far, roadside_m)])) <= _MOST_JUNCTIONS:
            return found
        apart_m, roadside_m = 1.25 * apart_m, max(1.25 * apart_m, roadside_m)


def _one_in_each_square(points: Floats, side_m: float) -> Floats:
    return points[np.unique(np.floor(points / side_m), axis=0, return_index=True)[1]]
