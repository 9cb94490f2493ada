"""Which node carries each service connection. The regional agent decides, from measurement reports."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.problems import Arrays


@dataclass(frozen=True)
class Cells(Arrays):
    """Amounts are resource blocks a second. No node is over its capacity."""

    blocks: Ints
    """What the connection of the row needs at the node of the column; 0 where it is out of reach."""
    node_of: Ints
    capacity: Ints

    def loads(self, node_of: Ints) -> Ints:
        needs = self.blocks[np.arange(len(node_of)), node_of]
        return np.bincount(node_of, needs, len(self.capacity)).astype(np.int64)

    def freed(self, node_of: Ints) -> int:
        return int(self.loads(self.node_of).sum() - self.loads(node_of).sum())


class OrchestrationPolicy(Protocol):
    def assign(self, cells: Cells) -> Ints:
        """Each connection's node, within reach and within every capacity."""
        ...
