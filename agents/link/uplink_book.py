"""A node's uplink: blocks booked for connections, and the rest shared among the other vehicles."""

# fogway: compile

from fogway.agents.context import Context
from fogway.agents.link.connection import LEASE_SCANS
from fogway.core.clock import to_ns
from fogway.core.data import State
from fogway.core.link.messages import Booking, Need
from fogway.core.link.terms import LinkTerms
from fogway.core.network.propagation import BLOCKS_PER_S


def connection_capacity(ctx: Context, rsu: int) -> int:
    """The blocks a second that connections may book at this RSU."""
    return int(
        ctx.layout.equipment.blocks[rsu] * BLOCKS_PER_S * (1 - ctx.scenario.orchestration.reserved_share)
    )


class UplinkBook(State):
    def __init__(self, ctx: Context) -> None:
        self.capacity, self.used = connection_capacity(ctx, ctx.id), 0
        self.bookings: dict[int, Booking] = {}
        self._band = ctx.layout.equipment.blocks[ctx.id]
        self._heard_ns: dict[int, int] = {}

    @property
    def unbooked(self) -> float:
        """The blocks that no connection has booked, at any one time."""
        return self._band - self.used / BLOCKS_PER_S

    def book(self, ctx: Context, vehicle: int, need: Need, most_bps: float) -> Booking | None:
        """Book this rate or else the minimum, for the signal just reported. The old booking ends anyway."""
        self.release(ctx, vehicle)
        signal_db = need.signals[0][1]
        for rate_bps in (most_bps, ctx.scenario.orchestration.min_rate_bps):
            blocks = ctx.shared(LinkTerms).rates.blocks_needed(rate_bps, signal_db)
            if self.used + blocks <= self.capacity:
                self.used += blocks
                ctx.book_uplink(self.used / BLOCKS_PER_S)
                self._heard_ns[vehicle] = ctx.now
                self.bookings[vehicle] = booking = Booking(vehicle, need, rate_bps, blocks)
                return booking
        return None

    def release(self, ctx: Context, vehicle: int) -> None:
        if vehicle in self.bookings:
            self.used -= self.bookings.pop(vehicle).blocks
            del self._heard_ns[vehicle]
            ctx.book_uplink(self.used / BLOCKS_PER_S)

    def release_silent(self, ctx: Context) -> None:
        """Give up the bookings of the vehicles that have not reported for some scans."""
        oldest_ns = ctx.now - to_ns(LEASE_SCANS * ctx.scenario.vehicles.scan_period_s)
        for vehicle in [vehicle for vehicle, heard_ns in self._heard_ns.items() if heard_ns < oldest_ns]:
            self.release(ctx, vehicle)
