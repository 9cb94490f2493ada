"""A car's services: its requests, and its wishes for where they should live.

A wish rides on the next request to that service, which waits for the move, as in Eq. 11 of Ge et al.
"""

from __future__ import annotations

import msgspec
import numpy as np

from fogway.agents.context import Context
from fogway.agents.roles.radio_link import RadioLink
from fogway.agents.roles.relay import fixed
from fogway.agents.roles.service_host import request_to
from fogway.agents.roles.surroundings import Known, Memory, hosts_in_reach, survey
from fogway.core.clock import to_ns
from fogway.core.layout import NOBODY
from fogway.core.messages import Timer
from fogway.core.messages.services import Address, Call, HostState, Reply
from fogway.core.policies.migration import Outlook, Services
from fogway.core.randomness import Stream
from fogway.core.records import Answered, Wished


class RequestDue(Timer, frozen=True):
    pass


class DecisionDue(Timer, frozen=True):
    pass


class _Home(msgspec.Struct, array_like=True, gc=False):
    """Where a service was when it last answered."""

    host: Address
    owner: int
    state: HostState | None = None
    asked_ns: int = 0
    answered: bool = True
    wish: Address | None = None


class ServiceClient(msgspec.Struct, array_like=True):
    demand: Stream
    kinds: list[int]
    memory: Memory
    homes: dict[int, _Home] = {}

    @classmethod
    def new(cls, ctx: Context) -> ServiceClient | None:
        settings, demand = ctx.scenario.services, ctx.rng("services")
        if not settings.rate_hz or ctx.is_bus():
            return None
        shuffled = sorted(range(len(settings.catalogue)), key=lambda _: demand.uniform())
        return cls(demand, sorted(shuffled[: settings.per_vehicle]), Memory())

    def start(self, ctx: Context) -> None:
        # Requests begin once every vehicle has had time to find an RSU.
        self._wait(ctx, RequestDue(), 2 * ctx.scenario.vehicles.scan_period_s)
        ctx.after(to_ns(self.demand.uniform() * ctx.scenario.migration.slot_s), DecisionDue())

    def on_request_due(self, ctx: Context, link: RadioLink, timer: RequestDue) -> None:
        self._wait(ctx, timer)
        kind = self.kinds[int(self.demand.uniform() * len(self.kinds))]
        if not ctx.is_present():
            return
        ctx.count(f"requests_{kind}")
        if (rsu := link.uplink(ctx)) == NOBODY:
            return
        home = self.homes.setdefault(kind, _Home(fixed(rsu), rsu))
        call = Call((ctx.id, kind), ctx.now, Address(ctx.id, rsu), home.owner, home.wish)
        # A bus that did not answer may have driven off. Its lender knows more.
        request = request_to(ctx, home.host if home.answered else fixed(home.owner), call)
        home.wish, home.answered = None, False
        ctx.send(rsu, request, request.size_bytes)

    def on_reply(self, ctx: Context, reply: Reply) -> None:
        call, home = reply.call, self.homes[reply.call.key[1]]
        ctx.record(
            Answered(call.key[1], reply.host.node, ctx.now - call.created_ns, call.held_ns, reply.wait_ns)
        )
        if call.created_ns >= home.asked_ns and reply.host.rsu != NOBODY:
            home.host, home.owner, home.state = reply.host, reply.owner, reply.state
            home.asked_ns, home.answered = call.created_ns, True

    def on_decision_due(self, ctx: Context, link: RadioLink, timer: DecisionDue) -> None:
        ctx.after(to_ns(ctx.scenario.migration.slot_s), timer)
        self.memory.note(ctx)
        homes = {kind: home for kind, home in self.homes.items() if home.state}
        for home in homes.values():
            home.wish = None
        if not (ctx.policies.migration and homes and ctx.is_present()) or not (
            known := hosts_in_reach(ctx, link.rsu)
        ):
            return
        heard, path = len(known), self.memory.path(ctx)
        for home in homes.values():
            assert home.state is not None
            known.setdefault(home.host.node, Known(home.host, home.state))
        nodes, (hosts, delays) = list(known), survey(ctx, path, list(known.values()), heard)
        services = self._describe(ctx, list(homes), [nodes.index(home.host.node) for home in homes.values()])
        chosen = ctx.policies.migration.choose(Outlook(path, hosts, services, delays)).tolist()
        moves = {
            kind: nodes[row]
            for kind, row in zip(homes, chosen, strict=True)
            if nodes[row] != homes[kind].host.node
        }
        for kind, node in moves.items():
            homes[kind].wish = known[node].address
        if moves:
            ctx.record(Wished(tuple(moves.items())))

    def _describe(self, ctx: Context, kinds: list[int], rows: list[int]) -> Services:
        settings = ctx.scenario.services
        columns = np.array(kinds)
        table = settings.table.take(columns, axis=1)
        per_slot = settings.rate_hz * ctx.scenario.migration.slot_s / len(self.kinds)
        return Services(np.array(rows), table[0], table[1], table[2], table[3], table[4], columns, per_slot)

    def _wait(self, ctx: Context, timer: RequestDue, first_s: float = 0.0) -> None:
        ctx.after(to_ns(first_s + self.demand.exponential() / ctx.scenario.services.rate_hz), timer)
