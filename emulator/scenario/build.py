"""Building a city from a scenario. Seeds differ in traffic, and not in layout."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fogway.core import faults, siting
from fogway.core.arrays import Floats
from fogway.core.buildings import Buildings, grid_blocks
from fogway.core.city import City
from fogway.core.geometry import kmeans, nearest
from fogway.core.layout import Layout
from fogway.core.mobility.replay import Replay, Trace
from fogway.core.network.planned_coverage import coverage_test
from fogway.core.roads import RoadGraph, ring_road, street_grid
from fogway.core.scenario import Scenario
from fogway.core.tasks.table import profile_of
from fogway.emulator.errors import InputError
from fogway.emulator.inputs.fixes import Simulation
from fogway.emulator.plugins.provenance import plugin_inputs, plugin_notes
from fogway.emulator.scenario.fleet import build_fleet_map
from fogway.emulator.scenario.geography import (
    MAX_AUTO_RSUS,
    Geography,
    covered_radius_m,
    nobody_there,
    read_geography,
)
from fogway.emulator.scenario.idle_keys import idle_policies, unused_keys
from fogway.emulator.scenario.radio_notes import radio_notes
from fogway.emulator.scenario.size import check_size, size_of
from fogway.emulator.scenario.window import TRAFFIC_POINTS, mean_present, traffic_of

_MAX_GRID_NODES = 1_000_000
_RSUS_PER_REGION = 25
_MIN_AUTO_REGIONS = 4
_MAX_EPISODES = 10_000
_PLACES_PER_CELL = 60
"""The fewest places of traffic from which a cell's interference with others is worked out."""


@dataclass(frozen=True)
class Built:
    city: City
    """Its scenario has the window and the area that were chosen, where the one asked for had "auto"."""
    inputs: list[dict[str, str]]
    """Path and SHA-256 of each file read."""
    notes: list[str]
    """What the user should know about how the files and keys were taken."""
    simulation: Simulation | None = None
    """The run of SUMO that made the traffic, if one did."""


class Builder:
    """Builds a city once for a series of scenarios that differ only in seed and policies."""

    def __init__(self, forced: bool = False) -> None:
        self._forced = forced
        self._last: tuple[dict[str, object], Built] | None = None

    def build(self, scenario: Scenario) -> Built:
        asked = scenario.model_dump(exclude={"seed", "policies"})
        if self._last is None or self._last[0] != asked or _needs_own_traffic(self._last[1], scenario.seed):
            self._last = asked, build_city(scenario, self._forced)
        last = self._last[1]
        settled = last.city.scenario
        scenario = scenario.model_copy(update={"map": settled.map, "vehicles": settled.vehicles})
        notes = [each for each in last.notes if each not in set(idle_policies(settled))]
        city = replace(last.city, scenario=scenario)
        return replace(last, city=city, notes=[*notes, *idle_policies(scenario)])


def _needs_own_traffic(built: Built, seed: int) -> bool:
    return bool(built.simulation and built.simulation.seeded and built.city.scenario.seed != seed)


