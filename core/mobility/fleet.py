"""Fog vehicles, which drive where they are sent."""

from bisect import bisect_right

import numpy as np

from fogway.core.clock import NS_PER_S
from fogway.core.data import Data
from fogway.core.fleet_map import FleetMap
from fogway.core.mobility.motion import Snapshot


class Route(Data):
    """When a vehicle passes each node. It stands at the first until then, and at the last from then on."""

    nodes: tuple[int, ...]
    times_ns: tuple[int, ...]


class FleetMotion:
    def __init__(self, fleet_map: FleetMap) -> None:
        self._map = fleet_map.roads.points
        self._points = self._map[fleet_map.homes].reshape(-1, 2)
        self._routes: dict[int, Route] = {}

    def follow(self, vehicle: int, route: Route) -> None:
        self._routes[vehicle] = route

    def at(self, time_ns: int) -> Snapshot:
        velocities_mps = np.zeros_like(self._points)
        for vehicle, route in list(self._routes.items()):
            leg = bisect_right(route.times_ns, time_ns)
            if leg in (0, len(route.nodes)):
                self._points[vehicle] = self._map[route.nodes[max(leg - 1, 0)]]
                if leg:
                    del self._routes[vehicle]
            else:
                start, end = self._map[route.nodes[leg - 1]], self._map[route.nodes[leg]]
                per_ns = (end - start) / (route.times_ns[leg] - route.times_ns[leg - 1])
                self._points[vehicle] = start + per_ns * (time_ns - route.times_ns[leg - 1])
                velocities_mps[vehicle] = per_ns * NS_PER_S
        return Snapshot(self._points.copy(), velocities_mps, np.asarray(~velocities_mps.any(axis=1)))
