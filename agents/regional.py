"""The regional agent: it gathers its RSUs' reports and speaks for them to the global agent."""

from fogway.agents.context import Agent, Context, Handlers
from fogway.agents.roles.dispatch_planner import DispatchPlanner, is_fresh
from fogway.agents.roles.orchestrator import Orchestrator
from fogway.agents.roles.region_planner import RegionPlanner
from fogway.core.clock import to_ns, until_next
from fogway.core.messages import Timer
from fogway.core.messages.reports import LoadReport, RegionReport
from fogway.core.policies.dispatch import Rule


class SummaryDue(Timer, frozen=True):
    pass


class RegionalAgent:
    def __init__(self, ctx: Context) -> None:
        self._reports: dict[int, LoadReport] = {}
        policy = ctx.policies.dispatch
        self._planner = None if isinstance(policy, Rule) else DispatchPlanner(ctx, policy)
        self._roles: list[Agent] = [self._planner] if self._planner else []
        if ctx.policies.orchestration:
            self._roles.append(Orchestrator(ctx, ctx.policies.orchestration))
        if ctx.scenario.planning.user_share:
            self._roles.append(RegionPlanner(ctx))

    def handlers(self) -> Handlers:
        mine: Handlers = {LoadReport: self._on_report, SummaryDue: self._on_summary_due}
        return {**mine, **{kind: each for role in self._roles for kind, each in role.handlers().items()}}

    def start(self, ctx: Context) -> None:
        # Half a period behind the RSUs, so that their reports have arrived.
        period_s = ctx.scenario.regions.report_period_s
        ctx.after(until_next(ctx.now, to_ns(period_s), to_ns(1.5 * period_s)), SummaryDue())
        for role in self._roles:
            role.start(ctx)

    def _on_report(self, ctx: Context, rsu: int, report: LoadReport) -> None:
        if rsu not in self._reports or report.sent_ns > self._reports[rsu].sent_ns:
            self._reports[rsu] = report
            if self._planner:
                self._planner.learn(rsu, report)

    def _on_summary_due(self, ctx: Context, sender: int, timer: SummaryDue) -> None:
        period_s = ctx.scenario.regions.report_period_s
        reports = [each for each in self._reports.values() if is_fresh(ctx, each.sent_ns)]
        ctx.after(to_ns(period_s), timer)
        summary = RegionReport(
            region=ctx.layout.region_of[ctx.id],
            sent_ns=ctx.now,
            task_rate_hz=sum(report.tasks for report in reports) / period_s,
            attached=sum(report.attached for report in reports),
            queued=sum(report.queued for report in reports),
        )
        ctx.send(ctx.layout.global_agent, summary)
