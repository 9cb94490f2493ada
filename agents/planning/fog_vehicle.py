"""A rented fog vehicle, or a fixed node, which is one that never moves."""

from bisect import bisect_left
from math import ceil
from typing import Final

from fogway.agents.context import CONTROL_BYTES, Context, Role
from fogway.agents.link.radio_link import Linked, RadioLink
from fogway.agents.link.relay import post
from fogway.agents.migration.bus_host import BusHost
from fogway.core.clock import NS_PER_S, next_multiple, to_ns
from fogway.core.events import Timer
from fogway.core.gauges import Gauges, Marker
from fogway.core.layout import NOBODY
from fogway.core.link.routing import Address, fixed
from fogway.core.mobility.fleet import Route
from fogway.core.planning.messages import Dispatch, Posting, Started, Status, Submit
from fogway.core.planning.navigation import Navigation, RouteTaken
from fogway.core.planning.policies.workload import FULL
from fogway.core.planning.records import SlaProgress, SlaStage

ORDERS_ARRIVE_GATHERS: Final = 6
"""A slot's steps, each one `gather_s`: reports, the global decision, its delivery and the regional ones."""
_REPORT_PHASE: Final = 0.9


class StatusDue(Timer):
    slot: int
    opening: bool


class StartDue(Timer):
    """The servers that an SLA task waited for are free."""

    submit: Submit


def is_of_the_fleet(ctx: Context) -> bool:
    return ctx.layout.is_fleet(ctx.id)


