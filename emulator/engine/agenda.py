"""A shard's queue of events.

Events wait unsorted in buckets of time, and a bucket is sorted when its turn comes. A heap of every
vehicle's timers would compare far more often, and miss the processor's cache at each level.
"""

from array import array
from bisect import insort
from collections import deque
from collections.abc import Set
from heapq import heappop, heappush
from itertools import chain

import numpy as np

from fogway.core.clock import NEVER, NS_PER_S
from fogway.emulator.engine.wire import Entry

_BUCKET_AGENT_S = 16
"""A bucket spans at most this over the number of agents, and so holds some dozens of events."""
_WIDEST_NS = NS_PER_S // 30
_MOST_NOTES = 100_000


class Agenda:
    __slots__ = ("_bits", "_buckets", "_index", "_keys", "_notes", "_open", "near")

    def __init__(self, agents: int = 1) -> None:
        self.near: deque[Entry] = deque()
        """The earliest events, in order. Take from its left; once it is empty, call `first_ns`."""
        self._bits = min(_BUCKET_AGENT_S * NS_PER_S // agents, _WIDEST_NS).bit_length() - 1
        self._open = -1
        self._buckets: dict[int, list[Entry]] = {}
        self._keys: list[int] = []
        self._index = np.empty((2, 0), dtype=np.int64)
        """The bucket and the target of each waiting event. It is kept from the first `take` on."""
        self._notes: array[int] | None = None
        """Such pairs that are not in the index yet."""

    def push(self, entry: Entry) -> None:
        key = entry[0] >> self._bits
        if (bucket := self._buckets.get(key)) is not None:
            bucket.append(entry)
        elif key <= self._open:
            insort(self.near, entry)
            return
        else:
            self._buckets[key] = [entry]
            heappush(self._keys, key)
        if (notes := self._notes) is not None:
            notes.append(key)
            notes.append(entry[3])

    def first_ns(self) -> int:
        while not self.near and self._keys:
            self._open = heappop(self._keys)
            bucket = self._buckets.pop(self._open)
            bucket.sort()
            self.near += bucket
            if self._notes and len(self._notes) > _MOST_NOTES:
                self._update_index()
        return self.near[0][0] if self.near else NEVER

    def take(self, targets: Set[int]) -> list[Entry]:
        """Remove the events that are for these agents."""
        if self._notes is None:
            pairs = ((key, entry[3]) for key, bucket in self._buckets.items() for entry in bucket)
            self._notes = array("q", chain.from_iterable(pairs))
        self._update_index()
        keys = np.unique(self._index[0, np.isin(self._index[1], list(targets))]).tolist()
        taken = []
        for bucket in (self.near, *map(self._buckets.__getitem__, keys)):
            for entry in [entry for entry in bucket if entry[3] in targets]:
                bucket.remove(entry)
                taken.append(entry)
        return taken

    def _update_index(self) -> None:
        index = np.hstack([self._index, np.asarray(self._notes, dtype=np.int64).reshape(-1, 2).T])
        self._index, self._notes = index.compress(index[0] > self._open, axis=1), array("q")
