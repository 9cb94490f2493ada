"""The roadside unit."""

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.access_point import AccessPoint
from fogway.agents.roles.dispatcher import Dispatcher
from fogway.core.clock import to_ns
from fogway.core.messages import LoadReport, Timer


class ReportDue(Timer, frozen=True):
    pass


class Rsu:
    def __init__(self, ctx: Context) -> None:
        self.access = AccessPoint(ctx)
        self.dispatcher = Dispatcher(ctx, self.access)
        self._reported = 0

    def handlers(self) -> Handlers:
        return {**self.access.handlers(), **self.dispatcher.handlers(), ReportDue: self._on_report_due}

    def start(self, ctx: Context) -> None:
        self.access.start(ctx)
        ctx.after(to_ns(ctx.scenario.regions.report_period_s), ReportDue())

    def _on_report_due(self, ctx: Context, sender: int, timer: ReportDue) -> None:
        ctx.after(to_ns(ctx.scenario.regions.report_period_s), timer)
        taken, queued = self.dispatcher.taken, len(self.dispatcher.own.waiting)
        report = LoadReport(ctx.now, taken - self._reported, len(self.access.attached), queued)
        self._reported = taken
        ctx.send(ctx.layout.regional_agent(ctx.layout.region_of[ctx.id]), report)
