"""A vehicle's own tasks, from creation to their one recorded outcome."""

from __future__ import annotations

import msgspec

from fogway.agents.context import Context
from fogway.agents.roles.radio_link import RadioLink
from fogway.core.clock import NEVER, NS_PER_S, to_ns
from fogway.core.layout import NOBODY
from fogway.core.messages import Timer
from fogway.core.messages.tasks import Outcome, Result, Server, Task
from fogway.core.randomness import Stream


class TaskDue(Timer, frozen=True):
    pass


class TaskTimeout(Timer, frozen=True):
    pass


class _Pending(msgspec.Struct, array_like=True, gc=False):
    task: Task
    created_ns: int
    due_ns: int = 0
    timeouts: int = 0
    attempts: int = 0
    waits_for_link: bool = False
    block_ns: int = 0


class TaskClient(msgspec.Struct, array_like=True):
    """One timer serves all pending tasks, so a task that is answered in time rarely costs an extra event."""

    demand: Stream
    created: int = 0
    pending: dict[int, _Pending] = {}
    alarm_ns: int = NEVER

    def start(self, ctx: Context) -> None:
        if rate_hz := ctx.scenario.tasks.peak_rate_hz:
            ctx.after(to_ns(self.demand.exponential() / rate_hz), TaskDue())

    def on_due(self, ctx: Context, link: RadioLink, timer: TaskDue) -> None:
        settings, demand = ctx.scenario.tasks, self.demand
        draw = demand.exponential()
        gap_ns = int(demand.exponential() * NS_PER_S / settings.peak_rate_hz)
        ctx.after(gap_ns if gap_ns < NEVER else NEVER, timer)
        if settings.unevenness and demand.uniform() * (1 + settings.unevenness) >= ctx.local_demand():
            return  # thinned from the peak rate to the local one
        if ctx.is_present():
            self.create(ctx, link, settings.work_of(draw))

    def create(self, ctx: Context, link: RadioLink, work: float) -> None:
        task = Task(ctx.id, self.created, work, ctx.now + ctx.scenario.tasks.deadline_ns)
        self.pending[self.created] = pending = _Pending(task, ctx.now)
        self.created += 1
        self._try(ctx, pending, link.uplink(ctx))

    def on_result(self, ctx: Context, result: Result) -> None:
        pending = self.pending.pop(result.number, None)
        if pending is None:
            ctx.count("surplus_results")
            return
        ctx.record_task(
            (
                ctx.id,
                result.number,
                pending.created_ns,
                ctx.now,
                result.outcome,
                pending.attempts,
                result.origin,
                result.server_kind,
                result.server,
                result.taken_ns,
                result.wait_ns,
                result.compute_ns,
                pending.block_ns,
            )
        )

    def on_timeout(self, ctx: Context, link: RadioLink) -> None:
        if ctx.now != self.alarm_ns:
            return  # an earlier alarm took this one's place
        for pending in [pending for pending in self.pending.values() if pending.due_ns <= ctx.now]:
            pending.timeouts += 1
            if ctx.now >= pending.task.deadline_ns or pending.timeouts > ctx.scenario.tasks.retries:
                self._close(ctx, pending, self._cause(ctx, pending))
            else:
                self._try(ctx, pending, link.uplink(ctx) if ctx.is_present() else NOBODY)
        self.alarm_ns = NEVER
        if self.pending:
            self._wake_by(ctx, min(pending.due_ns for pending in self.pending.values()))

    def on_link(self, ctx: Context, rsu: int) -> None:
        """Send what was waiting for a link."""
        for pending in self.pending.values():
            if pending.waits_for_link:
                self._try(ctx, pending, rsu)

    def finish(self, ctx: Context, outcome: Outcome = Outcome.IN_FLIGHT) -> None:
        for pending in list(self.pending.values()):
            self._close(ctx, pending, outcome)

    def _try(self, ctx: Context, pending: _Pending, rsu: int) -> None:
        settings, deadline_ns = ctx.scenario.tasks, pending.task.deadline_ns
        pending.waits_for_link = rsu == NOBODY
        if rsu != NOBODY:
            pending.attempts += 1
            before_ns = ctx.meter.block_ns
            ctx.send(rsu, pending.task, settings.size_bytes)
            pending.block_ns += ctx.meter.block_ns - before_ns
        due_ns = ctx.now + settings.timeout_ns
        # With no retry left, a slow result is still welcome until the deadline.
        if due_ns > deadline_ns or (pending.timeouts == settings.retries and deadline_ns < NEVER):
            due_ns = deadline_ns
        pending.due_ns = due_ns
        if due_ns < self.alarm_ns:
            self._wake_by(ctx, due_ns)

    def _wake_by(self, ctx: Context, due_ns: int) -> None:
        self.alarm_ns = due_ns
        ctx.after(due_ns - ctx.now, TaskTimeout())

    @staticmethod
    def _cause(ctx: Context, pending: _Pending) -> Outcome:
        if not ctx.is_present():
            return Outcome.VEHICLE_LEFT
        if pending.waits_for_link:
            return Outcome.NO_COVERAGE
        return Outcome.DEADLINE if ctx.now >= pending.task.deadline_ns else Outcome.TIMEOUT

    def _close(self, ctx: Context, pending: _Pending, outcome: Outcome) -> None:
        """End a task that no server has answered."""
        silence = Result(ctx.id, pending.task.number, outcome, Server.NONE, NOBODY, NOBODY, 0, 0, 0)
        self.on_result(ctx, silence)
