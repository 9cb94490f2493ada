"""The broadcasts that vehicles' radios keep.

What a step delivered stays in arrays, and a vehicle's share is cut out only when it looks. So a broadcast
costs no Python call per listener.
"""

# fogway: compile

from collections.abc import MutableSequence
from typing import Any

import numpy as np

from fogway.core.arrays import Floats, Ints, int_view
from fogway.core.clock import NEVER
from fogway.core.data import State
from fogway.core.events import Message
from fogway.emulator.engine.batch import Airing, Reception


class _Burst(State):
    """All the receptions of one kind of message in one step."""

    def __init__(self, expires_ns: int, airings: list[Airing], counts: Ints, rows: Floats) -> None:
        self.expires_ns, self.counts = expires_ns, counts
        self._airings = airings
        self._rows: Any = rows.ravel().data
        """Two numbers for each reception: the place of its airing in the list, and its SINR in dB."""
        self._starts: MutableSequence[int] = int_view(2 * (np.cumsum(counts) - counts))
        """By vehicle, where its receptions begin in `_rows`."""
        self._counts: MutableSequence[int] = int_view(counts)

    def read(self, vehicle: int, found: list[Reception]) -> None:
        """Add the vehicle's receptions to the list."""
        if count := self._counts[vehicle]:
            start = self._starts[vehicle]
            numbers: list[float] = self._rows[start : start + 2 * count].tolist()
            for at in range(0, len(numbers), 2):
                airing = self._airings[int(numbers[at])]
                found.append(Reception(self.expires_ns, airing.sender, airing.message, numbers[at + 1]))

    def forget(self, vehicle: int) -> None:
        self._counts[vehicle] = 0


class _Channel(State):
    """The bursts of one kind of message. All are kept equally long, so the oldest expires first."""

    def __init__(self, agents: int) -> None:
        self.bursts: list[_Burst] = []
        self._totals = np.zeros(agents, dtype=np.int64)
        self.counts: MutableSequence[int] = int_view(self._totals)
        """By vehicle, how many receptions all the bursts hold."""
        self._expires_ns: int = NEVER

    def add(self, burst: _Burst) -> None:
        is_last = not self.bursts or self.bursts[-1].expires_ns <= burst.expires_ns
        assert is_last, "all broadcasts of one kind must be kept equally long"
        self.bursts.append(burst)
        np.add(self._totals, burst.counts, out=self._totals)
        self._expires_ns = self.bursts[0].expires_ns

    def expire(self, now: int) -> None:
        while self._expires_ns <= now:
            np.subtract(self._totals, self.bursts.pop(0).counts, out=self._totals)
            self._expires_ns = self.bursts[0].expires_ns if self.bursts else NEVER


class Inboxes(State):
    def __init__(self, agents: int) -> None:
        self._agents = agents
        self._channels: dict[type[Message], _Channel] = {}
        self._brought: list[list[Reception] | None] = [None] * agents
        """What a vehicle from another shard heard there."""

    def file(self, now: int, airings: list[Airing], listeners: Ints, which: Ints, sinr_db: Floats) -> None:
        """Each listener heard the airing that `which` names. The rows are of one kind, sorted by listener."""
        first = airings[int(which[0])]
        kind, counts = type(first.message), np.bincount(listeners, minlength=self._agents)
        if kind not in self._channels:
            self._channels[kind] = _Channel(self._agents)
        channel = self._channels[kind]
        channel.add(_Burst(now + first.keep_ns, airings, counts, np.column_stack([which, sinr_db])))
        channel.expire(now)

    def receptions(self, vehicle: int, kind: type[Message], now: int) -> list[Reception]:
        """What a vehicle keeps of one kind, oldest first."""
        found = self._brought_along(vehicle, kind, now)
        if (channel := self._channels.get(kind)) is not None:
            channel.expire(now)
            wanted = len(found) + channel.counts[vehicle]
            for burst in channel.bursts:
                if len(found) == wanted:
                    break
                burst.read(vehicle, found)
        return found

    def count(self, vehicle: int, kind: type[Message], now: int) -> int:
        count = len(self._brought_along(vehicle, kind, now))
        if (channel := self._channels.get(kind)) is not None:
            channel.expire(now)
            count += channel.counts[vehicle]
        return count

    def take(self, vehicle: int, now: int) -> list[Reception]:
        """Remove all that a vehicle keeps, as it leaves for another shard."""
        kept = [each for each in self._brought[vehicle] or [] if each.expires_ns > now]
        self._brought[vehicle] = None
        for channel in self._channels.values():
            channel.expire(now)
            channel.counts[vehicle] = 0
            for burst in channel.bursts:
                burst.read(vehicle, kept)
                burst.forget(vehicle)
        return kept

    def put(self, vehicle: int, kept: list[Reception]) -> None:
        self._brought[vehicle] = kept

    def _brought_along(self, vehicle: int, kind: type[Message], now: int) -> list[Reception]:
        if (brought := self._brought[vehicle]) is None:
            return []
        kept = [each for each in brought if each.expires_ns > now]
        self._brought[vehicle] = kept or None
        return [each for each in kept if type(each.message) is kind]