def build_city(scenario: Scenario, forced: bool = False) -> Built:
    """Unless `forced`, a run that is too large for this machine is refused."""
    found = read_geography(scenario)
    scenario, roads, trace, sites, notes = found.scenario, found.roads, found.trace, found.sites, found.notes
    vehicles, present, usually_present = _replayed(found, trace) if trace else _generated_vehicles(found)
    if trace is None and scenario.vehicles.mobility == "ring":
        roads = ring_road(scenario.map.ring_m, scenario.map.speed_mps)
    is_grid = trace is None and roads is None
    rsus = len(sites) if sites is not None else _grid_rsus(scenario) if is_grid else scenario.rsus.count or 0
    notes += check_size(size_of(scenario, vehicles, present, rsus), forced)
    if trace is not None:
        traffic = _trace_traffic(scenario, found.usual_trace or trace, notes)
    elif roads is not None:
        traffic = roads.sample(TRAFFIC_POINTS)
    else:
        roads, sites = _generate(scenario, sites, notes)
        traffic = roads.sample(TRAFFIC_POINTS)
    buildings = _buildings(found, roads if is_grid else None, notes)
    if sites is None:
        sites = _place(scenario, traffic, buildings, notes)

    wanted = scenario.regions.count or max(_MIN_AUTO_REGIONS, round(len(sites) / _RSUS_PER_REGION))
    if scenario.regions.count and wanted > len(sites):
        notes.append(f"A region needs an RSU, so regions.count is {len(sites)} instead of {wanted}.")
    rate_hz = scenario.rsus.service_rate_hz
    if rate_hz is None:
        profile, table = profile_of(scenario.tasks, found.task_table), found.task_table
        tasks_hz = (
            len(table.times_ns) / scenario.duration_s if table else usually_present * scenario.tasks.rate_hz
        )
        work_hz = tasks_hz * (profile.work * profile.steps)
        rate_hz = work_hz / len(sites) / scenario.rsus.servers / scenario.rsus.target_load
    regions, fleet_map = kmeans(sites, min(wanted, len(sites))), None
    if scenario.planning.user_share:
        fleet_map = build_fleet_map(scenario, roads, sites, regions, found.project, notes)
    fleet = len(fleet_map.homes) if fleet_map else 0
    cloudlet_servers = _cloudlet_servers(scenario, int(regions.max()) + 1)
    radios = _radios(scenario, sites)
    layout = Layout(sites, regions, vehicles, rate_hz, *radios, fleet, cloudlet_servers, present)
    _check_faults(scenario, layout)
    notes += [
        *unused_keys(scenario),
        *radio_notes(scenario, len(sites)),
        *idle_policies(scenario),
        *plugin_notes(scenario),
    ]
    city = City(
        scenario,
        layout,
        roads,
        trace,
        fleet_map,
        found.counts,
        buildings=buildings,
        task_table=found.task_table,
    )
    if scenario.network.radio == "cellular":
        places = _PLACES_PER_CELL * len(sites)
        city = replace(
            city, traffic=roads.sample(places) if roads and not trace and places > len(traffic) else traffic
        )
    return Built(city, [*found.inputs, *plugin_inputs(scenario)], notes, found.simulation)


class _Headcount(NamedTuple):
    vehicles: int
    present: float
    """In the city, on average."""
    usually_present: float
    """The same in the traffic that the city is built for, whatever the seed."""


def _generated_vehicles(found: Geography) -> _Headcount:
    vehicles = found.scenario.vehicles
    count, away = vehicles.count, 0.0
    if vehicles.mobility == "activity" and found.scenario.demand.pattern == "event":
        found.notes.append("The event brings as many visitors as there are residents.")
        count *= 2
    elif vehicles.mobility == "roads":
        away = (count - vehicles.generated_buses) * vehicles.parked_share * vehicles.leave_share
    return _Headcount(count, count - away, count - away)


def _replayed(found: Geography, trace: Trace) -> _Headcount:
    times_s = found.scenario.vehicles.trace_gap_s, found.scenario.duration_s
    present = mean_present(trace, *times_s)
    spelled = f"{present:,.0f}" if present >= 10 else f"{present:.2g}"
    found.notes.append(f"Vehicles: {found.vehicles:,} in the window, and {spelled} present at a time.")
    usually = mean_present(found.usual_trace, *times_s) if found.usual_trace else present
    return _Headcount(found.vehicles, present, usually)


