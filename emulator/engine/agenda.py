"""A shard's queue of events.

Events wait unsorted in long stretches of time. When its turn comes, a stretch is dealt out into short
buckets, and each bucket is sorted in its own turn. So an event is always added to one of a few lists that the
processor has in its cache. A heap of every vehicle's timers would miss the cache at each level.
"""

# fogway: compile

from __future__ import annotations

from heapq import heappop, heappush
from typing import Final

from fogway.core.clock import NEVER, NS_PER_S
from fogway.core.data import Data, State
from fogway.core.events import Event

_BUCKET_AGENT_S: Final = 2
"""A bucket spans at most this over the number of agents, and so holds about a dozen events."""
_WIDEST_NS: Final = NS_PER_S // 30
_STRETCH_BITS: Final = 9
_BUCKETS: Final = 1 << _STRETCH_BITS
"""How many buckets make a stretch."""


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
        self._bucket_bits = min(_BUCKET_AGENT_S * NS_PER_S // agents, _WIDEST_NS).bit_length() - 1
        self._near: list[Entry] = []
        """The entries of the buckets that have been opened, sorted."""
        self._open = -1
        """The number of the latest bucket that was opened, counted from time zero."""
        self._buckets: list[list[Entry]] = [[] for _ in range(_BUCKETS)]
        """Those of the stretch that the open bucket is in."""
        self._in_buckets = 0
        self._stretches: dict[int, list[Entry]] = {}
        """The later stretches, by number."""
        self._stretch_numbers: list[int] = []
        """A heap of their numbers."""

    def push(self, entry: Entry) -> None:
        bucket = entry.time_ns >> self._bucket_bits
        stretch = bucket >> _STRETCH_BITS
        if bucket <= self._open:
            self._insert_near(entry)
        elif stretch == self._open >> _STRETCH_BITS:
            self._buckets[bucket & (_BUCKETS - 1)].append(entry)
            self._in_buckets += 1
        elif (entries := self._stretches.get(stretch)) is not None:
            entries.append(entry)
        else:
            self._stretches[stretch] = [entry]
            heappush(self._stretch_numbers, stretch)

    def first_ns(self) -> int:
        """The time of the next entry, or `NEVER`."""
        while not self._near:
            if self._in_buckets:
                self._open_next_bucket()
            elif not self._stretch_numbers:
                return NEVER
            else:
                self._deal_out_next_stretch()
        return self._near[-1].time_ns

    def pop(self) -> Entry:
        """Remove the entry whose time `first_ns` has just given."""
        return self._near.pop()

    def take(self, wanted: list[bool]) -> list[Entry]:
        """Remove the entries whose targets are wanted. That list is indexed by agent."""
        taken: list[Entry] = []
        for bucket in self._buckets:
            _move_wanted(bucket, wanted, taken)
        self._in_buckets -= len(taken)
        for entries in [self._near, *self._stretches.values()]:
            _move_wanted(entries, wanted, taken)
        return taken

    def _open_next_bucket(self) -> None:
        self._open += 1
        while not self._buckets[self._open & (_BUCKETS - 1)]:
            self._open += 1
        place = self._open & (_BUCKETS - 1)
        self._near, self._buckets[place] = self._buckets[place], self._near
        self._in_buckets -= len(self._near)
        self._near.sort()

    def _deal_out_next_stretch(self) -> None:
        """The stretch's first bucket counts as open from then on."""
        stretch = heappop(self._stretch_numbers)
        self._open = stretch << _STRETCH_BITS
        entries = self._stretches.pop(stretch)
        for entry in entries:
            self._buckets[(entry.time_ns >> self._bucket_bits) & (_BUCKETS - 1)].append(entry)
        self._near, self._buckets[0] = self._buckets[0], self._near
        self._in_buckets = len(entries) - len(self._near)
        self._near.sort()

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


def _move_wanted(entries: list[Entry], wanted: list[bool], taken: list[Entry]) -> None:
    for position in range(len(entries) - 1, -1, -1):
        if wanted[entries[position].target]:
            taken.append(entries.pop(position))
