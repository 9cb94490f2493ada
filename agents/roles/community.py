"""The community that an RSU sponsors: who belongs to it, and who is owed what.

Requesters pay the price for the work that the community completes. Each settlement shares that out by
resources times time as a member (Eq. 3 of Tang et al.). The RSU's own servers count as resources too,
as far as services leave them free.
"""

from collections import defaultdict, deque
from dataclasses import dataclass

from fogway.agents.context import CONTROL_BYTES, Context, Handlers
from fogway.agents.roles.member_queues import MemberQueues
from fogway.core.clock import NEVER, NS_PER_S, until_next
from fogway.core.messages import Timer
from fogway.core.messages.pooling import MICRO, Join, Joined, Leave, Offer, Payment, Settlement
from fogway.core.messages.tasks import Server, Task
from fogway.core.policies.dispatch import Rule

SETTLE_NS = NS_PER_S
_ENTRY_BYTES = 24
_KEPT_SETTLEMENTS = 600


class SettlementDue(Timer, frozen=True):
    pass


class LeaseEdge(Timer, frozen=True):
    """A promise of this vehicle's begins or ends."""

    vehicle: int


@dataclass(slots=True)
class _Member:
    lease: Join
    unpaid_since_ns: int


class Community:
    def __init__(self, ctx: Context, queues: MemberQueues) -> None:
        settings = ctx.scenario.pooling
        self.members: dict[int, _Member] = {}
        self._queues = queues
        self._price_mu = ctx.rng("price").around(settings.price_mu, settings.price_spread)
        self._own = self._installed = (
            ctx.scenario.rsus.servers * ctx.layout.rsu_rate_hz / settings.service_rate_hz
        )
        self._coming: dict[int, Join] = {}
        self._charges_umu: defaultdict[int, int] = defaultdict(int)
        self._served: list[tuple[int, int, int, float]] = []
        """Spans of membership that have not been paid yet: vehicle, from, until and resources."""
        self._costs_umu = 0
        self.unsent: deque[Settlement] = deque(maxlen=_KEPT_SETTLEMENTS)
        self._billed_ns: dict[tuple[int, int], int] = {}
        self._remembered_ns = 0
        """Tasks that were billed before this are forgotten."""

    def handlers(self) -> Handlers:
        return {
            Join: self._on_join,
            Leave: self._on_leave,
            LeaseEdge: self._on_edge,
            SettlementDue: self._on_settlement_due,
        }

    def start(self, ctx: Context) -> None:
        ctx.after(until_next(ctx.now, SETTLE_NS, SETTLE_NS), SettlementDue())

    def offer(self, demand_hz: float, spare: float) -> Offer:
        self._own = self._installed * spare
        resources = self._own + sum(member.lease.resources for member in self.members.values())
        return Offer(len(self.members), resources, self._price_mu, demand_hz)

    def bill(self, ctx: Context, task: Task) -> None:
        """Once, however often a lost result makes the vehicle send the task again."""
        key, billed = (task.vehicle, task.number), self._billed_ns
        if billed.get(key, -NEVER) < self._remembered_ns:
            billed[key] = ctx.now
            self._charges_umu[task.vehicle] += round(task.work * self._price_mu * MICRO)
        self._remembered_ns = ctx.now - ctx.scenario.tasks.lifetime_ns

    def _on_join(self, ctx: Context, vehicle: int, lease: Join) -> None:
        ctx.send(vehicle, Joined(lease.from_ns))
        known = self._coming.get(vehicle) or (
            self.members[vehicle].lease if vehicle in self.members else None
        )
        if lease.until_ns <= ctx.now or (known and known.from_ns >= lease.from_ns):
            return
        self._coming[vehicle] = lease
        ctx.after(max(lease.from_ns - ctx.now, 0), LeaseEdge(vehicle))
        ctx.after(lease.until_ns - ctx.now, LeaseEdge(vehicle))

    def _on_edge(self, ctx: Context, sender: int, edge: LeaseEdge) -> None:
        vehicle = edge.vehicle
        if vehicle in self._coming and self._coming[vehicle].from_ns <= ctx.now:
            self._close(ctx, vehicle)
            self._admit(ctx, vehicle, self._coming.pop(vehicle))
        elif vehicle in self.members and self.members[vehicle].lease.until_ns <= ctx.now:
            self._close(ctx, vehicle)
            self._queues.remove(ctx, vehicle)

    def _on_leave(self, ctx: Context, vehicle: int, notice: Leave) -> None:
        self._coming.pop(vehicle, None)
        self._close(ctx, vehicle)
        self._queues.remove(ctx, vehicle, abandons=True)

    def _admit(self, ctx: Context, vehicle: int, lease: Join) -> None:
        self.members[vehicle] = _Member(lease, ctx.now)
        self._costs_umu += lease.cost_umu
        ctx.count("joins", lease.arriving)
        rate_hz = lease.resources * ctx.scenario.pooling.service_rate_hz
        if lease.parked or isinstance(ctx.policies.dispatch, Rule):
            self._queues.add(ctx, vehicle, Server.PARKED if lease.parked else Server.PASSING, rate_hz)
        else:
            self._queues.remove(ctx, vehicle)
            if lease.arriving:
                self._queues.pass_by(ctx, vehicle, rate_hz)

    def _close(self, ctx: Context, vehicle: int) -> None:
        if member := self.members.pop(vehicle, None):
            self._note(ctx, vehicle, member)

    def _note(self, ctx: Context, vehicle: int, member: _Member) -> None:
        until_ns = min(ctx.now, member.lease.until_ns)
        if until_ns > member.unpaid_since_ns:
            self._served.append((vehicle, member.unpaid_since_ns, until_ns, member.lease.resources))
            member.unpaid_since_ns = until_ns

    def _on_settlement_due(self, ctx: Context, sender: int, timer: SettlementDue) -> None:
        ctx.after(SETTLE_NS, timer)
        self._billed_ns = {key: when for key, when in self._billed_ns.items() if when >= self._remembered_ns}
        for vehicle, member in self.members.items():
            self._note(ctx, vehicle, member)
        weights = [(until_ns - from_ns) * resources for _, from_ns, until_ns, resources in self._served]
        revenue_umu, total = sum(self._charges_umu.values()), sum(weights) + self._own * SETTLE_NS
        payments = tuple(
            Payment(*span, int(revenue_umu * (weight / total)))
            for span, weight in zip(self._served, weights, strict=True)
        )
        if payments or revenue_umu:
            kept_umu = revenue_umu - sum(payment.amount_umu for payment in payments)
            settlement = Settlement(tuple(self._charges_umu.items()), payments, kept_umu, self._costs_umu)
            self.unsent.append(settlement)
            self._charges_umu, self._served, self._costs_umu = defaultdict(int), [], 0
        while self.unsent:
            settlement = self.unsent.popleft()
            entries = len(settlement.payments) + len(settlement.charges_umu)
            ctx.send(ctx.layout.global_agent, settlement, CONTROL_BYTES + _ENTRY_BYTES * entries)
