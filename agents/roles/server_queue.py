"""Identical servers behind one first-come, first-served queue, for tasks and for services' requests alike."""

from collections import deque
from collections.abc import Callable

from msgspec.structs import replace

from fogway.agents.context import Context
from fogway.core.clock import NS_PER_S, to_ns
from fogway.core.layout import NOBODY
from fogway.core.messages import Timer
from fogway.core.messages.services import Reply
from fogway.core.messages.tasks import COMPLETED, Job, Outcome, Result, Returned, Server
from fogway.core.rates import RateEstimate

_LEAST_SPARE = 0.01

Finish = Callable[[Context, Job, Result], None]
"""Called exactly once for each job, whether it ran or not."""


class Served(Timer, frozen=True):
    job: Job
    wait_ns: int
    compute_ns: int


class ServiceDone(Timer, frozen=True):
    reply: Reply
    compute_ns: int


def send_back(ctx: Context, job: Job, result: Result) -> None:
    ctx.send(job.origin, Returned(result), ctx.scenario.tasks.result_bytes)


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
    def __init__(
        self, ctx: Context, kind: Server, servers: int, rate_hz: float, limit: int, finish: Finish
    ) -> None:
        super().__init__(limit, finish)
        self.servers = self.idle = servers
        self.capacity_hz = servers * rate_hz
        self.requests: deque[tuple[Reply, int]] = deque()
        self._kind, self._ns_per_work = kind, NS_PER_S / rate_hz
        self._answering = RateEstimate(ctx.scenario.dispatch.window_s, ctx.now)
        self._answered_ns = 0

    @property
    def jobs(self) -> int:
        return self.servers - self.idle + len(self.waiting) + len(self.requests)

    def spare(self, ctx: Context) -> float:
        """The share of the servers' time that requests have lately left to tasks."""
        self._answering.add(self._answered_ns / NS_PER_S, ctx.now)
        self._answered_ns = 0
        return max(1 - self._answering.hz / max(self.servers, 1), _LEAST_SPARE)

    def submit(self, ctx: Context, job: Job) -> None:
        if self.idle:
            self.idle -= 1
            self._start(ctx, job, 0)
        else:
            self.wait(ctx, job)

    def answer(self, ctx: Context, reply: Reply) -> None:
        """Gives a `ServiceDone`, after which the caller must `release`. A full queue drops the request."""
        if self.idle:
            self.idle -= 1
            self._start_answer(ctx, reply)
        elif len(self.requests) < self._limit:
            self.requests.append((reply, ctx.now))

    def on_served(self, ctx: Context, sender: int, done: Served) -> None:
        self._finish(ctx, done.job, result_of(done.job, self._kind, ctx.id, done.wait_ns, done.compute_ns))
        self.release(ctx, done.compute_ns)

    def release(self, ctx: Context, compute_ns: int) -> None:
        """A server has finished, and takes whatever has waited longest."""
        ctx.meter.busy_ns += compute_ns
        waiting, requests = self.waiting, self.requests
        if waiting and not (requests and requests[0][1] < waiting[0][1]) and (first := self.next(ctx)):
            self._start(ctx, *first)
        elif requests:
            reply, since_ns = requests.popleft()
            self._start_answer(ctx, replace(reply, wait_ns=ctx.now - since_ns))
        else:
            self.idle += 1

    def _start(self, ctx: Context, job: Job, wait_ns: int) -> None:
        compute_ns = int(job.task.work * self._ns_per_work)
        ctx.after(compute_ns, Served(job, wait_ns, compute_ns))

    def _start_answer(self, ctx: Context, reply: Reply) -> None:
        compute_ns = to_ns(ctx.scenario.services.catalogue[reply.call.key[1]].compute_s)
        self._answered_ns += compute_ns
        ctx.after(compute_ns, ServiceDone(reply, compute_ns))
