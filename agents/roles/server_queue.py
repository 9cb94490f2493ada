"""Identical servers behind one first-come, first-served queue."""

from collections import deque
from collections.abc import Callable

from fogway.agents.context import Context
from fogway.core.clock import NS_PER_S
from fogway.core.layout import NOBODY
from fogway.core.messages import Timer
from fogway.core.messages.tasks import COMPLETED, Job, Outcome, Result, Server

Finish = Callable[[Context, Job, Result], None]
"""Called exactly once for each job, whether it ran or not."""


class Served(Timer, frozen=True):
    job: Job
    wait_ns: int
    compute_ns: int


def result_of(job: Job, kind: Server, server: int, wait_ns: int, compute_ns: int) -> Result:
    vehicle, number = job.task.vehicle, job.task.number
    return Result(vehicle, number, COMPLETED, kind, server, job.origin, job.taken_ns, wait_ns, compute_ns)


def refusal_of(job: Job, cause: Outcome) -> Result:
    vehicle, number = job.task.vehicle, job.task.number
    return Result(vehicle, number, cause, Server.NONE, NOBODY, job.origin, job.taken_ns, 0, 0)


class WaitingLine:
    """The queue in front of any kind of server. It is bounded, and passes over tasks that are too late."""

    def __init__(self, limit: int, finish: Finish) -> None:
        self.waiting: deque[tuple[Job, int]] = deque()
        self._limit, self._finish = limit, finish

    def wait(self, ctx: Context, job: Job) -> None:
        if len(self.waiting) < self._limit:
            self.waiting.append((job, ctx.now))
        else:
            self._finish(ctx, job, refusal_of(job, Outcome.QUEUE_FULL))

    def next(self, ctx: Context) -> tuple[Job, int] | None:
        """The first job, and how long it waited."""
        while self.waiting:
            job, since_ns = self.waiting.popleft()
            if job.task.deadline_ns > ctx.now:
                return job, ctx.now - since_ns
            self._finish(ctx, job, refusal_of(job, Outcome.DEADLINE))
        return None


class ServerQueue(WaitingLine):
    def __init__(self, kind: Server, servers: int, rate_hz: float, limit: int, finish: Finish) -> None:
        super().__init__(limit, finish)
        self.servers = self.idle = servers
        self.capacity_hz = servers * rate_hz
        self._kind, self._ns_per_work = kind, NS_PER_S / rate_hz

    @property
    def jobs(self) -> int:
        return self.servers - self.idle + len(self.waiting)

    def submit(self, ctx: Context, job: Job) -> None:
        if self.idle:
            self.idle -= 1
            self._start(ctx, job, 0)
        else:
            self.wait(ctx, job)

    def on_served(self, ctx: Context, sender: int, done: Served) -> None:
        self._finish(ctx, done.job, result_of(done.job, self._kind, ctx.id, done.wait_ns, done.compute_ns))
        if self.waiting and (first := self.next(ctx)):
            self._start(ctx, *first)
        else:
            self.idle += 1

    def _start(self, ctx: Context, job: Job, wait_ns: int) -> None:
        compute_ns = int(job.task.work * self._ns_per_work)
        ctx.after(compute_ns, Served(job, wait_ns, compute_ns))
