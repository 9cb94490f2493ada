"""A shard's queue of events.

Events wait unsorted in buckets of time, and a bucket is sorted when its turn comes. A heap of every
vehicle's timers would compare far more often, and miss the processor's cache at each level.
"""

# fogway: compile

from __future__ import annotations

from heapq import heappop, heappush
from typing import Final

from fogway.core.clock import NEVER, NS_PER_S
from fogway.core.data import Data, State
from fogway.core.events import Event

_BUCKET_AGENT_S: Final = 8
"""A bucket spans at most this over the number of agents, and so holds some dozens of events."""
_WIDEST_NS: Final = NS_PER_S // 30


class Entry(Data):
    """An event that waits for its time. The first three fields are unique, and give the order of events."""

    time_ns: int
    sender: int
    counter: int
    """How many events the sender has posted, with this one."""
    target: int
    event: Event

    def __lt__(self, other: Entry) -> bool:
        """The later entry is the lesser, so that a sorted list gives the next one from its end."""
        if self.time_ns != other.time_ns:
            return self.time_ns > other.time_ns
        if self.sender != other.sender:
            return self.sender > other.sender
        return self.counter > other.counter


class Agenda(State):
    def __init__(self, agents: int = 1) -> None:
        self._near: list[Entry] = []
        """The entries of the buckets that have been opened, sorted."""
        self._bits = min(_BUCKET_AGENT_S * NS_PER_S // agents, _WIDEST_NS).bit_length() - 1
        self._open = -1
        """The key of the latest bucket that was opened."""
        self._buckets: dict[int, list[Entry]] = {}
        self._keys: list[int] = []
        """A heap of the buckets' keys."""

    def push(self, entry: Entry) -> None:
        key = entry.time_ns >> self._bits
        if key <= self._open:
            self._insert_near(entry)
        elif (bucket := self._buckets.get(key)) is not None:
            bucket.append(entry)
        else:
            self._buckets[key] = [entry]
            heappush(self._keys, key)

    def first_ns(self) -> int:
        """The time of the next entry, or `NEVER`."""
        while not self._near:
            if not self._keys:
                return NEVER
            self._open = heappop(self._keys)
            self._near = self._buckets.pop(self._open)
            self._near.sort()
        return self._near[-1].time_ns

    def pop(self) -> Entry:
        """Remove the entry whose time `first_ns` has just given."""
        return self._near.pop()

    def take(self, wanted: list[bool]) -> list[Entry]:
        """Remove the entries whose targets are wanted. That list is indexed by agent."""
        taken: list[Entry] = []
        for bucket in [self._near, *self._buckets.values()]:
            for position in range(len(bucket) - 1, -1, -1):
                if wanted[bucket[position].target]:
                    taken.append(bucket.pop(position))
        return taken

    def _insert_near(self, entry: Entry) -> None:
        near = self._near
        low, high = 0, len(near)
        while low < high:
            middle = (low + high) >> 1
            if near[middle] < entry:
                low = middle + 1
            else:
                high = middle
        near.insert(low, entry)
