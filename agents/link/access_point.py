"""An RSU's radio side: its beacons, the vehicles attached to it, and where those have gone that left."""

# fogway: compile

from math import isfinite
from typing import Final

from fogway.agents.context import Context, Role
from fogway.agents.link.radio_link import RENEW_NS
from fogway.agents.link.uplink_book import UplinkBook
from fogway.core.clock import to_ns, until_next
from fogway.core.events import Notice, Part, Timer
from fogway.core.link.messages import Attach, Attached, Beacon, Moved, Refused
from fogway.core.link.terms import LinkTerms
from fogway.core.network.propagation import BLOCKS_PER_S

_BEACON_BYTES: Final = 200
_BEACON_LIFE_PERIODS: Final = 2.5
_LEASE_RENEWALS: Final = 3
"""A vehicle is forgotten after this many renewals are missed."""
_BUS_SHARES: Final = 10
"""A bus sends for the services that it hosts, so it counts as this many cars."""
_LEAST_BLOCKS: Final = 0.01


class BeaconDue(Timer):
    pass


class BeaconDrafted(Notice):
    """A beacon is about to go out. A role that has something to announce adds a part."""

    adverts: list[Part]


class AccessPoint(Role):
    def __init__(self, ctx: Context) -> None:
        settings = ctx.scenario.rsus
        shuffled = ctx.rng("cache").generator().permutation(settings.contents)
        content_bytes = ctx.scenario.services.content_bytes
        fitting = min(settings.cached_contents, ctx.layout.equipment.storage_bytes[ctx.id] // content_bytes)
        self._contents = tuple(sorted(shuffled[:fitting].tolist()))
        self.cached_bytes = len(self._contents) * content_bytes
        self._lease_ns = _LEASE_RENEWALS * (RENEW_NS + to_ns(ctx.scenario.vehicles.scan_period_s))
        planning = ctx.scenario.planning
        slot_ns = planning.short_ns if planning.user_share else 0
        self._followed_ns = max(ctx.shared(LinkTerms).task_lifetime_ns, slot_ns)
        """A result may follow a vehicle for a task's lifetime, and a message of planning for a short slot."""
        self.book = UplinkBook(ctx)
        self._buses: set[int] = set()
        self.attached: dict[int, int] = {}
        """When each vehicle last asked."""
        self._moved: dict[int, tuple[int, int]] = {}
        """Where each vehicle went, and when."""

    def start(self, ctx: Context) -> None:
        period_s = ctx.scenario.rsus.beacon_period_s
        if isfinite(period_s):
            ctx.after(until_next(ctx.now, to_ns(period_s), 0), BeaconDue())

    def whereabouts(self, vehicle: int) -> int | None:
        """The RSU that a vehicle has gone on to, if this one has been told."""
        return self._moved[vehicle][0] if vehicle in self._moved else None

    def on_beacon_due(self, ctx: Context, sender: int, timer: BeaconDue) -> None:
        ctx.after(to_ns(ctx.scenario.rsus.beacon_period_s), timer)
        draft = BeaconDrafted([])
        ctx.tell(draft)
        self.send_beacon(ctx, tuple(draft.adverts))

    def send_beacon(self, ctx: Context, adverts: tuple[Part, ...]) -> None:
        period_s = ctx.scenario.rsus.beacon_period_s
        oldest_ns = ctx.now - self._lease_ns
        for vehicle in [vehicle for vehicle, when in self.attached.items() if when < oldest_ns]:
            self._forget(ctx, vehicle)
        oldest_ns -= self._followed_ns
        self._moved = {vehicle: move for vehicle, move in self._moved.items() if move[1] >= oldest_ns}
        x, y = ctx.position()
        beacon = Beacon(
            ctx.id, x, y, ctx.now, ctx.scheduled_share() or self._share(1), self._contents, adverts
        )
        ctx.broadcast(beacon, _BEACON_BYTES, keep_ns=to_ns(_BEACON_LIFE_PERIODS * period_s))

    def on_attach(self, ctx: Context, vehicle: int, request: Attach) -> None:
        if vehicle in self._moved and self._moved[vehicle][1] > request.asked_ns:
            return  # overtaken by news of a later handover
        need, booking = request.need, None
        if need is None:
            self.book.release(ctx, vehicle)
        elif not (booking := self.book.book(ctx, vehicle, need, need.desired_bps)):
            ctx.send(vehicle, Refused(request.asked_ns))
            return
        self._moved.pop(vehicle, None)
        self.attached[vehicle] = request.asked_ns
        if request.bus:
            self._buses.add(vehicle)
        for rsu in request.previous:
            ctx.send(rsu, Moved(vehicle, request.asked_ns))
        if booking:
            ctx.send(vehicle, Attached(request.asked_ns, booking.blocks / BLOCKS_PER_S, booking.rate_bps))
        else:
            blocks = ctx.scheduled_share() or self._share(0) * (_BUS_SHARES if request.bus else 1)
            ctx.send(vehicle, Attached(request.asked_ns, blocks, 0.0))

    def _share(self, newcomers: int) -> float:
        """Without a scheduler, the blocks that no connection has booked go to the others in fixed shares."""
        buses = len([bus for bus in self._buses if bus not in self.book.bookings])
        shares = len(self.attached) - len(self.book.bookings) + (_BUS_SHARES - 1) * buses + newcomers
        return max(self.book.unbooked / shares, _LEAST_BLOCKS)

    def _forget(self, ctx: Context, vehicle: int) -> None:
        self.attached.pop(vehicle, None)
        self._buses.discard(vehicle)
        self.book.release(ctx, vehicle)

    def on_moved(self, ctx: Context, sender: int, news: Moved) -> None:
        # Only later news replaces earlier, so a message that follows a vehicle never goes round in a circle.
        _, moved_ns = self._moved.get(news.vehicle, (sender, 0))
        if max(self.attached.get(news.vehicle, 0), moved_ns) <= news.asked_ns:
            self._forget(ctx, news.vehicle)
            self._moved[news.vehicle] = sender, news.asked_ns
