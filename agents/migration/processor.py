"""The servers of a bus or a fog node. Services' requests and SLA tasks book the same ones."""

# fogway: compile

from heapq import heapify, heapreplace

from fogway.core.data import State


class Processor(State):
    """Bookings are first come, first served, and none is interrupted."""

    def __init__(self, servers: int) -> None:
        self.free_ns = [0] * servers
        """A heap of the times at which each server's bookings end."""

    def book(self, now: int, compute_ns: int, latest_ns: int) -> int | None:
        """When one server starts on this, or None if none can by `latest_ns`."""
        start_ns = max(now, self.free_ns[0])
        if start_ns > max(now, latest_ns):
            return None
        heapreplace(self.free_ns, start_ns + compute_ns)
        return start_ns

    def reserve(self, now: int, servers: int, until_ns: int) -> int | None:
        """When this many servers are free to be held until then, or None if they never are."""
        self.free_ns.sort()
        start_ns = max([now, *self.free_ns[:servers]])
        if start_ns >= until_ns:
            return None
        self.free_ns[:servers] = [until_ns] * servers
        heapify(self.free_ns)
        return start_ns
