"""FORT's own experiment: random districts, whose delays are worked out from the queueing model."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.dispatch.policies.forecast import forecast
from fogway.core.dispatch.policies.fort import Fort
from fogway.core.dispatch.policies.randomized import Randomized
from fogway.core.dispatch.problem import Flows, Planner, Region, Stations
from fogway.core.scenario import Scenario
from fogway.emulator.experiments.computations import Values
from fogway.emulator.experiments.study import Study

PLANNERS: Mapping[str, Callable[[], Planner]] = {"fort": Fort, "random": Randomized}
LIGHT_HZ, HEAVY_HZ = 300, 700
"""The two loads for which the paper states figures."""
AMPLE_SERVERS = 1000
"""A cloudlet at which no task waits."""


@dataclass(frozen=True)
class Conditions:
    arrival_hz: float
    unevenness: float
    parked: float
    fog_hz: float
    cloudlet_hz: float
    """These two are the service rates of a vehicle and of a cloudlet's server."""
    max_utilisation: float
    cloudlet_trip_s: float
    vehicle_trip_s: float
    passing_scale: float = 1.0
    """A factor on each site's rate of passing vehicles."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Conditions":
        vehicles, network = scenario.vehicles, scenario.network
        return cls(
            arrival_hz=vehicles.count * scenario.tasks.rate_hz,
            unevenness=scenario.tasks.unevenness,
            parked=round(vehicles.count * vehicles.parked_share),
            fog_hz=scenario.pooling.service_rate_hz,
            cloudlet_hz=scenario.cloudlets.service_rate_hz,
            max_utilisation=scenario.dispatch.max_utilisation,
            cloudlet_trip_s=round(2 * network.backhaul_latency_s + network.backhaul_jitter_s, 9),
            vehicle_trip_s=2 * network.radio_latency_s,
        )


@dataclass(frozen=True)
class Case:
    conditions: Conditions
    passing_hz: tuple[tuple[float, ...], ...]
    """A row for each time slot, and a column for each site."""
    seed: int
    draws: int


def calculate(
    study: Study, title: str, passing_hz: Floats, wanted: Iterable[Conditions]
) -> dict[Conditions, Values]:
    """What `mean_of_draws` gives under each of the conditions, for each seed."""
    slots_hz, draws = tuple(map(tuple, passing_hz.tolist())), study.size(20, 1)
    cases = {each: [Case(each, slots_hz, seed, draws) for seed in study.seeds] for each in wanted}
    return study.compute(title, mean_of_draws, cases)


def mean_of_draws(case: Case) -> dict[str, float]:
    """For each policy: the servers that its cloudlet needs, and the delay with those and with ample ones."""
    found: defaultdict[str, list[float]] = defaultdict(list)
    passing_hz = np.array(case.passing_hz)
    for draw in range(case.draws):
        region = draw_region(case.conditions, passing_hz, np.random.default_rng([case.seed, draw]))
        for policy, planner in PLANNERS.items():
            flows = planner().plan(region)
            ample = forecast(region, flows)
            found[f"{policy}.servers"].append(ample.cloudlet_servers)
            found[f"{policy}.ample_s"].append(ample.delay_s)
            found[f"{policy}.delay_s"].append(delay_with_s(region, flows, ample.cloudlet_servers))
    return {name: float(np.mean(values)) for name, values in found.items()}


def delay_with_s(region: Region, flows: Flows, servers: int) -> float:
    """The mean delay with a cloudlet of this size. One that is given no tasks may have no servers."""
    cloudlet = replace(region.cloudlet, servers=np.array([max(servers, 1.0)]))
    return forecast(replace(region, cloudlet=cloudlet), flows).delay_s


def draw_vehicles(passing_hz: Floats, parked: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A time slot's rates of passing vehicles, and a random split of the parked ones over the sites."""
    slot_hz: Floats = passing_hz[rng.integers(len(passing_hz))]
    weights = rng.uniform(0.1, 1.9, len(slot_hz))
    return slot_hz, np.diff(np.round(parked * np.cumsum(weights) / weights.sum()), prepend=0)


def draw_region(conditions: Conditions, passing_hz: Floats, rng: np.random.Generator) -> Region:
    """One generator gives the same shares and links under any conditions, so their results are paired."""
    slot_hz, parked = draw_vehicles(passing_hz, conditions.parked, rng)
    rsus, trip_s = len(parked), conditions.vehicle_trip_s
    demand = 1 + conditions.unevenness * rng.uniform(-1, 1, rsus)
    links_s = np.triu(np.clip(rng.normal(0.15, 0.05, (rsus, rsus)), 0.1, 0.2), 1)
    servers = np.append(parked, np.ones(rsus))
    rate_hz = np.append(np.full(rsus, conditions.fog_hz), conditions.passing_scale * slot_hz)
    extra_s, exists = np.repeat([trip_s, trip_s + 1 / conditions.fog_hz], rsus), servers * rate_hz > 0
    cloudlet = AMPLE_SERVERS, conditions.cloudlet_hz, conditions.cloudlet_trip_s
    return Region(
        arrival_hz=conditions.arrival_hz * demand / demand.sum(),
        fog=Stations(servers[exists], rate_hz[exists], extra_s[exists]),
        rsu_of=np.tile(np.arange(rsus), 2)[exists],
        cloudlet=Stations(*np.array(cloudlet, dtype=float)[:, None]),
        redirect_s=links_s + links_s.T,
        max_utilisation=conditions.max_utilisation,
    )
