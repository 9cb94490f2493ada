"""Policies that only DRO's own experiment runs, to show what its result rests on."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.orchestration.policies.arb import balance
from fogway.core.orchestration.policies.dro import Dro
from fogway.core.orchestration.problem import Cells, OrchestrationPolicy

CAUTIOUS_ARB, RETURNING, RETURNING_AND_DRO = "cautious arb", "returning", "returning and dro"
DRO_WITHOUT_SWAPS = "dro without swaps"


class _CautiousArb:
    """The other reading of ARB's backpressure: no move may leave its target more utilised than its source."""

    def assign(self, cells: Cells) -> Ints:
        return balance(cells, lambda _, source_after, target_after: target_after <= source_after)


class _Returning:
    """No orchestrator: a vehicle goes back to its best node once that has room, as in the emulation."""

    def assign(self, cells: Cells) -> Ints:
        return _one_at_a_time(cells, np.where(cells.blocks > 0, cells.blocks, np.inf).argmin(axis=1))


class _ReturningAndDro:
    def assign(self, cells: Cells) -> Ints:
        return Dro().assign(replace(cells, node_of=_Returning().assign(cells)))


class _DroWithoutSwaps:
    """As with real messages, a target refuses a connection if the room for it has not been made yet."""

    def assign(self, cells: Cells) -> Ints:
        return _one_at_a_time(cells, Dro().assign(cells))


def _one_at_a_time(cells: Cells, wanted: Ints) -> Ints:
    node_of, free = cells.node_of.copy(), cells.capacity - cells.loads(cells.node_of)
    for row in np.flatnonzero(wanted != node_of).tolist():
        needs, source, target = cells.blocks[row], node_of[row], wanted[row]
        if needs[target] <= free[target]:
            free[source] += needs[source]
            free[target] -= needs[target]
            node_of[row] = target
    return node_of


VARIANTS: Mapping[str, Callable[[], OrchestrationPolicy]] = {
    CAUTIOUS_ARB: _CautiousArb,
    RETURNING: _Returning,
    RETURNING_AND_DRO: _ReturningAndDro,
    DRO_WITHOUT_SWAPS: _DroWithoutSwaps,
}
