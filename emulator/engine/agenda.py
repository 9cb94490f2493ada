"""A shard's queue of events.

Events wait unsorted in buckets of time, and a bucket is sorted when its turn comes. A heap of every
vehicle's timers would compare far more often, and miss the processor's cache at each level.
"""

from bisect import insort
from collections import deque
from collections.abc import Set
from heapq import heappop, heappush
from itertools import chain, compress
from operator import itemgetter

from fogway.core.clock import NEVER, NS_PER_S
from fogway.emulator.engine.wire import Entry

_BUCKET_AGENT_S = 16
"""A bucket spans at most this over the number of agents, and so holds some dozens of events."""
_WIDEST_NS = NS_PER_S // 30


class Agenda:
    __slots__ = ("_bits", "_buckets", "_keys", "_open", "near")

    def __init__(self, agents: int = 1) -> None:
        self.near: deque[Entry] = deque()
        """The earliest events, in order. Take from its left; once it is empty, call `first_ns`."""
        self._bits = min(_BUCKET_AGENT_S * NS_PER_S // agents, _WIDEST_NS).bit_length() - 1
        self._open = -1
        self._buckets: dict[int, list[Entry]] = {}
        self._keys: list[int] = []

    def push(self, entry: Entry) -> None:
        key = entry[0] >> self._bits
        if (bucket := self._buckets.get(key)) is not None:
            bucket.append(entry)
        elif key <= self._open:
            insort(self.near, entry)
        else:
            self._buckets[key] = [entry]
            heappush(self._keys, key)

    def first_ns(self) -> int:
        while not self.near and self._keys:
            self._open = heappop(self._keys)
            bucket = self._buckets.pop(self._open)
            bucket.sort()
            self.near += bucket
        return self.near[0][0] if self.near else NEVER

    def take(self, targets: Set[int]) -> list[Entry]:
        """Remove the events that are for these agents."""
        entries = [*self.near, *chain.from_iterable(self._buckets.values())]
        taken = list(compress(entries, map(targets.__contains__, map(itemgetter(3), entries))))
        for entry in taken:
            self._buckets.get(entry[0] >> self._bits, self.near).remove(entry)
        return taken
