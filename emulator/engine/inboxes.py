"""The broadcasts that vehicles' radios keep.

What a step delivered stays in the arrays that computed it, and a vehicle's share is cut out only when it
looks. So a broadcast costs no Python call per listener.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fogway.core.arrays import Floats, Ints, float_view, int_view
from fogway.core.messages import Event
from fogway.emulator.engine.wire import Reception


class _Burst(NamedTuple):
    """All receptions of one kind in one step. A vehicle's are rows `bounds[id]` to `bounds[id + 1]`."""

    step_ns: int
    expires_ns: int
    messages: Sequence[Event]
    bounds: Sequence[int]
    which: Sequence[int]
    sinr_db: Sequence[float]


class Inboxes:
    def __init__(self, agents: int) -> None:
        self._agents = agents
        self._bursts: defaultdict[type[Event], deque[_Burst]] = defaultdict(deque)
        self._brought: dict[int, tuple[int, list[Reception[Event]]]] = {}
        """For a vehicle from another shard: the last step that it spent there, and what it heard there."""

    def file(
        self, now: int, keep_ns: int, messages: Sequence[Event], listeners: Ints, which: Ints, sinr_db: Floats
    ) -> None:
        """The messages are of one kind, and the rows are sorted by listener."""
        bursts = self._bursts[type(messages[which[0]])]
        while bursts and bursts[0].expires_ns <= now:
            bursts.popleft()
        bounds = int_view(np.cumsum(np.bincount(listeners + 1, minlength=self._agents + 1)))
        bursts.append(_Burst(now, now + keep_ns, messages, bounds, int_view(which), float_view(sinr_db)))

    def heard(self, vehicle: int, kind: type[Event], now: int) -> list[tuple[Event, float]]:
        found = [(each.message, each.sinr_db) for each in self._older(vehicle, kind, now)]
        for burst, start, end in self._rows(vehicle, kind, now):
            messages = map(burst.messages.__getitem__, burst.which[start:end])
            found += zip(messages, burst.sinr_db[start:end], strict=True)
        return found

    def count(self, vehicle: int, kind: type[Event], now: int) -> int:
        rows = sum(end - start for _, start, end in self._rows(vehicle, kind, now))
        return len(self._older(vehicle, kind, now)) + rows

    def take(self, vehicle: int, now: int) -> list[Reception[Event]]:
        """All that a vehicle keeps, as it leaves for another shard."""
        brought = self._brought.get(vehicle, (0, []))[1]
        kept = [each for each in brought if each.expires_ns > now]
        for kind in self._bursts:
            for burst, start, end in self._rows(vehicle, kind, now):
                kept += (
                    Reception(burst.expires_ns, burst.messages[burst.which[row]], burst.sinr_db[row])
                    for row in range(start, end)
                )
        self._brought.pop(vehicle, None)
        return kept

    def put(self, vehicle: int, last_step_ns: int, kept: list[Reception[Event]]) -> None:
        self._brought[vehicle] = last_step_ns, kept

    def _older(self, vehicle: int, kind: type[Event], now: int) -> list[Reception[Event]]:
        if vehicle not in self._brought:
            return []
        kept = self._brought[vehicle][1]
        kept[:] = [each for each in kept if each.expires_ns > now]
        return [each for each in kept if type(each.message) is kind]

    def _rows(self, vehicle: int, kind: type[Event], now: int) -> Iterator[tuple[_Burst, int, int]]:
        since_ns = self._brought[vehicle][0] if vehicle in self._brought else -1
        for burst in self._bursts.get(kind, ()):
            step_ns, expires_ns, _, bounds, _, _ = burst
            if expires_ns > now and step_ns > since_ns and bounds[vehicle] < bounds[vehicle + 1]:
                yield burst, bounds[vehicle], bounds[vehicle + 1]
