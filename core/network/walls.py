"""The walls of a city's buildings on a grid, so that a line of sight is tested against only a few of them."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.core.buildings import Buildings
from fogway.core.compiled import compiled_leaf

NO_BUILDING = -1
_SMALLEST_CELL_M = 15.0
_MOST_CELLS = 4000
"""Along each side of the grid."""


class Walls(NamedTuple):
    """A city whose buildings are not known has no columns."""

    ends: Floats
    """Cell by cell, a row for each wall there: x and y of its two ends, and the number of its building."""
    starts: Ints
    """Where each cell's rows begin. Cells run northwards, column after column."""
    west_m: float = 0.0
    south_m: float = 0.0
    cells_per_m: float = 1.0
    columns: int = 0
    rows: int = 0


def index_walls(buildings: Buildings | None) -> Walls:
    if buildings is None or not len(buildings.corners):
        return Walls(np.empty((0, 5)), np.zeros(1, dtype=np.int64))
    first, second, owners = buildings.walls()
    corner, size_m = first.min(axis=0), np.ptp(first, axis=0)
    cells_per_m = 1 / max(sqrt(size_m.prod() / len(first)), _SMALLEST_CELL_M, size_m.max() / _MOST_CELLS)
    columns, rows = ((size_m * cells_per_m).astype(np.int64) + 1).tolist()
    low, high = (
        ((pick(first, second) - corner) * cells_per_m).astype(np.int64) for pick in (np.minimum, np.maximum)
    )
    # A wall is listed in every cell of the box around it.
    box = high - low + 1
    listings = box.prod(axis=1)
    walls = np.repeat(np.arange(len(first)), listings)
    east, north = np.divmod(np.arange(len(walls)) - (np.cumsum(listings) - listings)[walls], box[walls, 1])
    cells = (low[walls, 0] + east) * rows + low[walls, 1] + north
    starts = np.concatenate([[0], np.cumsum(np.bincount(cells, minlength=columns * rows))])
    ends = np.column_stack([first, second, owners])[walls[np.argsort(cells, kind="stable")]]
    return Walls(ends, starts, float(corner[0]), float(corner[1]), float(cells_per_m), columns, rows)


def buildings_at(buildings: Buildings | None, points: Floats) -> Ints:
    """For each point, the building that it is on, or `NO_BUILDING`. A courtyard is on none."""
    found = np.full(len(points), NO_BUILDING)
    if buildings is None or not len(buildings.corners):
        return found
    first, second, owners = buildings.walls()
    south_m, north_m = np.minimum(first[:, 1], second[:, 1]), np.maximum(first[:, 1], second[:, 1])
    for y in np.unique(points[:, 1]):
        level = np.flatnonzero((south_m <= y) & (y < north_m))
        span = second[level] - first[level]
        crossings_x = first[level, 0] + (y - first[level, 1]) * span[:, 0] / span[:, 1]
        for row in np.flatnonzero(points[:, 1] == y):
            # A ray to the east leaves a building that the point is on once more often than it enters.
            crossed, times = np.unique(owners[level[crossings_x > points[row, 0]]], return_counts=True)
            found[row] = next(iter(crossed[times % 2 == 1]), NO_BUILDING)
    return found


@compiled_leaf
def is_blocked(walls: Walls, x: float, y: float, other_x: float, other_y: float, ignored: float) -> bool:
    """Whether the line between two points crosses a wall of any building but the ignored one."""
    east_m, north_m, scale = other_x - x, other_y - y, walls.cells_per_m
    from_x, from_y = (x - walls.west_m) * scale, (y - walls.south_m) * scale
    west, east = min(from_x, from_x + east_m * scale), max(from_x, from_x + east_m * scale)
    if east < 0 or west >= walls.columns:
        return False
    first, last = int(max(west, 0.0)), int(min(east, walls.columns - 1.0))
    slope = north_m / east_m if east > west else 0.0
    for step in range(last - first + 1):
        column = first + step if east_m > 0 else last - step
        enters, leaves = from_y, from_y + north_m * scale
        if east > west:
            enters = from_y + slope * (max(west, column) - from_x)
            leaves = from_y + slope * (min(east, column + 1) - from_x)
        south, north = max(min(enters, leaves), 0.0), min(max(enters, leaves), walls.rows - 0.5)
        if south >= walls.rows or north < 0:
            continue
        cell = column * walls.rows
        for row in range(walls.starts[cell + int(south)], walls.starts[cell + int(north) + 1]):
            one_x, one_y = walls.ends[row, 0] - x, walls.ends[row, 1] - y
            two_x, two_y = walls.ends[row, 2] - x, walls.ends[row, 3] - y
            one_side, two_side = east_m * one_y - north_m * one_x, east_m * two_y - north_m * two_x
            if one_side * two_side <= 0:
                area = one_x * two_y - one_y * two_x
                if area * (area + one_side - two_side) < 0 and walls.ends[row, 4] != ignored:
                    return True
    return False
