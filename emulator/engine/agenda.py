"""A shard's queue of events.

Only the events of the next few milliseconds are in a heap. Later ones wait unsorted in buckets, since a
heap that held every vehicle's timers would miss the processor's cache at each level.
"""

from collections.abc import Container
from heapq import heapify, heappop, heappush

from fogway.core.clock import NEVER
from fogway.emulator.engine.wire import Entry

_BUCKET_BITS = 25
"""A bucket spans 34 ms."""


class Agenda:
    __slots__ = ("_buckets", "_horizon_ns", "_keys", "near")

    def __init__(self) -> None:
        self.near: list[Entry] = []
        """A heap of everything before the horizon. Pop from it; once it is empty, call `first_ns`."""
        self._horizon_ns = 0
        self._buckets: dict[int, list[Entry]] = {}
        self._keys: list[int] = []

    def push(self, entry: Entry) -> None:
        if entry[0] < self._horizon_ns:
            heappush(self.near, entry)
        elif (key := entry[0] >> _BUCKET_BITS) in self._buckets:
            self._buckets[key].append(entry)
        else:
            self._buckets[key] = [entry]
            heappush(self._keys, key)

    def first_ns(self) -> int:
        while not self.near and self._keys:
            key = heappop(self._keys)
            self.near += self._buckets.pop(key)
            heapify(self.near)
            self._horizon_ns = (key + 1) << _BUCKET_BITS
        return self.near[0][0] if self.near else NEVER

    def take(self, targets: Container[int]) -> list[Entry]:
        """Remove the events that are for these agents."""
        taken: list[Entry] = []
        for entries in (self.near, *self._buckets.values()):
            if theirs := [entry for entry in entries if entry[3] in targets]:
                taken += theirs
                entries[:] = [entry for entry in entries if entry[3] not in targets]
        heapify(self.near)
        return taken
