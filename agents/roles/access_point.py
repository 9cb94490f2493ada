"""An RSU's radio side: beacons, the vehicles attached to it, and getting results to them."""

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.radio_link import RENEW_NS
from fogway.core.clock import to_ns
from fogway.core.messages.association import Attach, Attached, Beacon, Moved
from fogway.core.messages.pooling import Offer
from fogway.core.messages.tasks import Forwarded, Result

_BEACON_BYTES = 200
_BEACON_LIFE_PERIODS = 2.5
_LEASE_RENEWALS = 3
"""A vehicle is forgotten after this many renewals are missed."""
_MAX_HOPS = 16


class AccessPoint:
    def __init__(self, ctx: Context) -> None:
        settings = ctx.scenario.rsus
        shuffled = ctx.rng("cache").generator().permutation(settings.contents)
        self._contents = tuple(sorted(shuffled[: settings.cached_contents].tolist()))
        self._lease_ns = _LEASE_RENEWALS * (RENEW_NS + to_ns(ctx.scenario.vehicles.scan_period_s))
        self.attached: dict[int, int] = {}
        """When each vehicle last asked."""
        self._moved: dict[int, tuple[int, int]] = {}
        """Where each vehicle went, and when."""

    def handlers(self) -> Handlers:
        return {
            Attach: self._on_attach,
            Moved: self._on_moved,
            Forwarded: self._on_forwarded,
        }

    def deliver(self, ctx: Context, result: Result, hops: int = 0) -> None:
        size_bytes = ctx.scenario.tasks.result_bytes
        if result.vehicle in self._moved and hops < _MAX_HOPS:
            ctx.send(self._moved[result.vehicle][0], Forwarded(result, hops + 1), size_bytes)
        else:
            ctx.send(result.vehicle, result, size_bytes)

    def beacon(self, ctx: Context, offer: Offer | None) -> None:
        period_s = ctx.scenario.rsus.beacon_period_s
        oldest_ns = ctx.now - self._lease_ns
        self.attached = {vehicle: when for vehicle, when in self.attached.items() if when >= oldest_ns}
        oldest_ns -= ctx.scenario.tasks.lifetime_ns  # results may follow a vehicle for that long
        self._moved = {vehicle: move for vehicle, move in self._moved.items() if move[1] >= oldest_ns}
        x, y = ctx.position()
        beacon = Beacon(ctx.id, x, y, ctx.now, len(self.attached), self._contents, offer)
        ctx.broadcast(beacon, _BEACON_BYTES, keep_ns=to_ns(_BEACON_LIFE_PERIODS * period_s))

    def _on_attach(self, ctx: Context, vehicle: int, request: Attach) -> None:
        if vehicle in self._moved and self._moved[vehicle][1] > request.asked_ns:
            return  # overtaken by news of a later handover
        self._moved.pop(vehicle, None)
        self.attached[vehicle] = request.asked_ns
        for rsu in request.previous:
            ctx.send(rsu, Moved(vehicle, request.asked_ns))
        ctx.send(vehicle, Attached(request.asked_ns, ctx.scenario.radio.blocks / len(self.attached)))

    def _on_moved(self, ctx: Context, sender: int, news: Moved) -> None:
        if self.attached.get(news.vehicle, 0) <= news.asked_ns:
            self.attached.pop(news.vehicle, None)
            self._moved[news.vehicle] = sender, news.asked_ns

    def _on_forwarded(self, ctx: Context, sender: int, message: Forwarded) -> None:
        self.deliver(ctx, message.result, message.hops)
