"""Building the map that the rented fleet drives on."""

from collections.abc import Callable, Iterator

import numpy as np

from fogway.core import siting
from fogway.core.arrays import Floats, Ints
from fogway.core.fleet_map import FleetMap
from fogway.core.geometry import nearest
from fogway.core.proximity import nearest_in_range
from fogway.core.roads import RoadGraph, street_grid
from fogway.core.scenario import Scenario
from fogway.emulator.errors import InputError

_STAND_IN_BLOCKS = 50
_FURTHEST_DEPOT_M = 5000.0
_SHORT_DRIVE_S = 60.0
"""A drive that is shorter than this is not blamed on the city, however short the run."""


def build_fleet_map(
    scenario: Scenario,
    roads: RoadGraph | None,
    sites: Floats,
    site_regions: Ints,
    ranges_m: list[float],
    project: Callable[[Floats], Floats] | None,
    notes: list[str],
) -> FleetMap:
    settings = scenario.planning
    if roads is None:
        notes.append("There is no map, so fog vehicles drive on a street grid laid over the RSUs.")
        size_m = np.ptp(sites, axis=0) + 2 * scenario.map.block_m
        block_m = max(scenario.map.block_m, size_m.max() / _STAND_IN_BLOCKS)
        roads = street_grid(sites.min(axis=0) - scenario.map.block_m, size_m, block_m, settings.speed_mps)
    cells_m = np.minimum(settings.cell_m, ranges_m)
    # A fog vehicle that stands out of every RSU's range would never hear an order.
    closest = nearest_in_range(sites, cells_m, roads.points, nearest(sites, roads.points))
    gaps_m = np.hypot(*(roads.points - sites[closest]).T)
    covered = np.flatnonzero(gaps_m <= np.maximum(cells_m[closest], gaps_m.min()))
    points, wanted = roads.points[covered], roads.points.mean(axis=0, keepdims=True)
    if settings.depot:
        wanted = project(np.array([settings.depot])) if project else np.array([settings.depot])
    depot = int(covered[nearest(points, np.nan_to_num(wanted, posinf=1e12))[0]])
    if settings.depot and not np.hypot(*(roads.points[depot] - wanted[0])) <= _FURTHEST_DEPOT_M:
        remedy = "Give [lon, lat] on a real map and [x, y] in metres otherwise."
        raise InputError("planning.depot", f"{settings.depot} is far from every covered road", remedy)
    homes = [depot] * settings.fleet
    if settings.fixed_nodes:
        spread = covered[nearest(points, siting.by_density(points, min(settings.fixed_nodes, len(points))))]
        homes += np.resize(spread, settings.fixed_nodes).tolist()
    fleet_map = FleetMap(roads, settings.speed_mps, sites, site_regions, cells_m, depot, homes, covered)
    if settings.fleet:
        notes += _out_of_reach(scenario, fleet_map)
    return fleet_map


def _out_of_reach(scenario: Scenario, fleet_map: FleetMap) -> Iterator[str]:
    """A note if the fleet has no time to get to most of the city, in this run or in a day."""
    settings, nodes = scenario.planning, nearest(fleet_map.roads.points, fleet_map.sites)
    to_sites_s = fleet_map.times_s(np.array([fleet_map.depot]))[0][nodes]
    needed_s = float(np.quantile(to_sites_s, 1 / 3)) - fleet_map.cells_m.mean() / settings.speed_mps
    if needed_s > settings.day_s / 2:
        limit = f"must be back there after a day of {settings.day_s:,g} s. Raise planning.short_slot_s"
    elif needed_s > max(scenario.duration_s / 2, _SHORT_DRIVE_S):
        limit = f"the run lasts {scenario.duration_s:,g} s. Raise duration_s"
    else:
        return
    yield (
        f"The fleet does not fit this city, and will serve few users: it needs {needed_s:,.0f} s from its "
        f"depot to reach a third of the RSUs, and {limit}, or set planning.user_share=0 to do without it."
    )
