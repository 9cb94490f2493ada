"""Processor sharing: all that is at a node runs at once, and none faster than one server."""

# fogway: compile

from heapq import heappop, heappush
from math import ceil

from fogway.core.clock import NEVER
from fogway.core.data import State


class Shares(State):
    """All get the same service, so one count of it tells when each of them is done. Each has a ticket."""

    def __init__(self, servers: int) -> None:
        self._servers = servers
        self._given_ns, self._counted_ns = 0.0, 0
        """The service that each has had since the node was last empty, and the time that this is for."""
        self._ends: list[tuple[float, int]] = []
        """A heap of the count at which each ticket is done. It may hold tickets that have been removed."""
        self._starts_ns: dict[int, float] = {}
        """The count at which each present ticket came."""

    def present(self) -> int:
        return len(self._starts_ns)

    def add(self, now: int, ticket: int, compute_ns: int) -> None:
        self._count_until(now)
        self._starts_ns[ticket] = self._given_ns
        heappush(self._ends, (self._given_ns + compute_ns, ticket))

    def remove(self, now: int, ticket: int) -> int:
        """Gives the service that it has had."""
        self._count_until(now)
        had_ns = int(self._given_ns - self._starts_ns.pop(ticket))
        while self._ends and self._ends[0][1] not in self._starts_ns:
            heappop(self._ends)
        return had_ns

    def next_end(self) -> tuple[int, int]:
        """When the next one is done if no other comes or goes, and its ticket. The time may be `NEVER`."""
        if not self._ends:
            return NEVER, 0
        end_ns, ticket = self._ends[0]
        return self._counted_ns + max(ceil((end_ns - self._given_ns) / self._speed()), 0), ticket

    def _speed(self) -> float:
        return min(self._servers / len(self._starts_ns), 1.0)

    def _count_until(self, now: int) -> None:
        self._given_ns = self._given_ns + (now - self._counted_ns) * self._speed() if self._starts_ns else 0.0
        self._counted_ns = now
