"""An RSU takes tasks in, finds each a server, and gets the result on its way."""

from collections.abc import Sequence
from typing import TypeVar

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.access_point import AccessPoint
from fogway.agents.roles.fog_unit import FogUnit
from fogway.agents.roles.server_queue import send_back
from fogway.core.clock import NS_PER_S, to_ns
from fogway.core.messages.reports import Plan
from fogway.core.messages.tasks import COMPLETED, DEADLINE, Job, Result, Returned, Server, Task
from fogway.core.policies.dispatch import Rule
from fogway.core.records import PlanMeasured

PLAN_LIFE_PERIODS = 3
_NO_PLAN = -1
_SWEEP_NS = 600 * NS_PER_S

Choice = TypeVar("Choice")


class Dispatcher:
    def __init__(self, ctx: Context, access: AccessPoint) -> None:
        self.unit = FogUnit(ctx, self._on_done)
        self.taken = 0
        self._access, self._draws = access, ctx.rng("dispatch")
        self._to_cloud = ctx.policies.dispatch is Rule.CLOUD
        self._plan: Plan | None = None
        self._plan_life_ns = to_ns(PLAN_LIFE_PERIODS * ctx.scenario.dispatch.period_s)
        self._open: dict[tuple[int, int], int] = {}
        """The plan by which each unanswered task was dispatched."""
        self._overdue: list[tuple[int, int]] = []
        self._swept_ns = ctx.now
        self._measured: dict[tuple[int, Server], list[int]] = {}

    def handlers(self) -> Handlers:
        mine: Handlers = {
            Task: self._on_task,
            Job: self._on_job,
            Returned: self._on_returned,
            Plan: self._on_plan,
        }
        return {**self.unit.handlers(), **mine}

    def record_delays(self, ctx: Context) -> None:
        measured, self._measured = self._measured, {}
        for (made_ns, kind), (tasks, total_ns) in measured.items():
            ctx.record(PlanMeasured(ctx.layout.region_of[ctx.id], made_ns, kind, tasks, total_ns))

    def sweep(self, ctx: Context) -> None:
        """Forget the tasks that went down with another node, once their vehicles have long given up."""
        if ctx.now >= self._swept_ns + _SWEEP_NS + ctx.scenario.tasks.lifetime_ns:
            for key in self._overdue:
                self._open.pop(key, None)
            self._overdue, self._swept_ns = list(self._open), ctx.now

    def _on_plan(self, ctx: Context, sender: int, plan: Plan) -> None:
        if self._plan is None or plan.made_ns > self._plan.made_ns:
            self._plan = plan

    def _on_task(self, ctx: Context, vehicle: int, task: Task) -> None:
        key, plan = (vehicle, task.number), self._plan
        if key in self._open:
            return  # a retry of a task that is merely slow
        self.taken += 1
        job = Job(task, ctx.id, ctx.now)
        if plan and plan.targets and ctx.now < plan.made_ns + self._plan_life_ns:
            self._open[key] = plan.made_ns
            if (target := self._draw(plan.targets)) == ctx.id:
                self._on_job(ctx, ctx.id, job)
            else:
                ctx.send(target, job, ctx.scenario.tasks.size_bytes)
        else:
            self._open[key] = _NO_PLAN
            if self._to_cloud:
                ctx.send(self.unit.cloudlet, job, ctx.scenario.tasks.size_bytes)
            else:
                self.unit.serve(ctx, job)

    def _on_job(self, ctx: Context, sender: int, job: Job) -> None:
        plan = self._plan
        if plan and plan.stations and ctx.now < plan.made_ns + self._plan_life_ns:
            self.unit.serve_at(ctx, job, self._draw(plan.stations))
        else:
            self.unit.serve(ctx, job)

    def _draw(self, split: Sequence[tuple[Choice, float]]) -> Choice:
        """A random split of a Poisson stream gives Poisson streams, which is what the plan assumes."""
        left = self._draws.uniform()
        for choice, share in split:
            if (left := left - share) < 0:
                return choice
        return split[-1][0]

    def _on_done(self, ctx: Context, job: Job, result: Result) -> None:
        if job.origin == ctx.id:
            self._answer(ctx, result)
        else:
            send_back(ctx, job, result)

    def _on_returned(self, ctx: Context, sender: int, message: Returned) -> None:
        self._answer(ctx, message.result)

    def _answer(self, ctx: Context, result: Result) -> None:
        made_ns = self._open.pop((result.vehicle, result.number), _NO_PLAN)
        if made_ns != _NO_PLAN and result.outcome is COMPLETED:
            tally = self._measured.setdefault((made_ns, result.server_kind), [0, 0])
            tally[0] += 1
            tally[1] += ctx.now - result.taken_ns
        if result.outcome is not DEADLINE:  # else the vehicle has given up already
            self._access.deliver(ctx, result)
