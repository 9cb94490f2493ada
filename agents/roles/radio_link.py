"""A vehicle's link with its serving RSU: choosing one, handing over, and keeping the link alive."""

from __future__ import annotations

from math import isfinite

import msgspec

from fogway.agents.context import CONTROL_BYTES, Context
from fogway.agents.roles.connection import Connection, ConnectionDue
from fogway.core.clock import NS_PER_S, to_ns
from fogway.core.layout import NOBODY
from fogway.core.messages import Timer
from fogway.core.messages.association import Attach, Attached, Beacon
from fogway.core.messages.orchestration import Need, Refused, Steer
from fogway.core.policies.association import Candidate
from fogway.core.records import Associated

RENEW_NS = 3 * NS_PER_S
_PATIENCE_NS = NS_PER_S // 10
"""A vehicle with a task and no link asks again after this long."""
_USABLE_MARGIN_DB = 4.0
"""An RSU this close to the decoding threshold is a last resort: the next shadow would cut the link."""
_REMEMBERED_RSUS = 4
_SIGNAL_BYTES = 6

Heard = dict[int, tuple[Beacon, float]]


def usable_db(ctx: Context) -> float:
    return ctx.scenario.radio.min_sinr_db + _USABLE_MARGIN_DB


class Scan(Timer, frozen=True):
    pass


