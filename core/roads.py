"""The road network: a directed graph of straight edges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from fogway.core.arrays import Floats, Ints

_MIN_EDGE_M = 0.1
_RING_NODES = 200


@dataclass(frozen=True)
class RoadGraph:
    """Every node can reach every other, and edges are sorted by (tail, head). Build one with `drivable`."""

    points: Floats
    tails: Ints
    heads: Ints
    speeds_mps: Floats

    @cached_property
    def lengths_m(self) -> Floats:
        spans = self.points[self.heads] - self.points[self.tails]
        return np.maximum(np.hypot(spans[:, 0], spans[:, 1]), _MIN_EDGE_M)

    @cached_property
    def _keys(self) -> Ints:
        return self.tails * len(self.points) + self.heads

    def point_on(self, edges: Ints, fractions: Floats) -> Floats:
        start = self.points[self.tails[edges]]
        return start + (self.points[self.heads[edges]] - start) * fractions[:, None]

    def edge_at(self, shares: Floats) -> Ints:
        """The edges found at these shares of the total length; uniform shares give uniform places."""
        ends = np.cumsum(self.lengths_m)
        return np.asarray(np.searchsorted(ends, shares * ends[-1]))

    def sample(self, count: int) -> Floats:
        """Points spread evenly along all roads."""
        shares = (np.arange(count) + 0.5) / count
        edges = self.edge_at(shares)
        ends = np.cumsum(self.lengths_m)
        return self.point_on(edges, 1 - (ends[edges] - shares * ends[-1]) / self.lengths_m[edges])

    def next_edges(self, destinations: Ints) -> np.ndarray[tuple[int, int], np.dtype[np.int32]]:
        """For each destination and node, the first edge of the quickest route; -1 at the destination."""
        size = len(self.points)
        backwards = csr_array((self.lengths_m / self.speeds_mps, (self.heads, self.tails)), (size, size))
        table = np.empty((len(destinations), size), dtype=np.int32)
        for row, destination in enumerate(destinations):
            following = dijkstra(backwards, indices=[destination], return_predecessors=True)[1][0]
            table[row] = np.searchsorted(self._keys, np.arange(size) * size + following)
            table[row, destination] = -1
        return table


def drivable(points: Floats, tails: Ints, heads: Ints, speeds_mps: Floats) -> RoadGraph:
    """The largest part of a network in which no car can get stuck, without loops and repeated edges."""
    size = len(points)
    links = csr_array((np.ones(len(tails)), (tails, heads)), (size, size))
    _, component = connected_components(links, connection="strong")
    kept = component == np.bincount(component).argmax()
    edges = np.flatnonzero(kept[tails] & kept[heads] & (tails != heads))
    edges = edges[np.unique(tails[edges] * size + heads[edges], return_index=True)[1]]
    renumber = np.cumsum(kept) - 1
    return RoadGraph(points[kept], renumber[tails[edges]], renumber[heads[edges]], speeds_mps[edges])


def street_grid(corner: Floats, size_m: Floats, block_m: float, speed_mps: float) -> RoadGraph:
    """Two-way streets over a rectangle, in whole blocks of about `block_m`."""
    columns, rows = np.maximum(np.round(size_m / block_m), 1).astype(int) + 1
    x, y = np.meshgrid(np.linspace(0, size_m[0], columns), np.linspace(0, size_m[1], rows))
    node = np.arange(rows * columns).reshape(rows, columns)
    first = np.concatenate([node[:, :-1].ravel(), node[:-1].ravel()])
    second = np.concatenate([node[:, 1:].ravel(), node[1:].ravel()])
    tails, heads = np.concatenate([first, second]), np.concatenate([second, first])
    points = corner + np.column_stack([x.ravel(), y.ravel()])
    return drivable(points, tails, heads, np.full(len(tails), speed_mps))


def ring_road(length_m: float, speed_mps: float) -> RoadGraph:
    """A two-way circle around the origin."""
    nodes = np.arange(_RING_NODES)
    angles, following = 2 * np.pi * nodes / _RING_NODES, np.roll(nodes, -1)
    points = length_m / (2 * np.pi) * np.column_stack([np.cos(angles), np.sin(angles)])
    tails, heads = np.concatenate([nodes, following]), np.concatenate([following, nodes])
    return drivable(points, tails, heads, np.full(len(tails), speed_mps))
