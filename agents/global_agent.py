"""The global agent: it keeps the picture of the whole city."""

from fogway.agents.context import Context, Handlers
from fogway.core.clock import to_ns
from fogway.core.messages import RegionReport, Timer
from fogway.core.records import CityLoad


class ReviewDue(Timer, frozen=True):
    pass


class GlobalAgent:
    def __init__(self, ctx: Context) -> None:
        self._reports: dict[int, RegionReport] = {}

    def handlers(self) -> Handlers:
        return {RegionReport: self._on_report, ReviewDue: self._on_review_due}

    def start(self, ctx: Context) -> None:
        ctx.after(to_ns(2 * ctx.scenario.regions.report_period_s), ReviewDue())

    def _on_report(self, ctx: Context, sender: int, report: RegionReport) -> None:
        if report.region not in self._reports or report.sent_ns > self._reports[report.region].sent_ns:
            self._reports[report.region] = report

    def _on_review_due(self, ctx: Context, sender: int, timer: ReviewDue) -> None:
        ctx.after(to_ns(ctx.scenario.regions.report_period_s), timer)
        reports = self._reports.values()
        ctx.record(
            CityLoad(
                task_rate_hz=sum(report.task_rate_hz for report in reports),
                attached=sum(report.attached for report in reports),
                queued=sum(report.queued for report in reports),
            )
        )
