"""The roadside unit."""

from math import isfinite

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.access_point import AccessPoint
from fogway.agents.roles.dispatcher import Dispatcher
from fogway.agents.roles.relay import planning_relay
from fogway.agents.roles.service_host import ServiceHost
from fogway.core.clock import to_ns
from fogway.core.messages import Timer
from fogway.core.messages.reports import LoadReport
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
        self.host = ServiceHost(ctx, ctx.scenario.services.rsu_storage_bytes, self.access.attached)
        self._arrivals = RateEstimate(ctx.scenario.dispatch.window_s)
        self._advertised = self._reported = 0

    def handlers(self) -> Handlers:
        timers: Handlers = {BeaconDue: self._on_beacon_due, ReportDue: self._on_report_due}
        return {
            **self.access.handlers(),
            **self.dispatcher.handlers(),
            **self.host.handlers(),
            **planning_relay(self.access.attached),
            **timers,
        }

    def start(self, ctx: Context) -> None:
        if isfinite(ctx.scenario.rsus.beacon_period_s):
            ctx.after(0, BeaconDue())
        ctx.after(to_ns(ctx.scenario.regions.report_period_s), ReportDue())
        self.access.book.start(ctx)
        if self.unit.community:
            self.unit.community.start(ctx)

    def _on_beacon_due(self, ctx: Context, sender: int, timer: BeaconDue) -> None:
        ctx.after(to_ns(ctx.scenario.rsus.beacon_period_s), timer)
        taken, community = self.dispatcher.taken, self.unit.community
        self._arrivals.add(taken - self._advertised, ctx.now)
        self._advertised = taken
        offer = community.offer(self._arrivals.hz * ctx.scenario.tasks.work) if community else None
        self.access.beacon(
            ctx, offer, self.host.storage.advertise(ctx) if ctx.scenario.services.rate_hz else None
        )

    def _on_report_due(self, ctx: Context, sender: int, timer: ReportDue) -> None:
        ctx.after(to_ns(ctx.scenario.regions.report_period_s), timer)
        taken, fog = self.dispatcher.taken, self.unit.members.report(ctx)
        report = LoadReport(ctx.now, taken - self._reported, len(self.access.attached), self.unit.queued, fog)
        self._reported = taken
        ctx.send(ctx.layout.regional_agent(ctx.layout.region_of[ctx.id]), report)
        self.dispatcher.record_delays(ctx)
