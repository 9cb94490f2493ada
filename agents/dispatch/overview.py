"""A regional agent sums up its RSUs' load reports, and the global agent sums up the regions'."""

# fogway: compile

from math import fsum

from fogway.agents.context import Context, Role
from fogway.agents.dispatch.load_reports import is_fresh
from fogway.core.clock import to_ns, until_next
from fogway.core.dispatch.messages import LoadReport, RegionReport
from fogway.core.dispatch.records import CityLoad
from fogway.core.events import Notice, Timer


class SummaryDue(Timer):
    pass


class CityReviewed(Notice):
    """The global agent takes stock, as it does once a report period."""


class RegionOverview(Role):
    def __init__(self, ctx: Context) -> None:
        self.reports: dict[int, LoadReport] = {}
        """Each RSU's latest."""

    def start(self, ctx: Context) -> None:
        # Half a period behind the RSUs, so that their reports have arrived.
        period_s = ctx.scenario.regions.report_period_s
        ctx.after(until_next(ctx.now, to_ns(period_s), to_ns(1.5 * period_s)), SummaryDue())

    def on_report(self, ctx: Context, rsu: int, report: LoadReport) -> None:
        if rsu not in self.reports or report.sent_ns > self.reports[rsu].sent_ns:
            self.reports[rsu] = report

    def on_summary_due(self, ctx: Context, sender: int, timer: SummaryDue) -> None:
        period_s = ctx.scenario.regions.report_period_s
        reports = [each for each in self.reports.values() if is_fresh(ctx, each.sent_ns)]
        ctx.after(to_ns(period_s), timer)
        summary = RegionReport(
            region=ctx.layout.region_of[ctx.id],
            sent_ns=ctx.now,
            task_rate_hz=sum(report.tasks for report in reports) / period_s,
            attached=sum(report.attached for report in reports),
            queued=sum(report.queued for report in reports),
        )
        ctx.send(ctx.layout.global_agent, summary)


class CityOverview(Role):
    def __init__(self, ctx: Context) -> None:
        self._reports: dict[int, RegionReport] = {}

    def start(self, ctx: Context) -> None:
        ctx.after(to_ns(2 * ctx.scenario.regions.report_period_s), SummaryDue())

    def on_report(self, ctx: Context, sender: int, report: RegionReport) -> None:
        if report.region not in self._reports or report.sent_ns > self._reports[report.region].sent_ns:
            self._reports[report.region] = report

    def on_summary_due(self, ctx: Context, sender: int, timer: SummaryDue) -> None:
        ctx.after(to_ns(ctx.scenario.regions.report_period_s), timer)
        ctx.tell(CityReviewed())
        reports = [each for each in self._reports.values() if is_fresh(ctx, each.sent_ns)]
        ctx.record(
            CityLoad(
                task_rate_hz=fsum([report.task_rate_hz for report in reports]),
                attached=sum(report.attached for report in reports),
                queued=sum(report.queued for report in reports),
            )
        )
