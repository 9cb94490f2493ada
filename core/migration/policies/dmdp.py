"""The distance-based Markov decision process of Wang et al., FEE's reference [24].

The state is the number of hops from the vehicle's RSU to the service. The vehicle walks at random over the
cells at its present speed, and each slot it leaves the service where it is or fetches it.
"""

from functools import lru_cache

import numpy as np

from fogway.core.arrays import Bools, Floats, Ints
from fogway.core.migration.problem import Outlook

MAX_HOPS = 10
DISCOUNT = 0.9
_SWEEPS = 150


class Dmdp:
    """Follows the vehicle when a distance-based Markov decision process says that it pays."""

    def choose(self, outlook: Outlook) -> Ints:
        services, delays, paths = outlook.services, outlook.delays, outlook.hosts.paths
        crossing = min(
            round(abs(outlook.path[min(1, len(outlook.path) - 1)] - outlook.path[0]) / delays.hop_m, 2), 1
        )
        hops = np.clip(np.round(np.abs(paths[0, services.home] - paths[0, 0]) / delays.hop_m), 1, MAX_HOPS)
        latency_s, move_s, chosen = outlook.latency_s()[0], outlook.move_s()[0], services.home.copy()
        for service in np.flatnonzero(services.home):
            remote_s = latency_s[services.home[service], service] - latency_s[0, service]
            per_hop_s = 2 * delays.latency_s_per_hop
            # Costs are in units of the move, and rounded, so that few processes need solving.
            scale = services.requests_per_slot / max(move_s[service], 1e-9)
            first, further = (
                float(f"{max(each, 0) * scale:.1e}")
                for each in (remote_s - per_hop_s * hops[service], per_hop_s)
            )
            if fetches(crossing, first, further)[int(hops[service])]:
                chosen[service] = 0
        return chosen


@lru_cache(maxsize=20_000)
def fetches(crossing: float, remote_cost: float, hop_cost: float) -> Bools:
    """By value iteration, the distances at which to fetch. A move costs 1."""
    hops = np.arange(MAX_HOPS + 1)
    costs, walk = np.where(hops > 0, remote_cost + hop_cost * hops, 0), transitions(crossing)
    values = np.zeros(len(hops))
    for _ in range(_SWEEPS):
        staying = costs + DISCOUNT * (walk * values).sum(axis=1)
        values, before = np.minimum(staying, 1 + staying[0]), values
        if np.abs(values - before).max() < 1e-4:
            break
    return np.asarray(staying > 1 + staying[0])


def transitions(crossing: float) -> Floats:
    """On a hexagonal grid, 2.5 of a cell's 6 neighbours are further away on average, and 1.5 nearer."""
    outward, inward = np.full(MAX_HOPS, crossing * 2.5 / 6), np.full(MAX_HOPS, crossing * 1.5 / 6)
    outward[0] = crossing
    walk = np.diag(outward, 1) + np.diag(inward, -1)
    return np.asarray(walk + np.diag(1 - walk.sum(axis=1)))