def _cloudlet_servers(scenario: Scenario, regions: int) -> list[int]:
    if (total := scenario.cloudlets.total_servers) is None:
        return [scenario.cloudlets.servers] * regions
    if total < regions:
        cause = f"{total} servers are too few for the cloudlets of {regions} regions"
        raise InputError("cloudlets.total_servers", cause, "Give at least one for each region.")
    return [total // regions + (region < total % regions) for region in range(regions)]


def _check_faults(scenario: Scenario, layout: Layout) -> None:
    for entry, fault in enumerate(scenario.faults):
        place, count = f"faults, entry {entry}", faults.choices(fault, layout)
        if fault.number != "random" and fault.number >= count:
            cause = f"there is no {fault.subject} {fault.number} in this city"
            raise InputError(place, cause, f'Give a number from 0 to {count - 1}, or "random".')
        if scenario.duration_s / (fault.mean_gap_s + fault.duration_s) > _MAX_EPISODES:
            cause = f"it would strike more than {_MAX_EPISODES:,} times"
            raise InputError(place, cause, "Raise its mean_gap_s or duration_s.")


def _radios(scenario: Scenario, sites: Floats) -> tuple[list[int], Floats]:
    """Each RSU's band, and its extra power."""
    radio, boosts_db = scenario.radio, np.zeros(len(sites))
    blocks = np.resize(scenario.rsus.blocks or radio.blocks, len(sites))
    if count := round(scenario.rsus.high_power_share * len(sites)):
        high = nearest(sites, siting.by_density(sites, count))
        blocks[high], boosts_db[high] = radio.blocks, radio.high_power_db
    return blocks.tolist(), boosts_db


def _generate(scenario: Scenario, sites: Floats | None, notes: list[str]) -> tuple[RoadGraph, Floats]:
    """Streets around the given sites, or a square city with as many RSUs as are asked for."""
    rsus = scenario.rsus
    if sites is not None:
        corner = sites.min(axis=0) - rsus.spacing_m / 2
        return _grid(scenario, corner, sites.max(axis=0) + rsus.spacing_m / 2 - corner), sites
    count = _grid_rsus(scenario)
    if (side_m := scenario.map.side_m) is None:
        side_m, spacing_m = math.sqrt(count) * rsus.spacing_m, rsus.spacing_m
        notes.append(
            f"The city is {side_m:,.0f} m square and grows with its RSUs; map.side_m fixes its size."
        )
    else:
        spacing_m = side_m / math.sqrt(count)
        notes.append(
            f"With map.side_m, RSUs stand about {spacing_m:,.0f} m apart, whatever rsus.spacing_m is."
        )
    roads = _grid(scenario, np.zeros(2), np.full(2, side_m))
    if math.isqrt(count) ** 2 == count:
        return roads, siting.on_lattice(math.isqrt(count), spacing_m)
    return roads, siting.by_density(roads.sample(max(TRAFFIC_POINTS, 10 * count)), count)


def _grid_rsus(scenario: Scenario) -> int:
    rsus = scenario.rsus
    return rsus.count or max(1, round(math.sqrt(scenario.vehicles.count / rsus.vehicles_per_rsu))) ** 2


def _grid(scenario: Scenario, corner: Floats, size_m: Floats) -> RoadGraph:
    if np.prod(size_m / scenario.map.block_m + 1) > _MAX_GRID_NODES:
        cause = f"a grid of {size_m[0] / 1000:,.0f} by {size_m[1] / 1000:,.0f} km has too many junctions"
        raise InputError("map.block_m", cause, "Use larger blocks, or remove far-off sites.")
    return street_grid(corner, size_m, scenario.map.block_m, scenario.map.speed_mps)


def _trace_traffic(scenario: Scenario, trace: Trace, notes: list[str]) -> Floats:
    """Where the vehicles are during this run."""
    gap_s = scenario.vehicles.trace_gap_s
    if not len(points := traffic_of(trace, gap_s, scenario.duration_s)):
        raise nobody_there(scenario)
    if jumps := Replay(trace, gap_s).jumps:
        notes.append(f"A vehicle counts as away during {jumps:,} impossible jumps in the trace.")
    return points


def _place(scenario: Scenario, traffic: Floats, buildings: Buildings | None, notes: list[str]) -> Floats:
    if count := scenario.rsus.count:
        places = np.unique(traffic, axis=0)
        if count > len(places):
            raise InputError(
                "rsus.count", f"there are {len(places)} places for {count} RSUs", "Ask for fewer."
            )
        return np.unique(siting.by_density(traffic, count), axis=0)
    serves = coverage_test(scenario, buildings) if scenario.network.radio == "cellular" else None
    sites = siting.by_coverage(traffic, covered_radius_m(scenario), MAX_AUTO_RSUS, serves)
    if len(sites) == MAX_AUTO_RSUS:
        notes.append(f"Placed the first {MAX_AUTO_RSUS} RSUs, which leave gaps; rsus.count gives more.")
    return sites


def _buildings(found: Geography, grid: RoadGraph | None, notes: list[str]) -> Buildings | None:
    """Those of the files, or else the blocks of a generated grid whose streets the vehicles keep to."""
    scenario = found.scenario
    if found.buildings is not None or not scenario.uses_buildings:
        return found.buildings
    if grid and scenario.map.buildings == "auto" and scenario.vehicles.mobility != "straight":
        if scenario.rsus.file:
            notes.append(
                "Each block of the generated streets is taken for a building; map.buildings changes that."
            )
        return grid_blocks(grid.points)
    if scenario.map.buildings == "auto" and scenario.vehicles.mobility != "ring":
        notes.append(
            "No buildings are known, so line of sight is drawn by chance; map.buildings names a file."
        )
    return None
