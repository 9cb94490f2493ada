"""The physical world at the current step. It is the same on every shard."""

from collections.abc import Sequence
from math import isnan, sqrt

import numpy as np
from scipy.spatial import KDTree

from fogway.core.arrays import float_view, int_view
from fogway.core.city import City
from fogway.core.clock import to_s
from fogway.core.mobility.fleet import FleetMotion
from fogway.core.mobility.motion import Mobility, Snapshot
from fogway.core.randomness import Field

_HAIR_M = 1e-3
"""Far more than any rounding error in a distance."""


class World:
    """`points`, `xs` and `ys` are indexed by agent, and NaN for an agent with no place in the city."""

    def __init__(self, city: City) -> None:
        layout, mobility, self._city = city.layout, city.mobility(), city
        self.fleet = FleetMotion(city.fleet_map) if city.fleet_map else None
        self._navigation: Mobility | None = None
        self._upcoming: tuple[int, dict[int, tuple[int, float, float]]] = -1, {}
        self._mobility, self.buses = mobility, mobility.buses
        self._first_vehicle = layout.first_vehicle
        self._sites = KDTree(layout.sites)
        self._nearest: Sequence[int] | None = None
        self._asked_at = np.full((layout.vehicles + layout.fleet, 2), np.nan)
        self._slack_m = np.zeros(len(self._asked_at))
        """How far a vehicle can go from there before another RSU can be the nearest."""
        self._found = np.zeros(len(self._asked_at), dtype=np.int64)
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
            if self.fleet:
                parts = zip(vars(self.vehicles).values(), vars(self.fleet.at(time_ns)).values(), strict=True)
                self.vehicles = Snapshot(*map(np.concatenate, parts))
            self.points[self._first_vehicle :] = self.vehicles.points
            self._nearest = None

    def upcoming(self, slot: int) -> dict[int, tuple[int, float, float]]:
        """For each user that will drive when this slot's tasks start, the region and place it expects."""
        city = self._city
        if slot != self._upcoming[0]:
            assert city.fleet_map is not None
            self._navigation = self._navigation or city.mobility()
            planning = city.scenario.planning
            service_s = to_s(planning.service_ns(slot, city.scenario.step_ns))
            ahead = self._navigation.at(service_s)
            users = np.flatnonzero(city.users & ~ahead.parked & ~np.isnan(ahead.points[:, 0]))
            lookahead_s = service_s - (slot * planning.short_slot_s + planning.gather_s)
            error_m = planning.navigation_error_mps * lookahead_s / sqrt(2)  # along each axis
            draws = Field(city.scenario.seed, "navigation").normal(users[:, None], slot, [0, 1])
            points = ahead.points[users] + error_m * draws
            places = zip(city.fleet_map.regions_at(points).tolist(), *points.T.tolist(), strict=True)
            self._upcoming = slot, dict(zip((users + self._first_vehicle).tolist(), places, strict=True))
        return self._upcoming[1]

    def is_present(self, vehicle: int) -> bool:
        return not isnan(self.xs[vehicle])

    def nearest_rsu(self, vehicle: int) -> int:
        """For a vehicle that is away, the RSU nearest to the origin."""
        if self._nearest is None:
            points = np.nan_to_num(self.vehicles.points)
            far = np.flatnonzero(~(np.hypot(*(points - self._asked_at).T) <= self._slack_m))
            self._asked_at[far] = places = points[far]
            nearest_m, self._found[far] = self._sites.query(places)
            # Asked apart, since one query for both might settle a tie for the nearest another way.
            second_m = np.ravel(self._sites.query(places, [2])[0])
            self._slack_m[far] = np.maximum((second_m - nearest_m) / 2 - _HAIR_M, 0)
            self._nearest = int_view(self._found)
        return self._nearest[vehicle - self._first_vehicle]
