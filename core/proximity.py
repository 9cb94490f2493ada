"""Who is near whom, for the questions that are asked at every step."""

from math import hypot, inf, sqrt

import numpy as np
from numpy.typing import NDArray

from fogway.core.arrays import Floats, Ints
from fogway.core.compiled import compiled

_MAX_CELLS = 1000
"""Along each side of the grid."""


def pairs_within(first: Floats, second: Floats, range_m: float) -> tuple[Ints, Ints, Floats]:
    """Indices into both sets, and the distance, of every pair in range; sorted by first, then second."""
    corner, size_m = second.min(axis=0), np.ptp(second, axis=0)
    cell_m = min(max(range_m, size_m.max() / _MAX_CELLS, 1.0), 1e15) * 1.000001
    # A border of two empty cells, so that every cell that can be in range has all its neighbours.
    columns, rows = (size_m // cell_m).astype(np.int64) + 5

    def cells(points: Floats) -> Ints:
        column, row = (np.floor((points - corner) / cell_m) + 2).T
        return np.asarray(column.clip(1, columns - 2) * rows + row.clip(1, rows - 2)).astype(np.int64)

    theirs = cells(second)
    starts = np.concatenate([[0], np.cumsum(np.bincount(theirs, minlength=columns * rows))])
    by_cell = np.argsort(theirs, kind="stable")
    first, second = np.ascontiguousarray(first), np.ascontiguousarray(second)
    return _pairs(first, cells(first), second, by_cell, starts, rows, float(range_m))


@compiled
def _pairs(
    first: Floats, cells: Ints, second: Floats, by_cell: Ints, starts: Ints, rows: int, range_m: float
) -> tuple[Ints, Ints, Floats]:
    most = 0
    for cell in cells:
        for middle in (cell - rows, cell, cell + rows):
            most += starts[middle + 2] - starts[middle - 1]
    ones, others, distances_m = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    count = 0
    for one in range(len(first)):
        own = count
        for middle in (cells[one] - rows, cells[one], cells[one] + rows):
            for other in by_cell[starts[middle - 1] : starts[middle + 2]]:
                east, north = first[one, 0] - second[other, 0], first[one, 1] - second[other, 1]
                if east * east + north * north <= range_m * range_m:
                    row = count
                    while row > own and others[row - 1] > other:
                        others[row], distances_m[row] = others[row - 1], distances_m[row - 1]
                        row -= 1
                    ones[count], others[row], distances_m[row] = one, other, sqrt(east * east + north * north)
                    count += 1
    return ones[:count], others[:count], distances_m[:count]


def nearest_in_range(sites: Floats, ranges_m: Floats, points: Floats, nearest: Ints) -> Ints:
    """From each point's nearest site to the nearest whose range holds the point, where there is one."""
    found = nearest.copy()
    beyond = np.flatnonzero(np.hypot(*(points - sites[nearest]).T) > ranges_m[nearest])
    rows, others, distances_m = pairs_within(points[beyond], sites, float(ranges_m.max()))
    reaching = np.flatnonzero(distances_m <= ranges_m[others])
    reaching = reaching[np.argsort(distances_m[reaching], kind="stable")]
    firsts = reaching[np.unique(rows[reaching], return_index=True)[1]]
    found[beyond[rows[firsts]]] = others[firsts]
    return found


class SiteFinder:
    """Sites as `nearest_sites` takes them, which saves the fixed cost of a query to a KD-tree."""

    def __init__(self, sites: Floats) -> None:
        self.order = np.argsort(sites[:, 0], kind="stable")
        self.points = sites[self.order].T.copy()
        """The sites from west to east: a row of x and a row of y."""


@compiled
def nearest_sites(points: Floats, sites: Ints, places: NDArray[np.complex128]) -> Ints:
    """For each place, the first of the nearest of a `SiteFinder`'s sites.

    It walks east and west from each place, until that way alone is too far.
    """
    xs, ys = points[0], points[1]
    found = np.zeros(len(places), np.int64)
    for row in range(len(places)):
        x, y, best_m = places[row].real, places[row].imag, inf
        middle = np.searchsorted(xs, x)
        for step in (1, -1):
            at = middle + min(step, 0)
            while 0 <= at < len(xs) and abs(xs[at] - x) <= best_m:
                if abs(ys[at] - y) <= best_m:
                    distance_m = hypot(xs[at] - x, ys[at] - y)
                    if distance_m < best_m or (distance_m == best_m and sites[at] < found[row]):
                        found[row], best_m = sites[at], distance_m
                at += step
    return found
