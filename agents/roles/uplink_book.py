"""A node's uplink: blocks booked for connections, and the rest shared among the other vehicles."""

from math import isfinite

from fogway.agents.context import CONTROL_BYTES, Context, Handlers
from fogway.agents.roles.connection import LEASE_SCANS
from fogway.core.clock import to_ns, until_next
from fogway.core.messages import Timer
from fogway.core.messages.orchestration import Booking, Measurements, Need, Order, Steer
from fogway.core.network.propagation import BLOCKS_PER_S, blocks_needed

_BOOKING_BYTES = 40


def connection_capacity(ctx: Context, rsu: int) -> int:
    """In blocks a second."""
    return int(ctx.layout.blocks[rsu] * BLOCKS_PER_S * (1 - ctx.scenario.orchestration.reserved_share))


class SlotDue(Timer, frozen=True):
    pass


class UplinkBook:
    def __init__(self, ctx: Context) -> None:
        self.capacity, self.used = connection_capacity(ctx, ctx.id), 0
        self.bookings: dict[int, Booking] = {}
        self._band = ctx.layout.blocks[ctx.id]
        self._heard_ns: dict[int, int] = {}

    @property
    def unbooked(self) -> float:
        """In blocks at a time."""
        return self._band - self.used / BLOCKS_PER_S

    def handlers(self) -> Handlers:
        return {SlotDue: self._on_slot_due, Order: self._on_order}

    def start(self, ctx: Context) -> None:
        if isfinite(ctx.scenario.orchestration.idle_s):
            period_ns = to_ns(ctx.scenario.orchestration.period_s)
            ctx.after(until_next(ctx.now, period_ns, period_ns), SlotDue())

    def book(self, ctx: Context, vehicle: int, need: Need, most_bps: float) -> Booking | None:
        """At this rate or the minimum, for the signal just reported. What it had is given up anyway."""
        self.release(vehicle)
        signal_db = need.signals[0][1]
        for rate_bps in (most_bps, ctx.scenario.orchestration.min_rate_bps):
            blocks = blocks_needed(rate_bps, signal_db, ctx.scenario.radio)
            if self.used + blocks <= self.capacity:
                self.used += blocks
                self._heard_ns[vehicle] = ctx.now
                self.bookings[vehicle] = booking = Booking(vehicle, need, rate_bps, blocks)
                return booking
        return None

    def release(self, vehicle: int) -> None:
        if vehicle in self.bookings:
            self.used -= self.bookings.pop(vehicle).blocks
            del self._heard_ns[vehicle]

    def _on_slot_due(self, ctx: Context, sender: int, timer: SlotDue) -> None:
        ctx.after(to_ns(ctx.scenario.orchestration.period_s), timer)
        oldest_ns = ctx.now - to_ns(LEASE_SCANS * ctx.scenario.vehicles.scan_period_s)
        for vehicle in [vehicle for vehicle, heard_ns in self._heard_ns.items() if heard_ns < oldest_ns]:
            self.release(vehicle)
        ctx.count("blocks_offered", self.capacity)
        ctx.count("blocks_booked", self.used)
        if ctx.policies.orchestration:
            report = Measurements(ctx.now, tuple(self.bookings.values()))
            agent = ctx.layout.regional_agent(ctx.layout.region_of[ctx.id])
            ctx.send(agent, report, CONTROL_BYTES + _BOOKING_BYTES * len(self.bookings))

    def _on_order(self, ctx: Context, sender: int, order: Order) -> None:
        """A connection on its way out drops to the minimum rate, so that two full nodes can swap."""
        settings = ctx.scenario.orchestration
        fresh = ctx.now <= order.measured_ns + to_ns(settings.period_s)
        for vehicle, number, target in order.moves:
            booking = self.bookings.get(vehicle)
            if fresh and booking and booking.need.number == number:
                booking = self.book(ctx, vehicle, booking.need, settings.min_rate_bps)
                assert booking is not None, "the minimum fits where it was"
                ctx.send(vehicle, Steer(number, target, booking.blocks / BLOCKS_PER_S, booking.rate_bps))
            else:
                ctx.count("orders_stale")
