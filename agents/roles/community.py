"""The community that an RSU sponsors: who belongs to it, and who is owed what.

Requesters pay the price for the work that the community completes. Each settlement shares that out by
resources times time as a member (Eq. 3 of Tang et al.). The RSU's own servers count as resources too,
as far as services leave them free. Under pay by work, each task's price goes to whoever computed it instead.
"""

from collections import defaultdict, deque
from dataclasses import dataclass
from math import fsum

from msgspec.structs import replace

from fogway.agents.context import CONTROL_BYTES, Context, Handlers
from fogway.agents.roles.member_queues import MemberQueues
from fogway.agents.roles.relay import forward
from fogway.core.clock import NEVER, NS_PER_S, until_next
from fogway.core.messages import Timer
from fogway.core.messages.pooling import MICRO, Join, Joined, Leave, Offer, Payment, Settlement, Wage
from fogway.core.messages.tasks import Result, Server, Task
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
        self._served: list[Payment] = []
        """Spans of membership that have not been paid yet."""
        self._wages_umu: defaultdict[tuple[int, bool], int] = defaultdict(int)
        """Under pay by work, what is owed: by vehicle, and whether it was parked."""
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
        resources = self._own + fsum(member.lease.resources for member in self.members.values())
        return Offer(len(self.members), resources, self._price_mu, demand_hz)

    def bill(self, ctx: Context, task: Task, result: Result) -> None:
        """Once, however often a lost result makes the vehicle send the task again."""
        key, billed = (task.vehicle, task.number), self._billed_ns
        if billed.get(key, -NEVER) < self._remembered_ns:
            billed[key] = ctx.now
            price_umu = round(task.work * self._price_mu * MICRO)
            self._charges_umu[task.vehicle] += price_umu
            if ctx.scenario.pooling.pay == "work" and result.server_kind is not Server.RSU:
                self._wages_umu[result.server, result.server_kind is Server.PARKED] += price_umu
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

    def _on_leave(self, ctx: Context, sender: int, notice: Leave) -> None:
        if notice.to.node != ctx.id:
            forward(ctx, notice)
            return
        self._coming.pop(notice.vehicle, None)
        self._close(ctx, notice.vehicle)
        self._queues.remove(ctx, notice.vehicle, abandons=True)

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
                self._queues.pass_by(ctx, vehicle, rate_hz, has_arrived=not lease.was_here)

    def _close(self, ctx: Context, vehicle: int) -> None:
        if member := self.members.pop(vehicle, None):
            self._note(ctx, vehicle, member)

    def _note(self, ctx: Context, vehicle: int, member: _Member) -> None:
        lease, until_ns = member.lease, min(ctx.now, member.lease.until_ns)
        if until_ns > member.unpaid_since_ns:
            self._served.append(
                Payment(vehicle, member.unpaid_since_ns, until_ns, lease.resources, 0, lease.parked)
            )
            member.unpaid_since_ns = until_ns

    def _on_settlement_due(self, ctx: Context, sender: int, timer: SettlementDue) -> None:
        ctx.after(SETTLE_NS, timer)
        self._billed_ns = {key: when for key, when in self._billed_ns.items() if when >= self._remembered_ns}
        for vehicle, member in self.members.items():
            self._note(ctx, vehicle, member)
        if self._served or any(self._charges_umu.values()):
            self.unsent.append(self._settle(ctx))
        while self.unsent:
            settlement = self.unsent.popleft()
            entries = len(settlement.payments) + len(settlement.charges_umu) + len(settlement.wages)
            ctx.send(ctx.layout.global_agent, settlement, CONTROL_BYTES + _ENTRY_BYTES * entries)

    def _settle(self, ctx: Context) -> Settlement:
        """Share out the income since the last settlement. The RSU keeps what its members do not get."""
        revenue_umu, payments = sum(self._charges_umu.values()), self._served
        wages = tuple(Wage(*member, amount_umu) for member, amount_umu in self._wages_umu.items())
        if ctx.scenario.pooling.pay == "membership":
            weights = [(each.until_ns - each.from_ns) * each.resources for each in payments]
            total = fsum(weights) + self._own * SETTLE_NS
            payments = [
                replace(each, amount_umu=int(revenue_umu * (weight / total)))
                for each, weight in zip(payments, weights, strict=True)
            ]
        paid_umu = sum(each.amount_umu for each in payments) + sum(each.amount_umu for each in wages)
        settlement = Settlement(
            tuple(self._charges_umu.items()), tuple(payments), revenue_umu - paid_umu, self._costs_umu, wages
        )
        self._charges_umu, self._wages_umu = defaultdict(int), defaultdict(int)
        self._served, self._costs_umu = [], 0
        return settlement
