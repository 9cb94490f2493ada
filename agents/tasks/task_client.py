"""A vehicle's own tasks, from creation to their one recorded outcome."""

# fogway: compile

from struct import Struct
from typing import Final

from fogway.agents.context import Context, Role
from fogway.agents.link.radio_link import Linked, RadioLink
from fogway.agents.tasks.pending import Pending, Planner, Sending
from fogway.core.clock import NEVER, NS_PER_S, to_ns
from fogway.core.events import Notice, Timer
from fogway.core.layout import NOBODY
from fogway.core.tasks.messages import Outcome, Result, Task, unanswered
from fogway.core.tasks.records import ROW_FORMAT, TASK_TABLE, TASKS_CREATED
from fogway.core.tasks.workload import Workload

_pack_row: Final = Struct(ROW_FORMAT).pack


class TaskDue(Timer):
    pass


class TaskTimeout(Timer):
    pass


class TaskEnded(Notice):
    """A task of this vehicle's has its outcome."""

    result: Result
    created_ns: int


def creates_tasks(ctx: Context) -> bool:
    """Every vehicle does but those of the rented fleet."""
    return not ctx.layout.is_fleet(ctx.id)


class TaskClient(Role):
    """One timer serves all pending tasks, so a task that is answered in time rarely costs an extra event."""

    def __init__(self, ctx: Context) -> None:
        self._link, self._demand = ctx.role(RadioLink), ctx.rng("demand")
        self._shapes = None if ctx.shared(Workload).differs_in_work_alone else ctx.rng("task shapes")
        self.created = 0
        self.pending: list[Pending] = []
        """In the order of their serial numbers. A list costs fewer cache misses than a dict would."""
        self.alarm_ns: int = NEVER
        self.planner: Planner | None = None
        """A later role that chooses where tasks run sets this. Without one, they go to the serving RSU."""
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
            self.create(ctx, workload, workload.drawn_task(ctx.id, self.created, ctx.now, draw, self._shapes))

    def create(self, ctx: Context, workload: Workload, task: Task) -> None:
        """The task's number must be `created`."""
        self.created += 1
        ctx.count(TASKS_CREATED)
        pending = Pending(task, ctx.now)
        pending.x, pending.y = ctx.position()
        if self.planner is not None:
            self.planner.take(ctx, pending)
        else:
            pending.price_mu = workload.rsu_price_mu * task.work
            self.begin(ctx, workload, pending)

    def begin(self, ctx: Context, workload: Workload, pending: Pending) -> None:
        """Send a task or a step on its way, and follow it to its end."""
        waiting = self.pending
        if waiting and waiting[-1].serial > pending.serial:
            waiting.insert(self._place_of(pending.serial), pending)
        else:
            waiting.append(pending)
        if ctx.is_present():
            self.send(ctx, workload, pending)
        else:
            self.close(ctx, pending, Outcome.VEHICLE_LEFT)

    def find(self, task: Task) -> Pending | None:
        serial = task.serial()
        at = self._place_of(serial)
        return self.pending[at] if at < len(self.pending) and self.pending[at].serial == serial else None

    def on_result(self, ctx: Context, sender: int, result: Result) -> None:
        serial = result.task.serial()
        at = self._place_of(serial)
        if at == len(self.pending) or self.pending[at].serial != serial:
            ctx.count("surplus_results")
            return
        pending = self.pending.pop(at)
        pending.is_open = False
        if self.planner is not None:
            self.planner.end(ctx, pending, result)
        else:
            self.record(ctx, pending, result, 0)

    def record(self, ctx: Context, task: Pending, result: Result, steps_nj: int) -> None:
        """Called once for each whole task."""
        row = _pack_row(
            ctx.id,
            result.task.number,
            task.created_ns,
            ctx.now,
            result.outcome,
            task.attempts,
            result.origin,
            result.server_kind,
            result.server,
            result.taken_ns,
            result.wait_ns,
            result.compute_ns,
            task.block_ns,
            result.task.kind,
            task.x,
            task.y,
            task.own_ns,
            steps_nj,
            task.price_mu if result.outcome is Outcome.COMPLETED else 0.0,
        )
        ctx.record_row(TASK_TABLE, row)
        if self.tells_outcomes:
            ctx.tell(TaskEnded(result, task.created_ns))

    def on_timeout(self, ctx: Context, sender: int, timer: TaskTimeout) -> None:
        if ctx.now != self.alarm_ns:
            return  # an earlier alarm took this one's place
        if not self.pending:
            self.alarm_ns = NEVER
            return
        workload = ctx.shared(Workload)
        for pending in [pending for pending in self.pending if pending.due_ns <= ctx.now]:
            if not pending.is_open:
                continue  # another step of its task has just failed
            pending.timeouts += 1
            if (
                ctx.now >= pending.task.deadline_ns
                or pending.timeouts > workload.kinds[pending.task.kind].retries
            ):
                self.close(ctx, pending, self._cause(ctx, pending))
            else:
                self.send(ctx, workload, pending)
        self.alarm_ns = NEVER
        if self.pending and (due_ns := min([pending.due_ns for pending in self.pending])) < NEVER:
            self._wake_by(ctx, due_ns)

    def on_linked(self, ctx: Context, sender: int, notice: Linked) -> None:
        """Send what was waiting for a link."""
        for pending in self.pending:
            if pending.waits_for_link:
                self._send_by(ctx, ctx.shared(Workload), pending, self._link.rsu)

    def finish(self, ctx: Context) -> None:
        self.abandon(ctx, Outcome.IN_FLIGHT)

    def abandon(self, ctx: Context, outcome: Outcome) -> None:
        """End every pending task with this outcome."""
        while self.pending:
            self.close(ctx, self.pending[0], outcome)

    def close(self, ctx: Context, pending: Pending, outcome: Outcome) -> None:
        """End a task that no server has answered."""
        self.on_result(ctx, ctx.id, unanswered(pending.task, outcome))

    def send(self, ctx: Context, workload: Workload, pending: Pending) -> None:
        self._send_by(ctx, workload, pending, self._link.uplink(ctx) if ctx.is_present() else NOBODY)

    def _send_by(self, ctx: Context, workload: Workload, pending: Pending, rsu: int) -> None:
        """`rsu` is the one that serves the vehicle, or `NOBODY`."""
        task, before_ns = pending.task, ctx.meter.block_ns
        if pending.route is not None:
            sending = pending.route.send(ctx, task, rsu)
        elif rsu == NOBODY:
            sending = Sending.NO_LINK
        else:
            sending = Sending.SENT
            ctx.send(rsu, task, task.size_bytes)
        pending.waits_for_link = sending is Sending.NO_LINK
        if sending is Sending.SENT or sending is Sending.SAFE:
            pending.attempts += 1
            pending.block_ns += ctx.meter.block_ns - before_ns
        kind, deadline_ns = workload.kinds[task.kind], task.deadline_ns
        due_ns = ctx.now + kind.timeout_ns
        # With no retry left, a slow result is still welcome until the deadline.
        is_last = pending.timeouts == kind.retries and deadline_ns < NEVER
        if due_ns > deadline_ns or is_last or sending is Sending.SAFE:
            due_ns = deadline_ns
        pending.due_ns = due_ns
        if due_ns < self.alarm_ns:
            self._wake_by(ctx, due_ns)

    def _place_of(self, serial: int) -> int:
        """Where this serial number is in `pending`, or would be."""
        low, high = 0, len(self.pending)
        while low < high:
            middle = (low + high) >> 1
            low, high = (middle + 1, high) if self.pending[middle].serial < serial else (low, middle)
        return low

    def _wake_by(self, ctx: Context, due_ns: int) -> None:
        self.alarm_ns = due_ns
        ctx.after(due_ns - ctx.now, TaskTimeout())

    @staticmethod
    def _cause(ctx: Context, pending: Pending) -> Outcome:
        if not ctx.is_present():
            return Outcome.VEHICLE_LEFT
        if pending.waits_for_link:
            return Outcome.NO_COVERAGE
        if pending.route is not None and pending.route.has_lost_its_server(ctx):
            return Outcome.SERVER_LEFT
        return Outcome.DEADLINE if ctx.now >= pending.task.deadline_ns else Outcome.TIMEOUT
