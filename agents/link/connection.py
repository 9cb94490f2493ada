"""A vehicle's upstream service connection. It has one at a time, and each has one recorded end."""

# fogway: compile

from math import isfinite
from typing import Final

from fogway.agents.context import Context
from fogway.core.clock import NS_PER_S, to_ns, to_s
from fogway.core.data import State
from fogway.core.events import Timer
from fogway.core.layout import NOBODY
from fogway.core.link.messages import Need
from fogway.core.link.terms import LinkTerms
from fogway.core.network.propagation import BLOCKS_PER_S

LEASE_SCANS: Final = 3.5
"""Without word for so many scans, node and vehicle both take the connection for lost."""
MAX_REFUSALS: Final = 4
_SHUN_NS: Final = 10 * NS_PER_S
"""How long a node that had no room is not asked again."""


class ConnectionDue(Timer):
    starts: bool


def has_connections(ctx: Context) -> bool:
    """Whether this vehicle asks for connections. The fleet carries no passengers, and so does not."""
    return isfinite(ctx.scenario.orchestration.idle_s) and not ctx.layout.is_fleet(ctx.id)


class Connection(State):
    def __init__(self, ctx: Context) -> None:
        self.draws = ctx.rng("connections")
        self.number = 0
        self.desired_bps = 0.0
        """Zero between connections."""
        self.admitted = False
        self.rate_bps = 0.0
        self.blocks = 0.0
        self.heard_ns = 0
        self.shunned: dict[int, int] = {}
        """Until when each node that had no room is not asked."""
        self.ordered: int = NOBODY
        """The node that orchestration has ordered the connection to."""
        self.ordered_db = 0.0
        self.metered_ns = 0
        """The vehicle's time on air at its last scan."""

    def start(self, ctx: Context) -> None:
        # Not before the first beacons have come, or the earliest connections would find no node.
        first_ns = to_ns(min(ctx.scenario.rsus.beacon_period_s, 2 * ctx.scenario.step_s))
        settings = ctx.scenario.orchestration
        connected_share = settings.hold_s / (settings.hold_s + settings.idle_s)
        if settings.steady_start and self.draws.uniform() < connected_share:
            ctx.after(first_ns, ConnectionDue(starts=True))
        else:
            self._idle(ctx, first_ns)

    def on_due(self, ctx: Context, timer: ConnectionDue) -> None:
        """Times do not depend on whether a connection was served, so all policies meet one demand."""
        settings = ctx.scenario.orchestration
        if not timer.starts:
            self.end(ctx, "finished")
            self._idle(ctx)
            return
        ctx.after(to_ns(self.draws.exponential() * settings.hold_s), ConnectionDue(starts=False))
        desired_bps = settings.min_rate_bps + self.draws.uniform() * (
            settings.max_rate_bps - settings.min_rate_bps
        )
        if ctx.is_present():
            self.number, self.desired_bps, self.heard_ns = self.number + 1, desired_bps, ctx.now
            ctx.count("connections_asked")

    def end(self, ctx: Context, how: str = "dropped") -> None:
        if self.desired_bps:
            ctx.count(f"connections_{how if self.admitted else 'blocked'}")
        self.desired_bps = self.rate_bps = self.blocks = 0.0
        self.admitted, self.shunned, self.ordered = False, {}, NOBODY

    def review(self, ctx: Context, signals_db: dict[int, float]) -> None:
        if not ctx.is_present():
            self.end(ctx, "finished")
        elif ctx.now > self.heard_ns + to_ns(LEASE_SCANS * ctx.shared(LinkTerms).scan_period_s):
            self.end(ctx)
        if self.shunned:
            self.shunned = {rsu: until_ns for rsu, until_ns in self.shunned.items() if until_ns > ctx.now}
            if len(self.shunned) >= MAX_REFUSALS and not self.rate_bps:
                self.end(ctx)
        # An order stands until the signal that it was based on is gone.
        if signals_db.get(self.ordered, -1e9) < self.ordered_db - ctx.shared(LinkTerms).hysteresis_db:
            self.ordered = NOBODY

    def need(self, ctx: Context, signals_db: dict[int, float], rsu: int) -> Need:
        uplinks_db = [(node, ctx.uplink_sinr_db(node, beacon_db)) for node, beacon_db in signals_db.items()]
        best = sorted(uplinks_db, key=lambda each: (each[0] != rsu, -each[1]))
        return Need(self.number, self.desired_bps, tuple(best[: ctx.scenario.orchestration.reported_nodes]))

    def granted(self, ctx: Context, rate_bps: float, blocks: float) -> None:
        if not self.admitted:
            ctx.count("connections_at_desired" if rate_bps >= self.desired_bps else "connections_at_minimum")
        self.admitted, self.rate_bps, self.blocks, self.heard_ns = True, rate_bps, blocks, ctx.now

    def refused(self, ctx: Context, rsu: int, serving: bool) -> None:
        self.shunned[rsu] = ctx.now + _SHUN_NS
        if rsu == self.ordered:
            ctx.count("orders_refused")
            self.ordered = NOBODY
        if serving:
            self.rate_bps = self.blocks = 0.0

    def stream(self, ctx: Context, rsu: int, beacon_db: float | None) -> None:
        """Send one scan period's worth of the stream, on what the vehicle's messages have left of its blocks.

        Blocks that were granted for a better signal than the present one carry less.
        """
        meter, terms = ctx.meter, ctx.shared(LinkTerms)
        if self.rate_bps and beacon_db is not None:
            block_bps = BLOCKS_PER_S * terms.rates.bits_per_block(ctx.uplink_sinr_db(rsu, beacon_db))
            taken_s = 0.0 if terms.is_scheduled else to_s(meter.block_ns - self.metered_ns)
            left_s = max(self.blocks * terms.scan_period_s - taken_s, 0)
            bits = int(min(self.rate_bps * terms.scan_period_s, left_s * block_bps))
            ctx.count("stream_bits", bits)
            meter.block_ns += int(bits / block_bps * NS_PER_S)
        self.metered_ns = meter.block_ns

    def _idle(self, ctx: Context, at_least_ns: int = 0) -> None:
        idle_ns = to_ns(self.draws.exponential() * ctx.scenario.orchestration.idle_s)
        ctx.after(at_least_ns + idle_ns, ConnectionDue(starts=True))
