"""Where RSUs stand. `traffic` is a sample of the places where vehicles can be."""

import heapq
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from fogway.core.arrays import Bools, Floats
from fogway.core.geometry import centroids, kmeans, nearest

_COVERED_SHARE = 0.99

Serves = Callable[[Floats, Floats], Bools]
"""Given a site and some places, whether an RSU at the site would serve each of them well."""


def on_lattice(side: int, spacing_m: float) -> Floats:
    x, y = np.meshgrid(*[(np.arange(side) + 0.5) * spacing_m] * 2)
    return np.column_stack([x.ravel(), y.ravel()])


def by_density(traffic: Floats, count: int) -> Floats:
    """A given number of sites: k-means centres, moved to the roadside."""
    return traffic[nearest(traffic, centroids(traffic, kmeans(traffic, count)))]


def by_coverage(traffic: Floats, radius_m: float, most: int, serves: Serves | None = None) -> Floats:
    """Greedy set cover: sites until one of them covers each of 99% of the places, or `most` stand.

    A site covers the places within the radius, or only those of them that it `serves`.
    """
    cells = np.floor(traffic / (radius_m / 4))
    candidates = traffic[np.unique(cells, axis=0, return_index=True)[1]]
    tree = KDTree(traffic)
    reach = [np.asarray(tree.query_ball_point(site, radius_m)) for site in candidates]
    if serves:
        reach = [near[serves(site, traffic[near])] for site, near in zip(candidates, reach, strict=True)]
    # A site's gain only shrinks, so the stale gains in the heap are upper bounds.
    gains = sorted((-len(points), site) for site, points in enumerate(reach))
    covered = np.zeros(len(traffic), dtype=bool)
    chosen: list[int] = []
    while gains and len(chosen) < most and np.count_nonzero(covered) / len(covered) < _COVERED_SHARE:
        _, site = heapq.heappop(gains)
        fresh = (-int((~covered[reach[site]]).sum()), site)
        if gains and fresh > gains[0]:
            heapq.heappush(gains, fresh)
        elif chosen and not fresh[0]:
            break
        else:
            chosen.append(site)
            covered[reach[site]] = True
    return candidates[chosen]
