"""The declaration of dispatch."""

from fogway.agents.declaration import Agents, Plays, Protocol
from fogway.agents.dispatch.dispatch_planner import DispatchPlanner, PlanDue, PlanReady
from fogway.agents.dispatch.dispatcher import Dispatcher
from fogway.agents.dispatch.fog_unit import FogUnit
from fogway.agents.dispatch.load_reports import (
    CloudletReporter,
    ReportDue,
    RsuReporter,
    cloudlet_reports,
    plans_dispatch,
)
from fogway.agents.dispatch.member_queues import AnswerDue, JobRecalled, MemberQueues
from fogway.agents.dispatch.overview import CityOverview, RegionOverview, SummaryDue
from fogway.agents.tasks.jobs import JobEnded
from fogway.core.dispatch.decision import DISPATCH_DECISION
from fogway.core.dispatch.figures import DispatchFigures
from fogway.core.dispatch.messages import CloudletReport, Computed, LoadReport, Plan, RegionReport
from fogway.core.dispatch.settings import DispatchSettings
from fogway.core.events import Undelivered
from fogway.core.tasks.messages import Job, Returned, Task

DISPATCH = Protocol(
    name="dispatch",
    roles=[
        Plays(Agents.RSUS, MemberQueues)
        .on(Computed, MemberQueues.on_computed)
        .on(AnswerDue, MemberQueues.on_answer_due),
        Plays(Agents.RSUS, FogUnit)
        .on(JobRecalled, FogUnit.on_recalled)
        .on(Undelivered, FogUnit.on_undelivered),
        Plays(Agents.RSUS, Dispatcher)
        .on(Task, Dispatcher.on_task)
        .on(Job, Dispatcher.on_job)
        .on(JobEnded, Dispatcher.on_job_ended)
        .on(Returned, Dispatcher.on_returned)
        .on(Plan, Dispatcher.on_plan),
        Plays(Agents.RSUS, RsuReporter).on(ReportDue, RsuReporter.on_report_due),
        Plays(Agents.CLOUDLETS, CloudletReporter, when=cloudlet_reports).on(
            ReportDue, CloudletReporter.on_report_due
        ),
        Plays(Agents.REGIONAL, RegionOverview)
        .on(LoadReport, RegionOverview.on_report)
        .on(SummaryDue, RegionOverview.on_summary_due),
        Plays(Agents.REGIONAL, DispatchPlanner, when=plans_dispatch)
        .on(CloudletReport, DispatchPlanner.on_cloudlet_report)
        .on(PlanDue, DispatchPlanner.on_plan_due)
        .on(PlanReady, DispatchPlanner.on_plan_ready),
        Plays(Agents.GLOBAL, CityOverview)
        .on(RegionReport, CityOverview.on_report)
        .on(SummaryDue, CityOverview.on_summary_due),
    ],
    settings={"dispatch": DispatchSettings},
    decision=DISPATCH_DECISION,
    figures=DispatchFigures,
)
