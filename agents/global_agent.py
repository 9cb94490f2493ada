"""The global agent: it keeps the picture of the whole city, and the ledger."""

from math import fsum

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.dispatch_planner import is_fresh
from fogway.agents.roles.fleet_planner import FleetPlanner
from fogway.agents.roles.ledger import Ledger
from fogway.core.clock import to_ns
from fogway.core.messages import Timer
from fogway.core.messages.pooling import Settlement
from fogway.core.messages.reports import RegionReport
from fogway.core.records import CityLoad


class ReviewDue(Timer, frozen=True):
    pass


class GlobalAgent:
    def __init__(self, ctx: Context) -> None:
        self._reports: dict[int, RegionReport] = {}
        self.ledger = Ledger()
        self._planner = FleetPlanner(ctx, self.ledger) if ctx.scenario.planning.user_share else None

    def handlers(self) -> Handlers:
        return {
            RegionReport: self._on_report,
            ReviewDue: self._on_review_due,
            Settlement: self.ledger.on_settlement,
            **(self._planner.handlers() if self._planner else {}),
        }

    def start(self, ctx: Context) -> None:
        ctx.after(to_ns(2 * ctx.scenario.regions.report_period_s), ReviewDue())
        if self._planner:
            self._planner.start(ctx)

    def _on_report(self, ctx: Context, sender: int, report: RegionReport) -> None:
        if report.region not in self._reports or report.sent_ns > self._reports[report.region].sent_ns:
            self._reports[report.region] = report

    def _on_review_due(self, ctx: Context, sender: int, timer: ReviewDue) -> None:
        ctx.after(to_ns(ctx.scenario.regions.report_period_s), timer)
        self.ledger.audit(ctx)
        reports = [each for each in self._reports.values() if is_fresh(ctx, each.sent_ns)]
        ctx.record(
            CityLoad(
                task_rate_hz=fsum(report.task_rate_hz for report in reports),
                attached=sum(report.attached for report in reports),
                queued=sum(report.queued for report in reports),
            )
        )
