"""The physical world at the current step. It is the same on every shard."""

# fogway: compile

from collections.abc import Sequence
from math import isnan
from typing import Final

import numpy as np
from mypy_extensions import mypyc_attr
from scipy.spatial import KDTree

from fogway.core.arrays import float_view, int_view
from fogway.core.city import City
from fogway.core.clock import to_s
from fogway.core.data import Data, State
from fogway.core.mobility.fleet import FleetMotion
from fogway.core.mobility.motion import Snapshot
from fogway.core.proximity import nearest_in_range

_HAIR_M: Final = 1e-3
"""Far more than any rounding error in a distance."""


class World(State):
    """`points`, `xs` and `ys` are indexed by agent, and NaN for an agent with no place in the city."""

    def __init__(self, city: City) -> None:
        layout, mobility = city.layout, city.mobility()
        self.fleet = FleetMotion(city.fleet_map) if city.fleet_map else None
        self._mobility, self.buses = mobility, mobility.buses
        self._first_vehicle, self._first_fog = layout.first_vehicle, layout.first_fog
        self.sites, self._tree = layout.site_points, KDTree(layout.sites)
        self._unequal_ranges_m = layout.equipment.unequal_ranges_m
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
            self._velocities_mps = float_view(np.ravel(self.vehicles.velocities_mps))
            self._nearest = None

    def is_present(self, vehicle: int) -> bool:
        return not isnan(self.xs[vehicle])

    def position(self, agent: int) -> tuple[float, float]:
        return self.xs[agent], self.ys[agent]

    def velocity_mps(self, vehicle: int) -> tuple[float, float]:
        east = 2 * (vehicle - self._first_vehicle)
        return self._velocities_mps[east], self._velocities_mps[east + 1]

    def is_parked(self, vehicle: int) -> bool:
        return bool(self.vehicles.parked.item(vehicle - self._first_vehicle))

    def is_bus(self, vehicle: int) -> bool:
        """Whether it is a bus or of the rented fleet."""
        return vehicle - self._first_vehicle < self.buses or vehicle >= self._first_fog

    def nearest_rsu(self, vehicle: int) -> int:
        """The nearest that reaches the vehicle, if any does. One that is away counts as at the origin."""
        if self._nearest is None:
            points = np.where(np.isnan(self.vehicles.points), 0.0, self.vehicles.points)
            east_m, north_m = (points - self._asked_at).T
            far = np.flatnonzero(~(east_m * east_m + north_m * north_m <= self._slack_m * self._slack_m))
            self._asked_at[far] = places = points[far]
            distances_m, rsus = map(np.asarray, self._tree.query(places, 2))
            self._slack_m[far] = slack_m = np.maximum(
                (distances_m[:, 1] - distances_m[:, 0]) / 2 - _HAIR_M, 0
            )
            self._found[far] = rsus[:, 0]
            # A query for the nearest alone settles a tie, and might settle it another way than one for two.
            self._found[far[slack_m == 0]] = self._tree.query(places[slack_m == 0])[1]
            found, ranges_m = self._found, self._unequal_ranges_m
            if ranges_m is not None:
                found = nearest_in_range(self.points[: len(ranges_m)], ranges_m, points, found)
            self._nearest = int_view(found)
        return self._nearest[vehicle - self._first_vehicle]


@mypyc_attr(allow_interpreted_subclasses=True)
class WorldChange(Data):
    """Something that an agent does to the world. Every shard applies it before the next step."""

    def apply(self, world: World) -> None:
        raise NotImplementedError


@mypyc_attr(allow_interpreted_subclasses=True)
class Shared(State):
    """Something that a protocol works out from the city and the world, once for all the agents of a shard.

    A vehicle's role must not keep it, since it stays behind when the vehicle changes shard.
    """

    def __init__(self, city: City, world: World) -> None:
        pass
