"""A rented fog vehicle, or a fixed node, which is one that never moves."""

from __future__ import annotations

from bisect import bisect_left
from math import ceil

import msgspec

from fogway.agents.context import CONTROL_BYTES, Context
from fogway.agents.roles.processor import Processor
from fogway.agents.roles.radio_link import RadioLink
from fogway.agents.roles.relay import fixed, post
from fogway.core.clock import NS_PER_S, next_multiple, to_ns
from fogway.core.layout import NOBODY
from fogway.core.messages import Timer
from fogway.core.messages.planning import Dispatch, Posting, Started, Status, Submit
from fogway.core.messages.services import Address
from fogway.core.mobility.fleet import Route
from fogway.core.policies.planning.workload import FULL
from fogway.core.records import SlaProgress, SlaStage

ORDERS_ARRIVE_GATHERS = 6
"""A slot's steps, each one `gather_s`: reports, the global decision, its delivery and the regional ones."""
_REPORT_PHASE = 0.9


class StatusDue(Timer, frozen=True):
    slot: int
    opening: bool


class StartDue(Timer, frozen=True):
    """The servers that an SLA task waited for are free."""

    submit: Submit


class FogVehicle(msgspec.Struct, array_like=True):
    route: Route
    post: int
    mobile: bool
    posted_ns: int = -1
    off_duty: bool = False
    transferring: bool = True
    driven_ns: tuple[int, int] = (0, 0)
    """Between posts, and to stops."""
    metered_ns: int = 0
    slot: int = -1
    running: dict[int, int] = {}
    """The application of each user that it serves in this slot."""
    unreported: bool = False
    """Whether its last report found no RSU."""

    @classmethod
    def new(cls, ctx: Context) -> FogVehicle:
        number, fleet_map = ctx.id - ctx.layout.first_fog, ctx.fleet_map()
        node, mobile = fleet_map.homes[number], number < ctx.scenario.planning.fleet
        return cls(
            Route((node,), (0,)), ctx.layout.regions if mobile else int(fleet_map.node_regions[node]), mobile
        )

    def start(self, ctx: Context) -> None:
        ctx.after(to_ns(ctx.scenario.planning.gather_s), StatusDue(0, opening=True))

    def on_duty(self, ctx: Context) -> bool:
        return self.post < ctx.layout.regions

    def on_status_due(self, ctx: Context, link: RadioLink, timer: StatusDue) -> None:
        settings, slot = ctx.scenario.planning, timer.slot
        if timer.opening:
            ctx.after(
                max(int((slot + _REPORT_PHASE) * settings.short_ns) - ctx.now, 0),
                StatusDue(slot, opening=False),
            )
            self._mind_the_clock(ctx, slot)
            self._report_to_region(ctx, link)
        else:
            ctx.after(
                (slot + 1) * settings.short_ns + to_ns(settings.gather_s) - ctx.now,
                StatusDue(slot + 1, opening=True),
            )
        if self.mobile:
            self._report(ctx, link, ctx.layout.global_agent)

    def on_posting(self, ctx: Context, link: RadioLink, posting: Posting) -> None:
        if posting.made_ns > self.posted_ns and not self.off_duty:
            self._meter(ctx)
            self.posted_ns, before, self.post = posting.made_ns, self.post, posting.post
            if self.post != before:
                self._drive(ctx, int(ctx.fleet_map().posts[self.post]), transferring=True)
                self._report_to_region(ctx, link)
                if before < ctx.layout.regions:  # or the former region would plan with it once more
                    self._report(ctx, link, ctx.layout.regional_agent(before))

    def on_link(self, ctx: Context, link: RadioLink) -> None:
        """Send the reports that were waiting for a link."""
        if self.unreported:
            self._report_to_region(ctx, link)
            if self.mobile:
                self._report(ctx, link, ctx.layout.global_agent)

    def on_dispatch(self, ctx: Context, link: RadioLink, order: Dispatch) -> None:
        if order.region != self.post or order.slot != ctx.now // ctx.scenario.planning.short_ns:
            ctx.count("stale_fleet_orders")
            return
        link.set_anchor(ctx, int(ctx.fleet_map().node_sites[order.stop]))
        if self.mobile:
            self._drive(ctx, order.stop, transferring=False)

    def on_submit(self, ctx: Context, link: RadioLink, submit: Submit, shared: Processor | None) -> None:
        """It serves only its own region's users, where it has arrived, and if they are in a cell with it."""
        if submit.slot != ctx.now // ctx.scenario.planning.short_ns:
            return
        if submit.agent != ctx.layout.regional_agent(self.post) or ctx.now < self.route.times_ns[-1]:
            _record(ctx, submit, SlaStage.NODE_AWAY)
        elif not ctx.fleet_map().can_serve(self.route.nodes[-1], submit.place):
            _record(ctx, submit, SlaStage.OUT_OF_REACH)
        elif (start_ns := self._reserve(ctx, submit, shared)) is None:
            _record(ctx, submit, SlaStage.NODE_FULL)
        elif start_ns > ctx.now:
            ctx.after(start_ns - ctx.now, StartDue(submit))
        else:
            self.start_task(ctx, link, submit)

    def start_task(self, ctx: Context, link: RadioLink, submit: Submit) -> None:
        _record(ctx, submit, SlaStage.STARTED)
        link.uplink(ctx)  # without beacons, it takes the nearest RSU only when it has something to send
        post(ctx, link, Started(submit.user, CONTROL_BYTES, submit.user.node, submit.slot, submit.agent))

    def _reserve(self, ctx: Context, submit: Submit, shared: Processor | None) -> int | None:
        """When the task can start, or None if the CPU or the GPU does not hold it.

        Where the node also hosts services, a task takes its share of the `shared` servers from them.
        """
        settings = ctx.scenario.planning
        if submit.slot != self.slot:
            self.slot, self.running = submit.slot, {}
        running = {**self.running, submit.user.node: submit.application}
        if (settings.table[list(running.values()), :2].sum(axis=0) > FULL).any():
            return None
        servers, end_ns = ctx.scenario.services.bus_servers, (submit.slot + 1) * settings.short_ns
        before, after = (
            servers * settings.table[list(each.values()), 0].sum() / FULL for each in (self.running, running)
        )
        start_ns = shared.reserve(ctx.now, ceil(after) - ceil(before), end_ns) if shared else ctx.now
        if start_ns is not None:
            self.running = running
            ctx.meter.busy_ns += int((after - before) * (end_ns - start_ns))
        return start_ns

    def _mind_the_clock(self, ctx: Context, slot: int) -> None:
        """It turns home while there is still time, even after a detour in this slot."""
        settings, fleet_map = ctx.scenario.planning, ctx.fleet_map()
        left = settings.short_slots * settings.long_slots
        left -= slot % left
        self.off_duty &= left < settings.short_slots * settings.long_slots
        if self.mobile and not self.off_duty:
            home_s = fleet_map.to_posts_s[-1, self.route.nodes].max()
            if home_s >= (left - 2.5) * settings.short_slot_s:
                self._meter(ctx)
                self.off_duty, self.post = True, ctx.layout.regions
                self._drive(ctx, fleet_map.depot, transferring=True)

    def _report_to_region(self, ctx: Context, link: RadioLink) -> None:
        if self.on_duty(ctx):
            self._report(ctx, link, ctx.layout.regional_agent(self.post))

    def _report(self, ctx: Context, link: RadioLink, agent: int) -> None:
        self._meter(ctx)
        settings, here = ctx.scenario.planning, Address(ctx.id, link.uplink(ctx))
        orders_ns = ctx.now - ctx.now % settings.short_ns + to_ns(ORDERS_ARRIVE_GATHERS * settings.gather_s)
        leg, free_ns = self._next_turn(next_multiple(max(orders_ns, ctx.now), ctx.scenario.step_ns))
        status = Status(
            fixed(agent),
            CONTROL_BYTES,
            here,
            ctx.now,
            self.off_duty,
            self.post,
            self.route.nodes[leg],
            free_ns,
            *self.driven_ns,
        )
        self.unreported = link.rsu == NOBODY
        post(ctx, link, status)

    def _next_turn(self, time_ns: int) -> tuple[int, int]:
        """The first node of its route at which it can take another way from this time on, and when."""
        leg = min(bisect_left(self.route.times_ns, time_ns), len(self.route.nodes) - 1)
        return leg, max(self.route.times_ns[leg], time_ns)

    def _drive(self, ctx: Context, goal: int, transferring: bool) -> None:
        if goal == self.route.nodes[-1]:
            return
        self._meter(ctx)
        leg, start_ns = self._next_turn(next_multiple(ctx.now, ctx.scenario.step_ns))
        nodes, times_s = ctx.fleet_map().route(self.route.nodes[leg], goal)
        # What is left of the old route stays, and where it has stood it passes the same node twice.
        since = max(bisect_left(self.route.times_ns, ctx.now) - 1, 0)
        until = leg + (self.route.times_ns[leg] < start_ns)
        times_ns = (
            *self.route.times_ns[since:until],
            *(start_ns + ceil(each * NS_PER_S) for each in times_s),
        )
        self.route, self.transferring = (
            Route((*self.route.nodes[since:until], *nodes), times_ns),
            transferring,
        )
        ctx.drive(self.route)

    def _meter(self, ctx: Context) -> None:
        now, nodes, times_ns = ctx.now, self.route.nodes, self.route.times_ns
        ctx.meter.on_ns += self.on_duty(ctx) * (now - self.metered_ns) * ctx.scenario.services.bus_servers
        moving_ns = sum(
            max(min(times_ns[leg + 1], now) - max(times_ns[leg], self.metered_ns), 0)
            for leg in range(len(nodes) - 1)
            if nodes[leg] != nodes[leg + 1]
        )
        transfer_ns, local_ns = self.driven_ns
        self.driven_ns = (
            (transfer_ns + moving_ns, local_ns) if self.transferring else (transfer_ns, local_ns + moving_ns)
        )
        self.metered_ns = now


def _record(ctx: Context, submit: Submit, stage: SlaStage) -> None:
    ctx.record(SlaProgress(submit.user.node, submit.slot, submit.application, stage))
