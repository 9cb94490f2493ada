"""The broadcasts that vehicles' radios keep.

What a step delivered stays in the arrays that computed it, and a vehicle's share is cut out only when it
looks. So a broadcast costs no Python call per listener.
"""

# fogway: compile

from collections import deque

import numpy as np

from fogway.core.arrays import Floats, Ints, int_view
from fogway.core.clock import NEVER
from fogway.core.data import State
from fogway.core.events import Event, Message
from fogway.emulator.engine.batch import Reception

Heard = tuple[int, tuple[Message, float]]
"""A sender, with its message and the SINR."""


class _Burst(State):
    """All receptions of one kind in one step. A vehicle's are the `counts[id]` rows from `starts[id]`."""

    def __init__(self, expires_ns: int, counts: Ints, *columns: np.ndarray) -> None:
        self.expires_ns, self._columns = expires_ns, columns
        self.counts, self.starts = int_view(counts), int_view(np.cumsum(counts) - counts)
        self.rows: list[Heard] = []

    def unpack(self) -> list[Heard]:
        """Not before somebody looks: greetings, the most numerous, are only ever counted."""
        senders, messages, sinr_db = (column.tolist() for column in self._columns)
        self.rows = list(zip(senders, zip(messages, sinr_db, strict=True), strict=True))
        return self.rows

    def row(self, number: int) -> Heard:
        sender, message, sinr_db = (column.item(number) for column in self._columns)
        return sender, (message, sinr_db)


class _Channel(State):
    """The bursts of one kind of message. All are kept equally long, so the oldest expires first."""

    def __init__(self, agents: int) -> None:
        self.bursts: deque[_Burst] = deque()
        self.counts = np.zeros(agents, dtype=np.int64)
        self.expires_ns = NEVER

    def expire(self, now: int) -> None:
        while self.bursts and self.bursts[0].expires_ns <= now:
            self.counts -= self.bursts.popleft().counts
        self.expires_ns = self.bursts[0].expires_ns if self.bursts else NEVER


class Inboxes(State):
    def __init__(self, agents: int) -> None:
        self._agents = agents
        self._channels: dict[type[Event], _Channel] = {}
        self._brought: dict[int, list[Reception]] = {}
        """What a vehicle from another shard heard there."""

    def file(
        self, now: int, keep_ns: int, listeners: Ints, senders: Ints, messages: np.ndarray, sinr_db: Floats
    ) -> None:
        """The messages are of one kind, and the rows are sorted by listener."""
        kind, counts = type(messages[0]), np.bincount(listeners, minlength=self._agents)
        if kind not in self._channels:
            self._channels[kind] = _Channel(self._agents)
        channel = self._channels[kind]
        assert not channel.bursts or channel.bursts[-1].expires_ns <= now + keep_ns, (
            "all broadcasts of one kind must be kept equally long"
        )
        channel.bursts.append(_Burst(now + keep_ns, counts, senders, messages, sinr_db))
        channel.counts += counts
        channel.expire(now)

    def heard(self, vehicle: int, kind: type[Event], now: int) -> list[tuple[Message, float]]:
        return [each for _, each in self._rows(vehicle, kind, now)]

    def latest(self, vehicle: int, kind: type[Event], now: int) -> dict[int, tuple[Message, float]]:
        return dict(self._rows(vehicle, kind, now))

    def _rows(self, vehicle: int, kind: type[Event], now: int) -> list[Heard]:
        found = self._older(vehicle, kind, now) if vehicle in self._brought else []
        if (channel := self._channels.get(kind)) is not None:
            if channel.expires_ns <= now:
                channel.expire(now)
            for burst in channel.bursts:
                if count := burst.counts[vehicle]:
                    start = burst.starts[vehicle]
                    found += (burst.rows or burst.unpack())[start : start + count]
        return found

    def count(self, vehicle: int, kind: type[Event], now: int) -> int:
        count = len(self._older(vehicle, kind, now)) if vehicle in self._brought else 0
        if (channel := self._channels.get(kind)) is not None:
            if channel.expires_ns <= now:
                channel.expire(now)
            count += channel.counts.item(vehicle)
        return count

    def take(self, vehicle: int, now: int) -> list[Reception]:
        """All that a vehicle keeps, as it leaves for another shard."""
        kept = [each for each in self._brought.pop(vehicle, ()) if each.expires_ns > now]
        for channel in self._channels.values():
            channel.expire(now)
            channel.counts[vehicle] = 0
            for burst in channel.bursts:
                start = burst.starts[vehicle]
                for number in range(start, start + burst.counts[vehicle]):
                    sender, (message, sinr_db) = burst.row(number)
                    kept.append(Reception(burst.expires_ns, sender, message, sinr_db))
                burst.counts[vehicle] = 0
        return kept

    def put(self, vehicle: int, kept: list[Reception]) -> None:
        self._brought[vehicle] = kept

    def _older(self, vehicle: int, kind: type[Event], now: int) -> list[Heard]:
        kept = [each for each in self._brought.pop(vehicle) if each.expires_ns > now]
        if kept:
            self._brought[vehicle] = kept
        return [(each.sender, (each.message, each.sinr_db)) for each in kept if type(each.message) is kind]