class RadioLink(msgspec.Struct, array_like=True):
    """Handover is make-before-break: the old RSU serves until the new one has answered."""

    listens: bool
    """Whether the city has beacons. Without them a vehicle takes the nearest RSU on its own map."""
    wants: int
    connection: Connection | None
    rsu: int = NOBODY
    blocks: float = 0.0
    confirmed_ns: int = 0
    asked: int = NOBODY
    asked_ns: int = -_PATIENCE_NS
    known_to: tuple[int, ...] = ()
    """The RSUs that may believe that they serve this vehicle."""
    last_rsu: int = NOBODY
    """The RSU that served it last, unless it has been out of the city since."""
    anchor: int = NOBODY
    """An RSU that others send this vehicle's messages to, and that is told whenever it attaches elsewhere."""

    @classmethod
    def new(cls, ctx: Context) -> RadioLink:
        # Rank k is wanted in proportion to log((k + 1) / k), which is a Zipf law.
        wants = int((ctx.scenario.rsus.contents + 1) ** ctx.rng("content").uniform()) - 1
        return cls(isfinite(ctx.scenario.rsus.beacon_period_s), wants, Connection.new(ctx))

    def start(self, ctx: Context) -> None:
        if self.listens:
            ctx.after(to_ns(ctx.rng("scan").uniform() * ctx.scenario.vehicles.scan_period_s), Scan())
        if self.connection:
            self.connection.start(ctx)

    def uplink(self, ctx: Context) -> int:
        """The RSU to send to, or `NOBODY`."""
        if self.listens:
            if self.rsu == NOBODY and ctx.now >= self.asked_ns + _PATIENCE_NS:
                self._scan(ctx)
        elif (rsu := ctx.nearest_rsu()) != self.rsu:
            self._change_to(ctx, rsu)
        return self.rsu

    def set_anchor(self, ctx: Context, rsu: int) -> None:
        """From now on, messages for this vehicle may be sent to this RSU, whichever one serves it."""
        if rsu != self.anchor:
            self.anchor = rsu
            if self.listens:
                self._scan(ctx, at_once=True)

    def on_scan_due(self, ctx: Context, timer: Scan) -> Heard:
        ctx.after(to_ns(ctx.scenario.vehicles.scan_period_s), timer)
        heard = self._scan(ctx)
        if self.connection:
            self.connection.stream(ctx, heard[self.rsu][1] if self.rsu in heard else None)
        return heard

    def on_connection_due(self, ctx: Context, timer: ConnectionDue) -> None:
        assert self.connection is not None
        self.connection.on_due(ctx, timer)
        self._scan(ctx, at_once=True)

    def on_attached(self, ctx: Context, sender: int, answer: Attached) -> None:
        if (sender, answer.asked_ns) != (self.asked, self.asked_ns):
            return
        if sender != self.rsu:
            ctx.record(Associated(sender, self.rsu))
            ctx.count("orders_done", self.connection is not None and self.connection.ordered == sender)
            self._change_to(ctx, sender)
        self.confirmed_ns, self.known_to = ctx.now, (sender,)
        self._use(ctx, answer.blocks, answer.rate_bps)

    def on_refused(self, ctx: Context, sender: int, answer: Refused) -> None:
        if (sender, answer.asked_ns) == (self.asked, self.asked_ns) and self.connection:
            self.connection.refused(ctx, sender, serving=sender == self.rsu)
            self._scan(ctx, at_once=True)

    def on_steer(self, ctx: Context, sender: int, order: Steer) -> None:
        connection, heard = self.connection, ctx.latest(Beacon)
        assert connection is not None
        if sender != self.rsu or not connection.rate_bps or order.number != connection.number:
            ctx.count("orders_stale")
            return
        self._use(ctx, order.blocks, order.rate_bps)
        if order.target in heard:
            connection.ordered, connection.ordered_db = order.target, heard[order.target][1]
            connection.shunned.pop(order.target, None)
        else:
            ctx.count("orders_stale")
        self._scan(ctx)

    def _change_to(self, ctx: Context, rsu: int) -> None:
        """A change of region is one kind of handover. The fleet's are counted apart from the vehicles'."""
        region_of, whose = ctx.layout.region_of, "fleet_" if ctx.layout.is_fleet(ctx.id) else ""
        if self.last_rsu in (NOBODY, rsu):
            ctx.count(whose + "attachments")
        else:
            ctx.count(whose + "handovers")
            if region_of[rsu] != region_of[self.last_rsu]:
                ctx.count(whose + "region_changes")
        self.rsu = self.last_rsu = rsu
        ctx.move_to(region_of[rsu])

    def _use(self, ctx: Context, blocks: float, rate_bps: float) -> None:
        self.blocks = blocks
        ctx.use_blocks(blocks)
        if rate_bps and self.connection and self.connection.desired_bps:
            self.connection.granted(ctx, rate_bps, blocks)

    def _scan(self, ctx: Context, at_once: bool = False) -> Heard:
        if ctx.is_present():
            heard = self._fresh(ctx)
        else:
            heard, self.last_rsu = {}, NOBODY
        if self.rsu not in heard:
            self.rsu = NOBODY
        if self.connection and self.connection.desired_bps:
            if self._keep_connected(ctx, self.connection, heard):
                return heard
            at_once = True
        if heard:
            choice = self._choose(ctx, heard, self.rsu)
            settled = self.known_to == (choice,) and choice == self.rsu
            if at_once or not settled or ctx.now >= self.confirmed_ns + RENEW_NS:
                self.ask(ctx, choice, None)
        return heard

    def _keep_connected(self, ctx: Context, connection: Connection, heard: Heard) -> bool:
        """Every scan sends a measurement report, to the node that has the connection or is to take it."""
        signals_db = {rsu: signal_db for rsu, (_, signal_db) in heard.items()}
        connection.review(ctx, signals_db)
        willing = {rsu: each for rsu, each in heard.items() if rsu not in connection.shunned}
        if heard and not willing and not connection.rate_bps:
            connection.end(ctx)
        if connection.desired_bps and willing:
            choice = connection.ordered
            if choice not in willing:
                choice = self._choose(ctx, willing, self.rsu if connection.admitted else NOBODY)
            self.ask(ctx, choice, connection.need(ctx, signals_db, choice))
        return bool(connection.desired_bps)

    def ask(self, ctx: Context, rsu: int, need: Need | None) -> None:
        previous = tuple(each for each in self.known_to if each != rsu)[-_REMEMBERED_RSUS:]
        self.asked, self.asked_ns, self.known_to = rsu, ctx.now, (*previous, rsu)
        if self.anchor != NOBODY and self.anchor not in self.known_to:
            previous = (*previous, self.anchor)
        size_bytes = CONTROL_BYTES + (_SIGNAL_BYTES * len(need.signals) if need else 0)
        ctx.send(rsu, Attach(ctx.now, previous, ctx.is_bus(), need), size_bytes)

    def _fresh(self, ctx: Context) -> Heard:
        """RSUs whose last beacon arrived. The serving one is forgiven a missed beacon."""
        oldest_ns = ctx.now - ctx.scenario.beacon_age_ns
        beacons, serving = ctx.latest(Beacon).items(), self.rsu
        return {rsu: each for rsu, each in beacons if each[0].sent_ns >= oldest_ns or rsu == serving}

    def _choose(self, ctx: Context, heard: Heard, serving: int) -> int:
        hysteresis_db, least_db = ctx.scenario.vehicles.hysteresis_db, usable_db(ctx)
        usable: list[Candidate] = []
        weak: list[Candidate] = []
        for rsu, (beacon, signal_db) in heard.items():
            if rsu == serving:
                signal_db += hysteresis_db
            (usable if signal_db >= least_db else weak).append(
                Candidate(rsu, signal_db, rsu == serving, beacon.spare_blocks, self.wants in beacon.contents)
            )
        return ctx.policies.association.choose(usable or weak)
