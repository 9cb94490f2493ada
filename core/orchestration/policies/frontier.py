"""Splitting items between two sides, exactly. A knapsack is the case in which one side is forgone profit.

After each item, only the splits are kept that no other beats on both sides (Nemhauser and Ullmann). They are
never more than one side has room for, and usually about the square of the number of items.
"""

import numpy as np

from fogway.core.arrays import Bools, Ints
from fogway.core.compiled import compiled

_SHIFT = 32
_LOW = (1 << _SHIFT) - 1


def least_split(first: Ints, second: Ints, room: tuple[int, int], first_counts: bool = True) -> Bools:
    """Which items go first, for the least sum of both loads or of the second alone. Some split must fit."""
    return _least_split(first << _SHIFT, second, int(room[0]), int(room[1]), int(first_counts))


@compiled
def _least_split(to_first: Ints, to_second: Ints, first_room: int, second_room: int, weight: int) -> Bools:
    # A state is both loads in one integer, so that its order is by the first and then by the second.
    history = [np.zeros(1, dtype=np.int64)]
    for item in range(len(to_first)):
        history.append(_extended(history[-1], to_first[item], to_second[item], first_room, second_room))
    states = history[-1]
    state = states[((states & _LOW) + weight * (states >> _SHIFT)).argmin()]
    on_first = np.zeros(len(to_first), dtype=np.bool_)
    for item in range(len(to_first) - 1, -1, -1):
        before = history[item]
        at = np.searchsorted(before, state - to_first[item])
        on_first[item] = at < len(before) and before[at] == state - to_first[item]
        state -= to_first[item] if on_first[item] else to_second[item]
    return on_first


@compiled
def _extended(states: Ints, to_first: int, to_second: int, first_room: int, second_room: int) -> Ints:
    """The states after one more item: a merge of its two placings, without those beaten or too large."""
    count = len(states)
    kept, size = np.empty(2 * count, dtype=np.int64), 0
    next_first = next_second = 0
    least_second = second_room + 1
    while next_first < count or next_second < count:
        if next_first == count or (
            next_second < count and states[next_second] + to_second <= states[next_first] + to_first
        ):
            state = states[next_second] + to_second
            next_second += 1
        else:
            state = states[next_first] + to_first
            next_first += 1
        if state >> _SHIFT > first_room:
            break
        if state & _LOW < least_second:
            kept[size], least_second = state, state & _LOW
            size += 1
    return kept[:size]


def knapsack(profits: Ints, weights: Ints, room: int) -> Bools:
    chosen = profits > 0
    if weights @ chosen > room:
        chosen[chosen.copy()] = least_split(
            weights[chosen], profits[chosen], (room, _LOW), first_counts=False
        )
    return chosen
