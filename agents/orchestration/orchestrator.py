"""The regional agent's part in orchestration: gather measurement reports, and order migrations."""

# fogway: compile

from collections import defaultdict
from typing import Final

import numpy as np

from fogway.agents.context import CONTROL_BYTES, Context, Role
from fogway.agents.link.uplink_book import connection_capacity
from fogway.core.arrays import Ints
from fogway.core.clock import to_ns
from fogway.core.events import Timer
from fogway.core.link.messages import Booking
from fogway.core.link.terms import LinkTerms
from fogway.core.orchestration.decision import ORCHESTRATION_DECISION
from fogway.core.orchestration.messages import Measurements, Order
from fogway.core.orchestration.problem import Cells
from fogway.core.orchestration.records import Orchestrated

_MOVE_BYTES: Final = 12


class OrdersReady(Timer):
    orders: tuple[tuple[int, Order], ...]


def is_orchestrated(ctx: Context) -> bool:
    return ctx.policy(ORCHESTRATION_DECISION) is not None


class Orchestrator(Role):
    """A round starts when as many nodes have reported on a slot as on the last, or with the next slot."""

    def __init__(self, ctx: Context) -> None:
        policy = ctx.policy(ORCHESTRATION_DECISION)
        assert policy is not None, "only a region with a policy has an orchestrator"
        self._policy, self._rsus = policy, ctx.layout.rsus_in(ctx.layout.region_of[ctx.id])
        self._column = {rsu: column for column, rsu in enumerate(self._rsus)}
        self._slot_ns = 0
        self._expected = self._reported = len(self._rsus)
        self._reports: dict[int, Measurements] = {}

    def on_report(self, ctx: Context, rsu: int, report: Measurements) -> None:
        if report.sent_ns > self._slot_ns:
            self._decide(ctx)
            self._slot_ns, self._expected, self._reported = report.sent_ns, self._reported, 0
        if report.sent_ns == self._slot_ns:
            self._reported += 1
            if self._reported <= self._expected:
                self._reports[rsu] = report
            if self._reported == self._expected:
                self._decide(ctx)

    def _decide(self, ctx: Context) -> None:
        reports, self._reports = self._reports, {}
        held = [(rsu, booking) for rsu in sorted(reports) for booking in reports[rsu].bookings]
        if not held:
            return
        capacity = [connection_capacity(ctx, rsu) * (rsu in reports) for rsu in self._rsus]
        cells = Cells(
            self._needs(ctx, held), np.array([self._column[rsu] for rsu, _ in held]), np.array(capacity)
        )
        node_of = self._policy.assign(cells)
        moves = defaultdict(list)
        for row in np.flatnonzero(node_of != cells.node_of):
            rsu, booking = held[row]
            moves[rsu].append((booking.vehicle, booking.need.number, self._rsus[node_of[row]]))
            ctx.count("orders")
        if orders := {rsu: Order(self._slot_ns, tuple(each)) for rsu, each in moves.items()}:
            ctx.record(Orchestrated(cells.freed(node_of), tuple(orders.values())))
            ctx.after(to_ns(ctx.scenario.orchestration.decision_s), OrdersReady(tuple(orders.items())))

    def _needs(self, ctx: Context, held: list[tuple[int, Booking]]) -> Ints:
        blocks, terms = np.zeros((len(held), len(self._rsus)), dtype=np.int64), ctx.shared(LinkTerms)
        for row, (rsu, booking) in enumerate(held):
            blocks[row, self._column[rsu]] = booking.blocks
            for other, signal_db in booking.need.signals[1:]:
                if other in self._column and signal_db >= terms.usable_db:
                    blocks[row, self._column[other]] = terms.rates.blocks_needed(booking.rate_bps, signal_db)
        return blocks

    def on_ready(self, ctx: Context, sender: int, ready: OrdersReady) -> None:
        for rsu, order in ready.orders:
            ctx.send(rsu, order, CONTROL_BYTES + _MOVE_BYTES * len(order.moves))
