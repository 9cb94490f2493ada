"""Two nodes and the connections that could be on either: Eq. 13-23 of Vu et al."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fogway.core.arrays import Bools, Ints
from fogway.core.orchestration.problem import Cells

Edge = tuple[int, int]


@dataclass(frozen=True)
class Pair:
    first: Ints
    """The blocks that each connection needs at the first node."""
    second: Ints
    on_first: Bools
    """Where they are now."""
    room: tuple[int, int]
    """What each node has for them, Eq. 23."""

    def fits(self, on_first: Bools) -> bool:
        return bool(self.first @ on_first <= self.room[0] and self.second @ ~on_first <= self.room[1])

    def freed(self, on_first: Bools) -> int:
        """The weight of Eq. 16."""
        extra = self.first - self.second
        return int(extra @ self.on_first - extra @ on_first)

    @property
    def cheapest(self) -> Bools:
        """The best assignment if there were room for it."""
        return np.where(self.first == self.second, self.on_first, self.first < self.second)


Solver = Callable[[Pair], Bools]


class Board:
    """An assignment that is improved pair by pair."""

    def __init__(self, cells: Cells) -> None:
        self.node_of = cells.node_of.copy()
        self._blocks, self._free = cells.blocks, cells.capacity - cells.loads(cells.node_of)
        self._reach = [np.flatnonzero(column) for column in cells.blocks.T]

    def bounds(self) -> dict[Edge, int]:
        """For each pair that could gain anything, what it would gain with unlimited room."""
        rows, others = np.nonzero(self._blocks)
        here, nodes = self.node_of[rows], len(self._free)
        savings = np.maximum(self._blocks[rows, here] - self._blocks[rows, others], 0)
        totals = np.bincount(np.minimum(here, others) * nodes + np.maximum(here, others), savings)
        return {divmod(int(key), nodes): int(totals[key]) for key in np.flatnonzero(totals)}

    def pair(self, edge: Edge) -> Pair:
        rows = self._shared(edge)
        first, second, on_first = (
            self._blocks[rows, edge[0]],
            self._blocks[rows, edge[1]],
            self.node_of[rows] == edge[0],
        )
        room = int(self._free[edge[0]] + first @ on_first), int(self._free[edge[1]] + second @ ~on_first)
        return Pair(first, second, on_first, room)

    def apply(self, edge: Edge, pair: Pair, on_first: Bools) -> None:
        self.node_of[self._shared(edge)] = np.where(on_first, *edge)
        self._free[list(edge)] = pair.room[0] - pair.first @ on_first, pair.room[1] - pair.second @ ~on_first

    def _shared(self, edge: Edge) -> Ints:
        rows = self._reach[edge[0]]
        rows = rows[self._blocks[rows, edge[1]] > 0]
        return np.asarray(rows[(self.node_of[rows] == edge[0]) | (self.node_of[rows] == edge[1])])
