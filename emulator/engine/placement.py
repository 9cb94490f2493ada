"""Which shard hosts which agent. Placement decides how fast a run goes, never how it ends."""

from dataclasses import dataclass

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.city import City
from fogway.core.clock import NEVER, to_ns
from fogway.core.geometry import nearest

_MOMENTS = 12
_GENERATED_HORIZON_S = 60.0
"""Looking ahead in generated traffic means generating it, so only its beginning is looked at."""


@dataclass(frozen=True)
class Placement:
    shards: int
    window_ns: int
    """No message between two shards takes less than this."""
    region_shards: tuple[int, ...] | None
    """The shard of each region, or None when every agent is a shard of its own."""

    def host(self, agent: int, region: int) -> int:
        return agent if self.region_shards is None else self.region_shards[region]


def by_region(city: City, shards: int) -> Placement:
    """Regions go, busiest first, to the shard with the least load so far. No shard is left empty."""
    if (shards := min(shards, city.layout.regions)) == 1:
        return Placement(1, NEVER, (0,) * city.layout.regions)
    expected = expected_loads(city)
    loads, hosts = [0.0] * shards, [0] * len(expected)
    for region in np.argsort(-expected, kind="stable"):
        hosts[region] = loads.index(min(loads))
        loads[hosts[region]] += expected[region]
    return Placement(shards, to_ns(city.scenario.network.region_latency_s), tuple(hosts))


def expected_loads(city: City) -> Floats:
    """Each region's mean number of vehicles, weighted by the tasks that they make there, and its RSUs."""
    layout, mobility, duration_s = city.layout, city.mobility(), city.scenario.duration_s
    horizon_s = duration_s if city.trace else min(duration_s, _GENERATED_HORIZON_S)
    moments = [mobility.at(each).points for each in np.linspace(0, horizon_s, _MOMENTS, endpoint=False)]
    points = np.concatenate(moments)
    rsus = nearest(layout.sites, points[~np.isnan(points[:, 0])])
    vehicles = np.bincount(rsus, minlength=layout.rsus) / _MOMENTS
    return np.bincount(layout.site_regions, weights=vehicles * city.demand_factors + 1).astype(float)


def by_agent(city: City) -> Placement:
    network = city.scenario.network
    quickest_s = min(
        network.radio_latency_s, network.v2v_latency_s, network.backhaul_latency_s, network.region_latency_s
    )
    return Placement(city.layout.agents, to_ns(quickest_s), None)
