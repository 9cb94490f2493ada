"""The regional agent's part in planning: each short slot, place the fog nodes and tell the users."""

from typing import Final

import numpy as np

from fogway.agents.context import CONTROL_BYTES, Context, Role
from fogway.agents.link.relay import forward
from fogway.core.arrays import Ints
from fogway.core.clock import to_ns, to_s, until_next
from fogway.core.events import Timer
from fogway.core.layout import NOBODY
from fogway.core.link.routing import Address, Routed
from fogway.core.planning.messages import Ask, Bill, Dispatch, Promise, SlotAccount, Started, Status, Verdict
from fogway.core.planning.navigation import Navigation
from fogway.core.planning.policies.region_programme import NONE, Round, plan_round
from fogway.core.planning.records import SlaProgress, SlaStage, SlotOutcome, StopsPlanned
from fogway.core.pooling.messages import MICRO

_PLAN_GATHERS: Final = 4
_CLOSE_PHASE: Final = 0.95
_REPORTED_PLACES: Final = 16
_ENTRY_BYTES: Final = 12


class RoundDue(Timer):
    slot: int


class RoundReady(Timer):
    orders: tuple[Dispatch, ...]
    verdicts: tuple[Verdict, ...]


class CloseDue(Timer):
    slot: int


class RegionPlanner(Role):
    def __init__(self, ctx: Context) -> None:
        self._region, self._draws = ctx.layout.region_of[ctx.id], ctx.rng("promises")
        self._promise = Promise(-1, 0.0)
        self._asks: dict[int, Ask] = {}
        self._nodes: dict[int, Status] = {}
        self._promised: list[Ask] = []
        self._served: set[int] = set()

    def start(self, ctx: Context) -> None:
        settings = ctx.scenario.planning
        firsts_ns = to_ns(_PLAN_GATHERS * settings.gather_s), int(_CLOSE_PHASE * settings.short_ns)
        for timer, first_ns in zip((RoundDue, CloseDue), firsts_ns, strict=True):
            wait_ns = until_next(ctx.now, settings.short_ns, first_ns)
            ctx.after(wait_ns, timer((ctx.now + wait_ns) // settings.short_ns))

    def on_ask(self, ctx: Context, sender: int, ask: Ask) -> None:
        if ask.slot == ctx.now // ctx.scenario.planning.short_ns:
            self._asks[ask.user.node] = ask

    def on_status(self, ctx: Context, sender: int, status: Status) -> None:
        before = self._nodes.get(status.sender.node)
        if before is None or before.sent_ns <= status.sent_ns:
            self._nodes[status.sender.node] = status

    def on_promise(self, ctx: Context, sender: int, promise: Promise) -> None:
        """Until a newer one comes, the last one holds."""
        if promise.made_ns > self._promise.made_ns:
            self._promise = promise

    def on_started(self, ctx: Context, sender: int, started: Started) -> None:
        if started.slot == ctx.now // ctx.scenario.planning.short_ns:
            self._served.add(started.user)

    def on_round_due(self, ctx: Context, sender: int, timer: RoundDue) -> None:
        settings = ctx.scenario.planning
        ctx.after(settings.short_ns, RoundDue(timer.slot + 1))
        asks = [ask for _, ask in sorted(self._asks.items()) if ask.slot == timer.slot]
        nodes = [
            each
            for _, each in sorted(self._nodes.items())
            if each.post == self._region and each.sent_ns >= timer.slot * settings.short_ns
        ]
        if not asks:
            return
        quota, fleet_map = int(self._promise.share * len(asks) + 0.5), ctx.shared(Navigation).fleet_map
        stops, node_of = self._plan(ctx, asks, nodes, quota)
        orders = [
            Dispatch(each.sender, CONTROL_BYTES, self._region, timer.slot, stop)
            for each, stop in zip(nodes, stops.tolist(), strict=True)
            if stop != NONE
        ]
        verdicts = []
        for ask, node in zip(asks, node_of.tolist(), strict=True):
            ways: tuple[Address, ...] = ()
            if node != NONE:
                reported = nodes[node].sender
                ways = Address(reported.node, int(fleet_map.node_sites[stops[node]])), reported
            verdicts.append(Verdict(ask.user, CONTROL_BYTES, timer.slot, ways))
        # The promise is for a share of the tasks. Where fewer can be served, the lot says whose is broken.
        lots = [(node == NONE, self._draws.uniform(), row) for row, node in enumerate(node_of.tolist())]
        self._promised = [asks[row] for *_, row in sorted(lots)[:quota]]
        self._record_verdicts(ctx, asks, verdicts)
        servers = tuple((each.to.node, each.ways[0].node) for each in verdicts if each.ways)
        ctx.record(StopsPlanned(tuple((order.to.node, order.stop) for order in orders), servers))
        ctx.after(to_ns(settings.gather_s), RoundReady(tuple(orders), tuple(verdicts)))

    def _record_verdicts(self, ctx: Context, asks: list[Ask], verdicts: list[Verdict]) -> None:
        promised = {ask.user.node for ask in self._promised}
        for ask, verdict in zip(asks, verdicts, strict=True):
            user, node = ask.user.node, verdict.ways[0].node if verdict.ways else NOBODY
            unassigned = SlaStage.PROMISED if user in promised else SlaStage.HEARD
            stage = SlaStage.ASSIGNED if verdict.ways else unassigned
            ctx.record(SlaProgress(user, ask.slot, ask.application, stage, node))

    def _plan(self, ctx: Context, asks: list[Ask], nodes: list[Status], quota: int) -> tuple[Ints, Ints]:
        """Each fog node's stop on the road graph, and each task's fog node."""
        settings, fleet_map = ctx.scenario.planning, ctx.shared(Navigation).fleet_map
        if not nodes or not quota:
            return np.full(len(nodes), NONE), np.full(len(asks), NONE)
        stops, covers = fleet_map.reach(np.array([(ask.x, ask.y) for ask in asks]))
        service_ns = settings.service_ns(asks[0].slot, ctx.scenario.step_ns)
        mobile = np.array([each.sender.node - ctx.layout.first_fog < settings.fleet for each in nodes])
        time_s = mobile * np.array([to_s(service_ns - each.free_ns - 1000) for each in nodes])
        drives_s = fleet_map.times_s(np.array([each.node for each in nodes]), max(time_s.max(), 0))[:, stops]
        in_time = drives_s <= time_s[:, None]
        travel_mu = np.where(in_time, np.where(in_time, drives_s, 0) * settings.travel_mu_per_s, np.inf)
        tasks = settings.table[[ask.application for ask in asks]]
        stop_of, node_of = plan_round(
            Round(travel_mu, covers, tasks[:, :2], settings.penalty_ratio * tasks[:, 2], quota)
        )
        return np.append(stops, NONE)[stop_of], node_of

    def on_round_ready(self, ctx: Context, sender: int, ready: RoundReady) -> None:
        messages: tuple[Routed, ...] = (*ready.orders, *ready.verdicts)
        for message in messages:
            forward(ctx, message)

    def on_close_due(self, ctx: Context, sender: int, timer: CloseDue) -> None:
        settings, asks = ctx.scenario.planning, list(self._asks.values())
        ctx.after(settings.short_ns, CloseDue(timer.slot + 1))
        bills = []
        for ask in self._promised:
            price_umu = round(settings.applications[ask.application].price_mu * MICRO)
            broken = ask.user.node not in self._served
            bills.append(Bill(ask.user.node, price_umu, broken * round(price_umu * settings.penalty_ratio)))
        if asks:
            ctx.record(SlotOutcome(len(asks), len(bills), len(self._served)))
            places = tuple((ask.x, ask.y) for ask in asks[:: len(asks) // _REPORTED_PLACES + 1])
            wanted = tuple(ask.application for ask in asks)
            account = SlotAccount(
                self._region, timer.slot, self._promise.made_ns, wanted, places, tuple(bills)
            )
            size_bytes = CONTROL_BYTES + len(asks) + _ENTRY_BYTES * (len(places) + len(bills))
            ctx.send(ctx.layout.global_agent, account, size_bytes)
        self._asks, self._promised, self._served = {}, [], set()
