"""Splitting items between two sides, exactly. A knapsack is the case in which one side is forgone profit.

After each item, only the splits are kept that no other beats on both sides (Nemhauser and Ullmann). They are
never more than one side has room for, and usually about the square of the number of items.
"""

import numpy as np

from fogway.core.arrays import Bools, Ints

_SHIFT = 32
_LOW = (1 << _SHIFT) - 1


def least_split(first: Ints, second: Ints, room: tuple[int, int], first_counts: bool = True) -> Bools:
    """Which items go first, for the least sum of both loads or of the second alone. Some split must fit."""
    # A state is both loads in one integer, so that one sort orders by the first and then by the second.
    states, history, full = np.zeros(1, dtype=np.int64), [], (room[0] + 1) << _SHIFT
    steps = list(zip((first << _SHIFT).tolist(), second.tolist(), strict=True))
    for to_first, to_second in steps:
        history.append(states)
        states = np.concatenate([states + to_second, states + to_first])
        states.sort(kind="stable")
        states = states[: states.searchsorted(full)]
        seconds = states & _LOW
        kept = seconds <= room[1]
        kept[1:] &= seconds[1:] < np.minimum.accumulate(seconds)[:-1]
        states = states[kept]
    state = int(states[((states & _LOW) + first_counts * (states >> _SHIFT)).argmin()])
    on_first = np.zeros(len(first), dtype=bool)
    for item in reversed(range(len(first))):
        before, (to_first, to_second) = history[item], steps[item]
        at = before.searchsorted(state - to_first)
        on_first[item] = at < len(before) and before[at] == state - to_first
        state -= to_first if on_first[item] else to_second
    return on_first


def knapsack(profits: Ints, weights: Ints, room: int) -> Bools:
    chosen = profits > 0
    if weights @ chosen > room:
        chosen[chosen.copy()] = least_split(
            weights[chosen], profits[chosen], (room, _LOW), first_counts=False
        )
    return chosen
