"""The identical servers of an RSU or a cloudlet. Tasks and other work share them, first come first served."""

# fogway: compile

from collections import deque
from typing import Final

from fogway.agents.context import Context, Role
from fogway.agents.tasks.jobs import JobEnded, WaitingLine, complete, send_back
from fogway.core.clock import NS_PER_S
from fogway.core.data import Data
from fogway.core.events import Timer
from fogway.core.gauges import Gauges
from fogway.core.rates import RateEstimate
from fogway.core.tasks.messages import Job, Server

_LEAST_SPARE: Final = 0.01


class Served(Timer):
    job: Job
    wait_ns: int
    compute_ns: int


class OtherWork(Data):
    """What another protocol runs on the servers. That protocol calls `Servers.release` when it is done."""

    def begin(self, ctx: Context, wait_ns: int) -> int:
        """Called when a server takes it up. Gives the time that it will compute for."""
        raise NotImplementedError


class Servers(Role):
    def __init__(self, ctx: Context) -> None:
        scenario, layout = ctx.scenario, ctx.layout
        if ctx.id < layout.rsus:
            kind, count, rate_hz = Server.RSU, scenario.rsus.servers, layout.rsu_rate_hz
            limit = scenario.rsus.queue_limit
        else:
            kind, count = Server.CLOUDLET, layout.cloudlet_servers[layout.region_of[ctx.id]]
            rate_hz, limit = scenario.cloudlets.service_rate_hz, scenario.cloudlets.queue_limit
        self.count = self.idle = count
        self.capacity_hz = count * rate_hz
        self.line = WaitingLine(limit)
        self._others: deque[tuple[OtherWork, int]] = deque()
        self._kind: Server = kind
        self._ns_per_work = NS_PER_S / rate_hz
        self._other_load = RateEstimate(scenario.dispatch.window_s, ctx.now)
        self._other_ns = 0
        """Server time that went to other work since that estimate was last updated."""

    def show(self, ctx: Context, gauges: Gauges) -> None:
        gauges.jobs += self.count - self.idle + len(self.line.waiting) + len(self._others)
        gauges.servers += self.count

    def spare(self, ctx: Context) -> float:
        """The share of the servers' time that other work has lately left to tasks."""
        self._other_load.add(self._other_ns / NS_PER_S, ctx.now)
        self._other_ns = 0
        return max(1 - self._other_load.hz / max(self.count, 1), _LEAST_SPARE)

    def submit(self, ctx: Context, job: Job) -> None:
        if self.idle:
            self.idle -= 1
            self._start(ctx, job, 0)
        else:
            self.line.wait(ctx, job)

    def submit_other(self, ctx: Context, work: OtherWork) -> None:
        """A full queue drops the work."""
        if self.idle:
            self.idle -= 1
            self._other_ns += work.begin(ctx, 0)
        elif len(self._others) < self.line.limit:
            self._others.append((work, ctx.now))

    def on_job(self, ctx: Context, sender: int, job: Job) -> None:
        self.submit(ctx, job)

    def on_served(self, ctx: Context, sender: int, done: Served) -> None:
        complete(ctx, done.job, self._kind, ctx.id, done.wait_ns, done.compute_ns)
        self.release(ctx, done.compute_ns)

    def return_result(self, ctx: Context, sender: int, ended: JobEnded) -> None:
        send_back(ctx, ended)

    def release(self, ctx: Context, compute_ns: int) -> None:
        """A server has finished, and takes whatever has waited longest."""
        ctx.meter.busy_ns += compute_ns
        jobs, others = self.line.waiting, self._others
        if jobs and not (others and others[0][1] < jobs[0][1]) and (first := self.line.next(ctx)):
            self._start(ctx, first[0], first[1])
        elif others:
            work, since_ns = others.popleft()
            self._other_ns += work.begin(ctx, ctx.now - since_ns)
        else:
            self.idle += 1

    def _start(self, ctx: Context, job: Job, wait_ns: int) -> None:
        compute_ns = int(job.task.work * self._ns_per_work)
        ctx.after(compute_ns, Served(job, wait_ns, compute_ns))
