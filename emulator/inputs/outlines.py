"""Putting a building together: outlines from open lines, and courtyards from outlines inside others."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from fogway.core.arrays import Floats, Ints
from fogway.core.buildings import Buildings
from fogway.emulator.inputs.footprints import Outline
from fogway.emulator.inputs.network import Point

_NEIGHBOURS = 16
"""The building around a courtyard is looked for among so many, whose middles are nearest to its own."""
_CORNERS_TRIED = 32


def closed_outlines(lines: Sequence[list[Point]]) -> list[Outline]:
    """Joins lines end to end, in any order and direction. Gives nothing if one of them stays open."""
    if not all(lines):
        return []
    unused = dict(enumerate(lines))
    ending_at: dict[Point, list[int]] = defaultdict(list)
    for number, line in unused.items():
        ending_at[line[0]].append(number)
        ending_at[line[-1]].append(number)
    outlines = []
    for first in range(len(lines)):
        outline = list(unused.pop(first, []))
        while outline and outline[0] != outline[-1]:
            waiting = ending_at[outline[-1]]
            while waiting and waiting[-1] not in unused:
                waiting.pop()
            if not waiting:
                return []
            line = unused.pop(waiting.pop())
            outline += line[1:] if line[0] == outline[-1] else line[-2::-1]
        if outline:
            outlines.append(outline)
    return outlines


def courtyard_owners(separate: Buildings) -> Ints:
    """For buildings of one outline each: new numbers, by which one inside another is its courtyard.

    A house that stands in a courtyard gets the number of the building around it, too.
    """
    low, high = separate.boxes()
    owners, middles = np.arange(len(low)), (low + high) / 2
    if len(owners) < 2:
        return owners
    near = np.asarray(KDTree(middles).query(middles, min(_NEIGHBOURS, len(owners)))[1])
    inner, rank = np.nonzero(((low[near] < low[:, None]) & (high[near] > high[:, None])).all(axis=2))
    corners, starts = separate.corners, separate.starts
    for yard, around in zip(inner.tolist(), near[inner, rank].tolist(), strict=True):
        tried = corners[starts[yard] : starts[yard + 1]][:_CORNERS_TRIED]
        if owners[yard] == yard and _all_inside(tried, corners[starts[around] : starts[around + 1]]):
            owners[yard] = around
    while (owners[owners] != owners).any():  # it ends, since each step leads to a larger box
        owners = owners[owners]
    return np.unique(owners, return_inverse=True)[1]


def _all_inside(points: Floats, outline: Floats) -> bool:
    """A point is inside if a ray from it to the east crosses an odd number of walls."""
    (x0, y0), (x1, y1) = outline.T, np.roll(outline, -1, axis=0).T
    x, y = points[:, :1], points[:, 1:]
    is_east = ((x1 - x0) * (y - y0) > (y1 - y0) * (x - x0)) == (y1 > y0)
    return bool(((((y0 > y) != (y1 > y)) & is_east).sum(axis=1) % 2).all())
