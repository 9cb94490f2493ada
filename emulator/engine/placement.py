"""Which shard hosts which agent. Placement decides how fast a run goes, never how it ends."""

from dataclasses import dataclass

import numpy as np

from fogway.core.city import City
from fogway.core.clock import NEVER, to_ns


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
    """Regions go, largest first, to the shard with the fewest RSUs so far. No shard is left empty."""
    sizes = np.bincount(city.layout.site_regions)
    loads = [0] * min(shards, len(sizes))
    hosts = [0] * len(sizes)
    for region in np.argsort(-sizes, kind="stable"):
        hosts[region] = loads.index(min(loads))
        loads[hosts[region]] += sizes[region]
    window_ns = to_ns(city.scenario.network.region_latency_s) if len(loads) > 1 else NEVER
    return Placement(len(loads), window_ns, tuple(hosts))


def by_agent(city: City) -> Placement:
    network = city.scenario.network
    quickest_s = min(network.radio_latency_s, network.backhaul_latency_s, network.region_latency_s)
    return Placement(city.layout.agents, to_ns(quickest_s), None)
