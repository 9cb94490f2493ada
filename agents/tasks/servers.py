"""The identical servers of an RSU, a cloudlet or the cloud. Tasks and other work share them."""

# fogway: compile

from bisect import insort
from collections import deque
from typing import Final

from fogway.agents.context import Context, Role
from fogway.agents.tasks.jobs import RANK, JobEnded, OtherWork, WaitingLine, complete, send_back
from fogway.agents.tasks.time_sharing import ShareDue, TimeSharing
from fogway.core.clock import NS_PER_S, to_s
from fogway.core.events import Timer
from fogway.core.gauges import Gauges
from fogway.core.rates import RateEstimate
from fogway.core.tasks.disciplines import Discipline, rank_in
from fogway.core.tasks.messages import Job, Server

_LEAST_SPARE: Final = 0.01


class Served(Timer):
    job: Job
    wait_ns: int
    compute_ns: int


class OtherServed(Timer):
    work: OtherWork
    wait_ns: int


class Servers(Role):
    def __init__(self, ctx: Context) -> None:
        scenario, layout = ctx.scenario, ctx.layout
        if ctx.id < layout.rsus:
            kind, count, rate_hz = Server.RSU, layout.servers[ctx.id], layout.rates_hz[ctx.id]
            limit, discipline = scenario.rsus.queue_limit, scenario.rsus.discipline
        elif ctx.id < layout.global_agent:
            kind, count, rate_hz = Server.CLOUDLET, layout.servers[ctx.id], layout.rates_hz[ctx.id]
            limit, discipline = scenario.cloudlets.queue_limit, scenario.cloudlets.discipline
        else:
            kind, count, rate_hz = Server.CLOUD, scenario.cloud.servers, scenario.cloud.service_rate_hz
            limit, discipline = scenario.cloud.queue_limit, "fifo"
        self.count = self.idle = count
        self.rate_hz, self.capacity_hz = rate_hz, count * rate_hz
        self.line = WaitingLine(limit, Discipline[discipline.upper()])
        self._others: deque[tuple[OtherWork, int, float]] = deque()
        """In the form and the order of the line."""
        self._sharing = TimeSharing(count, limit, kind) if discipline == "shared" and count else None
        self._kind: Server = kind
        self._ns_per_work = NS_PER_S / rate_hz
        self._other_load = RateEstimate(scenario.dispatch.window_s, ctx.now)
        self._other_ns = 0
        """Server time that went to other work since that estimate was last updated."""

    def show(self, ctx: Context, gauges: Gauges) -> None:
        gauges.jobs += self.count - self.idle + self.queued() + len(self._others)
        gauges.servers += self.count

    def queued(self) -> int:
        """The tasks that wait. Under processor sharing: how many more are present than there are servers."""
        return (
            len(self.line.waiting) if self._sharing is None else max(self._sharing.present() - self.count, 0)
        )

    def work_ahead_s(self, now: int, priority: float, deadline_ns: int) -> float:
        """The time on one server of all that waits, and would go before such a task."""
        rank, ahead_ns = rank_in(self.line.discipline, priority, deadline_ns), 0.0
        for job, _, its_rank in self.line.waiting:
            if its_rank <= rank and job.task.deadline_ns > now:
                ahead_ns += job.task.work * self._ns_per_work
        for work, _, its_rank in self._others:
            if its_rank <= rank:
                ahead_ns += work.compute_ns
        return to_s(ahead_ns)

    def spare(self, ctx: Context) -> float:
        """The share of the servers' time that other work has lately left to tasks."""
        self._other_load.add(self._other_ns / NS_PER_S, ctx.now)
        self._other_ns = 0
        return max(1 - self._other_load.hz / max(self.count, 1), _LEAST_SPARE)

    def submit(self, ctx: Context, job: Job) -> None:
        if self._sharing is not None:
            self._sharing.add_job(ctx, job, int(job.task.work * self._ns_per_work))
            self.idle = self._sharing.idle()
        elif self.idle:
            self.idle -= 1
            self._start(ctx, job, 0)
        else:
            self.line.wait(ctx, job)

    def submit_other(self, ctx: Context, work: OtherWork) -> None:
        """A full queue drops the work that it would serve last."""
        if self._sharing is not None:
            self._other_ns += work.compute_ns * self._sharing.add_other(ctx, work)
            self.idle = self._sharing.idle()
        elif self.idle:
            self.idle -= 1
            self._start_other(ctx, work, 0)
        else:
            rank = rank_in(self.line.discipline, work.priority, work.deadline_ns)
            insort(self._others, (work, ctx.now, rank), key=RANK)
            if len(self._others) > self.line.limit:
                self._others.pop()

    def on_job(self, ctx: Context, sender: int, job: Job) -> None:
        self.submit(ctx, job)

    def on_served(self, ctx: Context, sender: int, done: Served) -> None:
        complete(ctx, done.job, self._kind, ctx.id, done.wait_ns, done.compute_ns)
        self._release(ctx, done.compute_ns)

    def on_other_served(self, ctx: Context, sender: int, done: OtherServed) -> None:
        done.work.finish(ctx, done.wait_ns)
        self._release(ctx, done.work.compute_ns)

    def on_share_due(self, ctx: Context, sender: int, timer: ShareDue) -> None:
        assert self._sharing is not None, "only shared servers set this timer"
        self._sharing.on_due(ctx, timer)
        self.idle = self._sharing.idle()

    def return_result(self, ctx: Context, sender: int, ended: JobEnded) -> None:
        send_back(ctx, ended)

    def _release(self, ctx: Context, compute_ns: int) -> None:
        """A server has finished, and takes whatever is next."""
        ctx.meter.busy_ns += compute_ns
        others = self._others
        if self._is_a_job_next(ctx) and (first := self.line.next(ctx)):
            self._start(ctx, first[0], first[1])
        elif others:
            work, since_ns, _ = others.popleft()
            self._start_other(ctx, work, ctx.now - since_ns)
        else:
            self.idle += 1

    def _is_a_job_next(self, ctx: Context) -> bool:
        jobs, others = self.line.waiting, self._others
        if not others:
            return bool(jobs)
        if self.line.discipline is not Discipline.FIFO:
            self.line.drop_late(ctx)  # or a late job would win the turn for the one behind it
        return bool(jobs) and (jobs[0][2], jobs[0][1]) <= (others[0][2], others[0][1])

    def _start(self, ctx: Context, job: Job, wait_ns: int) -> None:
        compute_ns = int(job.task.work * self._ns_per_work)
        ctx.after(compute_ns, Served(job, wait_ns, compute_ns))

    def _start_other(self, ctx: Context, work: OtherWork, wait_ns: int) -> None:
        self._other_ns += work.compute_ns
        ctx.after(work.compute_ns, OtherServed(work, wait_ns))
