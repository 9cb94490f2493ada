"""RSUs and cloudlets tell their regional agent how loaded they are."""

# fogway: compile

from typing import Final

from fogway.agents.context import Context, Role
from fogway.agents.dispatch.dispatcher import Dispatcher
from fogway.agents.link.access_point import AccessPoint
from fogway.agents.tasks.servers import Servers
from fogway.core.clock import to_ns, until_next
from fogway.core.dispatch.members import has_planner
from fogway.core.dispatch.messages import CloudletReport, LoadReport
from fogway.core.events import Timer
from fogway.core.rates import RateEstimate

_SILENT_PERIODS: Final = 2
_TRANSIT_S: Final = 0.25


class ReportDue(Timer):
    pass


def is_fresh(ctx: Context, sent_ns: int) -> bool:
    """Whether the sender of this report can be taken to be still there."""
    return ctx.now - sent_ns <= to_ns(_SILENT_PERIODS * ctx.scenario.regions.report_period_s + _TRANSIT_S)


def plans_dispatch(ctx: Context) -> bool:
    return has_planner(ctx.scenario)


def cloudlet_reports(ctx: Context) -> bool:
    """A cloudlet reports only where services take servers that a dispatch plan would count on."""
    return bool(ctx.scenario.services.rate_hz) and plans_dispatch(ctx)


class RsuReporter(Role):
    def __init__(self, ctx: Context) -> None:
        self._access, self._dispatcher = ctx.role(AccessPoint), ctx.role(Dispatcher)
        self._arrivals = RateEstimate(ctx.scenario.dispatch.window_s, ctx.now)
        self._estimated = self._reported = 0
        """How many of the tasks taken in are in the estimate, and how many have been reported."""

    def start(self, ctx: Context) -> None:
        period_ns = to_ns(ctx.scenario.regions.report_period_s)
        ctx.after(until_next(ctx.now, period_ns, period_ns), ReportDue())

    def demand_hz(self, ctx: Context) -> float:
        """The rate of tasks that the RSU takes in. Reports and beacons give this one estimate."""
        self._arrivals.add(self._dispatcher.taken - self._estimated, ctx.now)
        self._estimated = self._dispatcher.taken
        return self._arrivals.hz

    def on_report_due(self, ctx: Context, sender: int, timer: ReportDue) -> None:
        ctx.after(to_ns(ctx.scenario.regions.report_period_s), timer)
        unit, taken = self._dispatcher.unit, self._dispatcher.taken
        report = LoadReport(
            sent_ns=ctx.now,
            tasks=taken - self._reported,
            attached=len(self._access.attached),
            fog=unit.members.report(ctx),
            queued=unit.queued,
            demand_hz=self.demand_hz(ctx),
            spare=unit.own.spare(ctx),
        )
        self._reported = taken
        ctx.send(ctx.layout.regional_agent(ctx.layout.region_of[ctx.id]), report)
        self._dispatcher.record_delays(ctx)
        self._dispatcher.sweep(ctx)


class CloudletReporter(Role):
    def __init__(self, ctx: Context) -> None:
        self._servers = ctx.role(Servers)

    def start(self, ctx: Context) -> None:
        ctx.after(to_ns(ctx.scenario.regions.report_period_s), ReportDue())

    def on_report_due(self, ctx: Context, sender: int, timer: ReportDue) -> None:
        ctx.after(to_ns(ctx.scenario.regions.report_period_s), timer)
        agent = ctx.layout.regional_agent(ctx.layout.region_of[ctx.id])
        ctx.send(agent, CloudletReport(self._servers.spare(ctx)))
