"""The regional agent: it gathers its RSUs' reports and speaks for them to the global agent."""

from fogway.agents.context import Context, Handlers
from fogway.core.clock import to_ns
from fogway.core.messages import LoadReport, RegionReport, Timer


class SummaryDue(Timer, frozen=True):
    pass


class RegionalAgent:
    def __init__(self, ctx: Context) -> None:
        self._reports: dict[int, LoadReport] = {}

    def handlers(self) -> Handlers:
        return {LoadReport: self._on_report, SummaryDue: self._on_summary_due}

    def start(self, ctx: Context) -> None:
        # Half a period behind the RSUs, so that their reports have arrived.
        ctx.after(to_ns(1.5 * ctx.scenario.regions.report_period_s), SummaryDue())

    def _on_report(self, ctx: Context, rsu: int, report: LoadReport) -> None:
        if rsu not in self._reports or report.sent_ns > self._reports[rsu].sent_ns:
            self._reports[rsu] = report

    def _on_summary_due(self, ctx: Context, sender: int, timer: SummaryDue) -> None:
        period_s, reports = ctx.scenario.regions.report_period_s, self._reports.values()
        ctx.after(to_ns(period_s), timer)
        summary = RegionReport(
            region=ctx.layout.region_of[ctx.id],
            sent_ns=ctx.now,
            task_rate_hz=sum(report.tasks for report in reports) / period_s,
            attached=sum(report.attached for report in reports),
            queued=sum(report.queued for report in reports),
        )
        ctx.send(ctx.layout.global_agent, summary)