class FogVehicle(Role):
    def __init__(self, ctx: Context) -> None:
        number, fleet_map = ctx.id - ctx.layout.first_fog, ctx.shared(Navigation).fleet_map
        self._link, self._host = ctx.role(RadioLink), ctx.find_role(BusHost)
        home, self.mobile = fleet_map.homes[number], number < ctx.scenario.planning.fleet
        self.route = Route((home,), (0,))
        self.posted_ns = -1
        self.off_duty = False
        self.transferring = True
        self.driven_ns = 0, 0
        """The time that it has driven between posts, and to stops."""
        self.metered_ns = 0
        self.slot = -1
        self.running: dict[int, int] = {}
        """The application of each user that it serves in this slot."""
        self.unreported = False
        """Whether its last report found no RSU."""
        self._take_post(ctx, ctx.layout.regions if self.mobile else int(fleet_map.node_regions[home]))

    def _take_post(self, ctx: Context, post: int) -> None:
        """A post is a region, or the number of regions for the depot."""
        self.post = post
        if self._host:
            self._host.on_duty = self.on_duty(ctx)

    def show(self, ctx: Context, gauges: Gauges) -> None:
        if self.mobile:
            gauges.marker = Marker.FOG_RENTED if self.on_duty(ctx) else Marker.FOG_IDLE
        else:
            gauges.marker = Marker.FOG_FIXED

    def start(self, ctx: Context) -> None:
        ctx.after(to_ns(ctx.scenario.planning.gather_s), StatusDue(0, opening=True))

    def on_duty(self, ctx: Context) -> bool:
        return self.post < ctx.layout.regions

    def on_status_due(self, ctx: Context, sender: int, timer: StatusDue) -> None:
        settings, slot = ctx.scenario.planning, timer.slot
        if timer.opening:
            ctx.after(
                max(int((slot + _REPORT_PHASE) * settings.short_ns) - ctx.now, 0),
                StatusDue(slot, opening=False),
            )
            self._mind_the_clock(ctx, slot)
            self._report_to_region(ctx)
        else:
            ctx.after(
                (slot + 1) * settings.short_ns + to_ns(settings.gather_s) - ctx.now,
                StatusDue(slot + 1, opening=True),
            )
        if self.mobile:
            self._report(ctx, ctx.layout.global_agent)

    def on_posting(self, ctx: Context, sender: int, posting: Posting) -> None:
        if posting.made_ns > self.posted_ns and not self.off_duty:
            self._meter(ctx)
            self.posted_ns, before = posting.made_ns, self.post
            self._take_post(ctx, posting.post)
            if self.post != before:
                self._drive(ctx, int(ctx.shared(Navigation).fleet_map.posts[self.post]), transferring=True)
                self._report_to_region(ctx)
                if before < ctx.layout.regions:  # or the former region would plan with it once more
                    self._report(ctx, ctx.layout.regional_agent(before))

    def on_linked(self, ctx: Context, sender: int, notice: Linked) -> None:
        """Send the reports that were waiting for a link."""
        if self.unreported:
            self._report_to_region(ctx)
            if self.mobile:
                self._report(ctx, ctx.layout.global_agent)

    def on_dispatch(self, ctx: Context, sender: int, order: Dispatch) -> None:
        if order.region != self.post or order.slot != ctx.now // ctx.scenario.planning.short_ns:
            ctx.count("stale_fleet_orders")
            return
        self._link.set_anchor(ctx, int(ctx.shared(Navigation).fleet_map.node_sites[order.stop]))
        if self.mobile:
            self._drive(ctx, order.stop, transferring=False)

    def on_submit(self, ctx: Context, sender: int, submit: Submit) -> None:
        """It serves only its own region's users, where it has arrived, and if they are in a cell with it."""
        if submit.slot != ctx.now // ctx.scenario.planning.short_ns:
            return
        if submit.agent != ctx.layout.regional_agent(self.post) or ctx.now < self.route.times_ns[-1]:
            _record(ctx, submit, SlaStage.NODE_AWAY)
        elif not ctx.shared(Navigation).fleet_map.can_serve(self.route.nodes[-1], submit.place):
            _record(ctx, submit, SlaStage.OUT_OF_REACH)
        elif (start_ns := self._reserve(ctx, submit)) is None:
            _record(ctx, submit, SlaStage.NODE_FULL)
        elif start_ns > ctx.now:
            ctx.after(start_ns - ctx.now, StartDue(submit))
        else:
            self._start_task(ctx, submit)

    def on_start_due(self, ctx: Context, sender: int, due: StartDue) -> None:
        self._start_task(ctx, due.submit)

    def _start_task(self, ctx: Context, submit: Submit) -> None:
        _record(ctx, submit, SlaStage.STARTED)
        self._link.uplink(ctx)  # without beacons, it takes the nearest RSU only when it has something to send
        post(
            ctx, self._link, Started(submit.user, CONTROL_BYTES, submit.user.node, submit.slot, submit.agent)
        )

    def _reserve(self, ctx: Context, submit: Submit) -> int | None:
        """When the task can start, or None if the CPU or the GPU does not hold it.

        Where the node also hosts services, a task takes its share of the servers from them.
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
        further = ceil(after) - ceil(before)
        start_ns = self._host.processor.reserve(ctx.now, further, end_ns) if self._host else ctx.now
        if start_ns is not None:
            self.running = running
            ctx.meter.busy_ns += int((after - before) * (end_ns - start_ns))
        return start_ns

    def _mind_the_clock(self, ctx: Context, slot: int) -> None:
        """It turns home while there is still time, even after a detour in this slot."""
        settings, fleet_map = ctx.scenario.planning, ctx.shared(Navigation).fleet_map
        left = settings.short_slots * settings.long_slots
        left -= slot % left
        self.off_duty &= left < settings.short_slots * settings.long_slots
        if self.mobile and not self.off_duty:
            home_s = fleet_map.to_posts_s[-1, self.route.nodes].max()
            if home_s >= (left - 2.5) * settings.short_slot_s:
                self._meter(ctx)
                self.off_duty = True
                self._take_post(ctx, ctx.layout.regions)
                self._drive(ctx, fleet_map.depot, transferring=True)

    def _report_to_region(self, ctx: Context) -> None:
        if self.on_duty(ctx):
            self._report(ctx, ctx.layout.regional_agent(self.post))

    def _report(self, ctx: Context, agent: int) -> None:
        self._meter(ctx)
        settings, here = ctx.scenario.planning, Address(ctx.id, self._link.uplink(ctx))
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
        self.unreported = self._link.rsu == NOBODY
        post(ctx, self._link, status)

    def _next_turn(self, time_ns: int) -> tuple[int, int]:
        """The first node of its route at which it can take another way from this time on, and when."""
        leg = min(bisect_left(self.route.times_ns, time_ns), len(self.route.nodes) - 1)
        return leg, max(self.route.times_ns[leg], time_ns)

    def _drive(self, ctx: Context, goal: int, transferring: bool) -> None:
        if goal == self.route.nodes[-1]:
            return
        self._meter(ctx)
        leg, start_ns = self._next_turn(next_multiple(ctx.now, ctx.scenario.step_ns))
        nodes, times_s = ctx.shared(Navigation).fleet_map.route(self.route.nodes[leg], goal)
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
        ctx.change_world(RouteTaken(ctx.id - ctx.layout.first_fog, self.route))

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
