"""Identical servers behind one first-come, first-served queue."""

from collections import deque
from collections.abc import Callable

from fogway.agents.context import Context
from fogway.core.clock import NS_PER_S
from fogway.core.layout import NOBODY
from fogway.core.messages import COMPLETED, Job, Outcome, Result, Server, Timer

Finish = Callable[[Context, Result], None]
"""Called exactly once for each job, whether it ran or not."""


class Served(Timer, frozen=True):
    result: Result


def refusal_of(job: Job, cause: Outcome) -> Result:
    return Result(
        job.task.vehicle, job.task.number, cause, Server.NONE, NOBODY, job.origin, job.taken_ns, 0, 0
    )


class ServerQueue:
    def __init__(self, kind: Server, servers: int, rate_hz: float, limit: int, finish: Finish) -> None:
        self.servers = self.idle = servers
        self.waiting: deque[tuple[Job, int]] = deque()
        self._kind, self._limit, self._finish = kind, limit, finish
        self._ns_per_work = NS_PER_S / rate_hz

    @property
    def jobs(self) -> int:
        return self.servers - self.idle + len(self.waiting)

    def submit(self, ctx: Context, job: Job) -> None:
        if self.idle:
            self.idle -= 1
            self._start(ctx, job, 0)
        elif len(self.waiting) < self._limit:
            self.waiting.append((job, ctx.now))
        else:
            self._finish(ctx, refusal_of(job, Outcome.QUEUE_FULL))

    def on_served(self, ctx: Context, sender: int, timer: Served) -> None:
        self._finish(ctx, timer.result)
        while self.waiting:
            job, since_ns = self.waiting.popleft()
            if job.task.deadline_ns > ctx.now:
                self._start(ctx, job, ctx.now - since_ns)
                return
            self._finish(ctx, refusal_of(job, Outcome.DEADLINE))
        self.idle += 1

    def _start(self, ctx: Context, job: Job, wait_ns: int) -> None:
        task = job.task
        compute_ns = int(task.work * self._ns_per_work)
        where = self._kind, ctx.id, job.origin
        result = Result(task.vehicle, task.number, COMPLETED, *where, job.taken_ns, wait_ns, compute_ns)
        ctx.after(compute_ns, Served(result))
