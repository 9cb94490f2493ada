"""Building a city from a scenario. The seed plays no part, so seeds differ in traffic and not in layout."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fogway.core import faults, siting
from fogway.core.arrays import Floats
from fogway.core.city import City
from fogway.core.geometry import kmeans, nearest
from fogway.core.layout import Layout
from fogway.core.mobility.replay import Replay, Trace
from fogway.core.roads import RoadGraph, street_grid
from fogway.core.settings import Scenario
from fogway.emulator.errors import InputError
from fogway.emulator.inputs.fixes import Simulation
from fogway.emulator.plugins.provenance import plugin_inputs, plugin_notes
from fogway.emulator.scenario.fleet import build_fleet_map
from fogway.emulator.scenario.geography import MAX_AUTO_RSUS, covered_radius_m, nobody_there, read_geography
from fogway.emulator.scenario.window import TRAFFIC_POINTS, mean_present, traffic_of

_MAX_GRID_NODES = 1_000_000
_RSUS_PER_REGION = 25
_MIN_AUTO_REGIONS = 4
_MAX_EPISODES = 10_000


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

    def __init__(self) -> None:
        self._last: tuple[dict[str, object], Built] | None = None

    def build(self, scenario: Scenario) -> Built:
        asked = scenario.model_dump(exclude={"seed", "policies"})
        if self._last is None or self._last[0] != asked or _needs_own_traffic(self._last[1], scenario.seed):
            self._last = asked, build_city(scenario)
        last = self._last[1]
        settled = last.city.scenario
        scenario = scenario.model_copy(update={"map": settled.map, "vehicles": settled.vehicles})
        notes = [each for each in last.notes if each not in set(_idle_policies(settled))]
        city = replace(last.city, scenario=scenario)
        return replace(last, city=city, notes=[*notes, *_idle_policies(scenario)])


def _needs_own_traffic(built: Built, seed: int) -> bool:
    return bool(built.simulation and built.simulation.seeded and built.city.scenario.seed != seed)


def build_city(scenario: Scenario) -> Built:
    found = read_geography(scenario)
    scenario, roads, trace, sites, notes = found.scenario, found.roads, found.trace, found.sites, found.notes
    if trace is not None:
        traffic = _trace_traffic(scenario, found.usual_trace or trace, notes)
    elif roads is not None:
        traffic = roads.sample(TRAFFIC_POINTS)
    else:
        roads, sites = _generate(scenario, sites, notes)
        traffic = sites
    if sites is None:
        sites = _place(scenario, traffic, notes)

    wanted = scenario.regions.count or max(_MIN_AUTO_REGIONS, round(len(sites) / _RSUS_PER_REGION))
    if scenario.regions.count and wanted > len(sites):
        notes.append(f"A region needs an RSU, so regions.count is {len(sites)} instead of {wanted}.")
    if trace is None:
        vehicles, present = _generated_vehicles(scenario, notes)
        usually_present = present
    else:
        gap_s, duration_s = scenario.vehicles.trace_gap_s, scenario.duration_s
        vehicles, present = found.vehicles, mean_present(trace, gap_s, duration_s)
        usually_present = mean_present(found.usual_trace, gap_s, duration_s) if found.usual_trace else present
        notes.append(
            f"Vehicles: {vehicles:,} in the window, and {_rounded(present)} present at a time."
        )
    rate_hz = scenario.rsus.service_rate_hz
    if rate_hz is None:
        work_hz = usually_present * scenario.tasks.rate_hz * scenario.tasks.work
        rate_hz = work_hz / len(sites) / scenario.rsus.servers / scenario.rsus.target_load
    regions, fleet_map = kmeans(sites, min(wanted, len(sites))), None
    if scenario.planning.user_share:
        fleet_map = build_fleet_map(scenario, roads, sites, regions, found.project, notes)
    fleet = len(fleet_map.homes) if fleet_map else 0
    cloudlet_servers = _cloudlet_servers(scenario, int(regions.max()) + 1)
    radios = _radios(scenario, sites)
    layout = Layout(sites, regions, vehicles, rate_hz, *radios, fleet, cloudlet_servers, present)
    _check_faults(scenario, layout)
    notes += [*_unused_keys(scenario), *_idle_policies(scenario), *plugin_notes(scenario)]
    city = City(scenario, layout, roads, trace, fleet_map, found.counts)
    return Built(city, [*found.inputs, *plugin_inputs(scenario)], notes, found.simulation)


def _generated_vehicles(scenario: Scenario, notes: list[str]) -> tuple[int, float]:
    """How many there are, and how many of them are in the city on average."""
    vehicles = scenario.vehicles
    if vehicles.mobility == "activity" and scenario.demand.pattern == "event":
        notes.append("The event brings as many visitors as there are residents.")
        return 2 * vehicles.count, 2 * vehicles.count
    if vehicles.mobility != "roads":
        return vehicles.count, vehicles.count
    cars = vehicles.count - vehicles.generated_buses
    return vehicles.count, vehicles.count - cars * vehicles.parked_share * vehicles.leave_share


def _rounded(mean: float) -> str:
    return f"{mean:,.0f}" if mean >= 10 else f"{mean:.2g}"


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


def _unused_keys(scenario: Scenario) -> Iterator[str]:
    vehicles, demand = scenario.vehicles, scenario.demand
    activity = vehicles.mobility == "activity" and not vehicles.trace
    if demand.pattern != "stationary" and not activity:
        yield "demand.pattern has no effect, since it shapes only generated days of activity."
    elif demand.pattern == "seasonal" and demand.counts_file:
        yield "A seasonal demand.pattern has no effect, since the counts say when trips start."
    if vehicles.buses and vehicles.mobility != "roads" and not vehicles.trace:
        yield f"vehicles.buses has no effect, since '{vehicles.mobility}' mobility has none."
    if vehicles.lead_in_s and (vehicles.trace or vehicles.mobility != "roads"):
        yield "vehicles.lead_in_s has no effect, since it is only for generated trips on the roads."
    if scenario.map.side_m and (scenario.map.file or vehicles.trace or scenario.rsus.file):
        yield "map.side_m has no effect, since the city's size follows from its files."
    if scenario.cloudlets.total_servers:
        yield "cloudlets.servers has no effect, since cloudlets.total_servers is set."
    if scenario.planning.navigation_error_mps and not scenario.planning.user_share:
        yield "planning.navigation_error_mps has no effect, since there are no users."
    if scenario.orchestration.steady_start and math.isinf(scenario.orchestration.idle_s):
        yield "orchestration.steady_start has no effect, since there are no connections."
    if math.isinf(scenario.rsus.beacon_period_s) and scenario.network.radio == "sinr":
        yield "Without beacons a vehicle uses the nearest RSU, also where the radio cannot carry that link."


def _idle_policies(scenario: Scenario) -> Iterator[str]:
    if scenario.policies.orchestration != "none" and math.isinf(scenario.orchestration.idle_s):
        yield "Orchestration has nothing to do, since there are no connections: set orchestration.idle_s."
    pooling = scenario.pooling
    if scenario.policies.pooling == "none" and (pooling.pay, pooling.choose) != ("membership", "once"):
        yield "pooling.pay and pooling.choose have no effect, since policies.pooling is 'none'."
    if scenario.policies.migration != "never" and not scenario.services.rate_hz:
        yield "Migration has nothing to do, since there are no services: set services.rate_hz."
    if scenario.policies.planning != "none" and not scenario.planning.user_share:
        yield "Planning has nothing to do, since there are no users: set planning.user_share."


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
    count = rsus.count or max(1, round(math.sqrt(scenario.vehicles.count / rsus.vehicles_per_rsu))) ** 2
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


def _place(scenario: Scenario, traffic: Floats, notes: list[str]) -> Floats:
    if count := scenario.rsus.count:
        places = np.unique(traffic, axis=0)
        if count > len(places):
            raise InputError(
                "rsus.count", f"there are {len(places)} places for {count} RSUs", "Ask for fewer."
            )
        return np.unique(siting.by_density(traffic, count), axis=0)
    sites = siting.by_coverage(traffic, covered_radius_m(scenario), MAX_AUTO_RSUS)
    if len(sites) == MAX_AUTO_RSUS:
        notes.append(f"Placed the first {MAX_AUTO_RSUS} RSUs, which leave gaps; rsus.count gives more.")
    return sites
