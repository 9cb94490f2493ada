"""Adaptive resource balancing, DRO's baseline."""

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.orchestration.problem import Cells


class Arb:
    """Moves connections from loaded nodes to idle ones, whatever it costs in blocks."""

    def assign(self, cells: Cells) -> Ints:
        node_of, loads, capacity = (
            cells.node_of.copy(),
            cells.loads(cells.node_of),
            np.maximum(cells.capacity, 1),
        )
        for source in np.argsort(-loads / capacity, kind="stable"):
            for row in np.flatnonzero(cells.node_of == source):
                needs = cells.blocks[row]
                after = np.where(needs > 0, (loads + needs) / capacity, np.inf)
                target = after.argmin()
                if after[target] < (loads[source] - needs[source]) / capacity[source]:
                    loads[source] -= needs[source]
                    loads[target] += needs[target]
                    node_of[row] = target
        return node_of
