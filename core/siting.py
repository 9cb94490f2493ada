"""Where RSUs stand. `traffic` is a sample of the places where vehicles can be."""

import heapq

import numpy as np
from scipy.spatial import KDTree

from fogway.core.arrays import Floats
from fogway.core.geometry import centroids, kmeans, nearest

_COVERED_SHARE = 0.99


def on_lattice(side: int, spacing_m: float) -> Floats:
    x, y = np.meshgrid(*[(np.arange(side) + 0.5) * spacing_m] * 2)
    return np.column_stack([x.ravel(), y.ravel()])


def by_density(traffic: Floats, count: int) -> Floats:
    """A given number of sites: k-means centres, moved to the roadside."""
    return traffic[nearest(traffic, centroids(traffic, kmeans(traffic, count)))]


def by_coverage(traffic: Floats, radius_m: float, most: int) -> Floats:
    """Greedy set cover: sites until 99% of the traffic is within the radius of one, or `most` stand."""
    cells = np.floor(traffic / (radius_m / 4))
    candidates = traffic[np.unique(cells, axis=0, return_index=True)[1]]
    tree = KDTree(traffic)
    reach = [np.asarray(tree.query_ball_point(site, radius_m)) for site in candidates]
    # A site's gain only shrinks, so the stale gains in the heap are upper bounds.
    gains = sorted((-len(points), site) for site, points in enumerate(reach))
    covered = np.zeros(len(traffic), dtype=bool)
    chosen: list[int] = []
    while gains and len(chosen) < most and np.count_nonzero(covered) / len(covered) < _COVERED_SHARE:
        _, site = heapq.heappop(gains)
        fresh = (-int((~covered[reach[site]]).sum()), site)
        if gains and fresh > gains[0]:
            heapq.heappush(gains, fresh)
        else:
            chosen.append(site)
            covered[reach[site]] = True
    return candidates[chosen]
