"""The physical world at the current step. It is the same on every shard."""

from math import isnan

import numpy as np
from scipy.spatial import KDTree

from fogway.core.arrays import float_view
from fogway.core.clock import to_s
from fogway.core.layout import Layout
from fogway.core.mobility.motion import Mobility


class World:
    """`points`, `xs` and `ys` are indexed by agent, and NaN for an agent with no place in the city."""

    def __init__(self, layout: Layout, mobility: Mobility) -> None:
        self._mobility, self.buses = mobility, mobility.buses
        self._first_vehicle = layout.first_vehicle
        self._sites = KDTree(layout.sites)
        self._nearest: list[int] | None = None
        self.points = np.full((layout.agents, 2), np.nan)
        self.points[: layout.rsus] = layout.sites
        self.xs, self.ys = float_view(self.points[:, 0]), float_view(self.points[:, 1])
        self.time_ns = -1
        self.move_to(0)

    def move_to(self, time_ns: int) -> None:
        assert time_ns >= self.time_ns, "time never runs backwards"
        if time_ns > self.time_ns:
            self.time_ns = time_ns
            self.vehicles = self._mobility.at(to_s(time_ns))
            self.points[self._first_vehicle :] = self.vehicles.points
            self._nearest = None

    def is_present(self, vehicle: int) -> bool:
        return not isnan(self.xs[vehicle])

    def nearest_rsu(self, vehicle: int) -> int:
        """For a vehicle that is away, the RSU nearest to the origin."""
        if self._nearest is None:
            self._nearest = np.asarray(self._sites.query(np.nan_to_num(self.vehicles.points))[1]).tolist()
        return self._nearest[vehicle - self._first_vehicle]
