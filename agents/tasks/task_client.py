"""A vehicle's own tasks, from creation to their one recorded outcome."""

# fogway: compile

from struct import Struct
from typing import Final

from fogway.agents.context import Context, Role
from fogway.agents.link.radio_link import Linked, RadioLink
from fogway.core.clock import NEVER, NS_PER_S, to_ns
from fogway.core.data import State
from fogway.core.events import Notice, Timer
from fogway.core.layout import NOBODY
from fogway.core.tasks.messages import Outcome, Result, Server, Task
from fogway.core.tasks.records import TASK_COLUMNS, TASK_TABLE, TASKS_CREATED
from fogway.core.tasks.workload import Workload

_pack_row: Final = Struct(f"{len(TASK_COLUMNS)}q").pack


class TaskDue(Timer):
    pass


class TaskTimeout(Timer):
    pass


class TaskEnded(Notice):
    """A task of this vehicle's has its outcome."""

    result: Result
    created_ns: int


class _Pending(State):
    def __init__(self, task: Task, created_ns: int) -> None:
        self.task, self.created_ns = task, created_ns
        self.due_ns = self.timeouts = self.attempts = self.block_ns = 0
        self.waits_for_link = False


def creates_tasks(ctx: Context) -> bool:
    """Every vehicle does but those of the rented fleet."""
    return not ctx.layout.is_fleet(ctx.id)


class TaskClient(Role):
    """One timer serves all pending tasks, so a task that is answered in time rarely costs an extra event."""

    def __init__(self, ctx: Context) -> None:
        self._link, self._demand = ctx.role(RadioLink), ctx.rng("demand")
        self.created = 0
        self.pending: list[_Pending] = []
        """In the order of their numbers. A list costs fewer cache misses than a dict would."""
        self.alarm_ns: int = NEVER
        self.tells_outcomes = False
        """Whether it gives a `TaskEnded` for each task. A role that listens for them sets this."""

    def start(self, ctx: Context) -> None:
        if rate_hz := ctx.shared(Workload).peak_rate_hz:
            ctx.after(to_ns(self._demand.exponential() / rate_hz), TaskDue())

    def on_due(self, ctx: Context, sender: int, timer: TaskDue) -> None:
        workload, demand = ctx.shared(Workload), self._demand
        draw = demand.exponential()
        gap_ns = int(demand.exponential() * NS_PER_S / workload.peak_rate_hz)
        ctx.after(gap_ns if gap_ns < NEVER else NEVER, timer)
        if workload.unevenness and (
            demand.uniform() * (1 + workload.unevenness) >= workload.demand_factors[ctx.nearest_rsu()]
        ):
            return  # thinned from the peak rate to the local one
        if ctx.is_present():
            self.create(ctx, workload, workload.work_of(draw))

    def create(self, ctx: Context, workload: Workload, work: float) -> None:
        pending = _Pending(Task(ctx.id, self.created, work, ctx.now + workload.deadline_ns), ctx.now)
        self.pending.append(pending)
        self.created += 1
        ctx.count(TASKS_CREATED)
        self._try(ctx, workload, pending, self._link.uplink(ctx))

    def on_result(self, ctx: Context, sender: int, result: Result) -> None:
        pending = self._take_pending(result.number)
        if pending is None:
            ctx.count("surplus_results")
            return
        row = _pack_row(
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
        ctx.record_row(TASK_TABLE, row)
        if self.tells_outcomes:
            ctx.tell(TaskEnded(result, pending.created_ns))

    def on_timeout(self, ctx: Context, sender: int, timer: TaskTimeout) -> None:
        if ctx.now != self.alarm_ns:
            return  # an earlier alarm took this one's place
        if not self.pending:
            self.alarm_ns = NEVER
            return
        workload = ctx.shared(Workload)
        for pending in [pending for pending in self.pending if pending.due_ns <= ctx.now]:
            pending.timeouts += 1
            if ctx.now >= pending.task.deadline_ns or pending.timeouts > workload.retries:
                self._close(ctx, pending, self._cause(ctx, pending))
            else:
                self._try(ctx, workload, pending, self._link.uplink(ctx) if ctx.is_present() else NOBODY)
        self.alarm_ns = NEVER
        if self.pending:
            self._wake_by(ctx, min([pending.due_ns for pending in self.pending]))

    def on_linked(self, ctx: Context, sender: int, notice: Linked) -> None:
        """Send what was waiting for a link."""
        for pending in self.pending:
            if pending.waits_for_link:
                self._try(ctx, ctx.shared(Workload), pending, self._link.rsu)

    def finish(self, ctx: Context) -> None:
        self.abandon(ctx, Outcome.IN_FLIGHT)

    def abandon(self, ctx: Context, outcome: Outcome) -> None:
        """End every pending task with this outcome."""
        for pending in list(self.pending):
            self._close(ctx, pending, outcome)

    def _take_pending(self, number: int) -> _Pending | None:
        low, high = 0, len(self.pending)
        while low < high:
            middle = (low + high) >> 1
            found = self.pending[middle].task.number
            if found == number:
                return self.pending.pop(middle)
            low, high = (middle + 1, high) if found < number else (low, middle)
        return None

    def _try(self, ctx: Context, workload: Workload, pending: _Pending, rsu: int) -> None:
        deadline_ns = pending.task.deadline_ns
        pending.waits_for_link = rsu == NOBODY
        if rsu != NOBODY:
            pending.attempts += 1
            before_ns = ctx.meter.block_ns
            ctx.send(rsu, pending.task, workload.size_bytes)
            pending.block_ns += ctx.meter.block_ns - before_ns
        due_ns = ctx.now + workload.timeout_ns
        # With no retry left, a slow result is still welcome until the deadline.
        if due_ns > deadline_ns or (pending.timeouts == workload.retries and deadline_ns < NEVER):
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
        self.on_result(ctx, ctx.id, silence)
