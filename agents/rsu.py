"""The roadside unit."""

from math import isfinite

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.access_point import AccessPoint
from fogway.agents.roles.dispatcher import Dispatcher
from fogway.agents.roles.relay import PlanningRelay
from fogway.agents.roles.service_host import ServiceHost
from fogway.agents.roles.storage import Storage
from fogway.core.clock import to_ns, until_next
from fogway.core.messages import Timer
from fogway.core.messages.faults import Undelivered
from fogway.core.messages.pooling import Settlement
from fogway.core.messages.reports import LoadReport
from fogway.core.messages.tasks import Job
from fogway.core.rates import RateEstimate


class BeaconDue(Timer, frozen=True):
    pass


class ReportDue(Timer, frozen=True):
    pass


class Rsu:
    def __init__(self, ctx: Context) -> None:
        self.access = AccessPoint(ctx)
        self.dispatcher = Dispatcher(ctx, self.access)
        self.unit = self.dispatcher.unit
        cached_bytes = self.access.cached_bytes
        # Without a server, it has no use for room beyond its cache.
        room_bytes = ctx.scenario.services.rsu_storage_bytes if self.unit.own.servers else cached_bytes
        storage = Storage.new(ctx, room_bytes, cached_bytes)
        self.host = ServiceHost(ctx, storage, self.unit.own, self.access)
        self._arrivals = RateEstimate(ctx.scenario.dispatch.window_s, ctx.now)
        self._estimated = self._reported = 0

    def handlers(self) -> Handlers:
        timers: Handlers = {
            BeaconDue: self._on_beacon_due,
            ReportDue: self._on_report_due,
            Undelivered: self._on_undelivered,
        }
        return {
            **self.access.handlers(),
            **self.dispatcher.handlers(),
            **self.host.handlers(),
            **PlanningRelay(self.access).handlers(),
            **timers,
        }

    def start(self, ctx: Context) -> None:
        beacon_s, report_ns = ctx.scenario.rsus.beacon_period_s, to_ns(ctx.scenario.regions.report_period_s)
        if isfinite(beacon_s):
            ctx.after(until_next(ctx.now, to_ns(beacon_s), 0), BeaconDue())
        ctx.after(until_next(ctx.now, report_ns, report_ns), ReportDue())
        self.access.book.start(ctx)
        if self.unit.community:
            self.unit.community.start(ctx)

    def _demand_hz(self, ctx: Context) -> float:
        """One estimate, for pooling's beacons and for dispatch's reports."""
        self._arrivals.add(self.dispatcher.taken - self._estimated, ctx.now)
        self._estimated = self.dispatcher.taken
        return self._arrivals.hz

    def _on_beacon_due(self, ctx: Context, sender: int, timer: BeaconDue) -> None:
        ctx.after(to_ns(ctx.scenario.rsus.beacon_period_s), timer)
        offer = None
        if community := self.unit.community:
            offer = community.offer(self._demand_hz(ctx) * ctx.scenario.tasks.work, self.unit.own.spare(ctx))
        host = self.host.storage.advertise(ctx) if ctx.scenario.services.rate_hz else None
        self.access.beacon(ctx, offer, host)

    def _on_report_due(self, ctx: Context, sender: int, timer: ReportDue) -> None:
        ctx.after(to_ns(ctx.scenario.regions.report_period_s), timer)
        unit, taken = self.unit, self.dispatcher.taken
        report = LoadReport(
            sent_ns=ctx.now,
            tasks=taken - self._reported,
            attached=len(self.access.attached),
            fog=unit.members.report(ctx),
            queued=unit.queued,
            demand_hz=self._demand_hz(ctx),
            spare=unit.own.spare(ctx),
        )
        self._reported = taken
        ctx.send(ctx.layout.regional_agent(ctx.layout.region_of[ctx.id]), report)
        self.dispatcher.record_delays(ctx)
        self.dispatcher.sweep(ctx)

    def _on_undelivered(self, ctx: Context, sender: int, notice: Undelivered) -> None:
        message = notice.message
        if isinstance(message, Job):
            self.unit.serve_here(ctx, message)
        elif isinstance(message, Settlement):
            assert self.unit.community is not None
            self.unit.community.unsent.append(message)
        else:
            self.host.on_undelivered(ctx, message)
