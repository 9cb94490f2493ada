"""An RSU's members as servers. The queues are at the RSU, and a member has one task at a time."""

# fogway: compile

from math import fsum
from typing import Final

from fogway.agents.context import Context, Role
from fogway.agents.tasks.jobs import WaitingLine, complete, refuse
from fogway.core.clock import to_ns, to_s
from fogway.core.data import Data
from fogway.core.dispatch.messages import Assignment, Computed, Fog
from fogway.core.events import Notice, Timer
from fogway.core.gauges import Gauges
from fogway.core.rates import RateEstimate
from fogway.core.tasks.disciplines import Discipline
from fogway.core.tasks.messages import Job, Outcome, Server
from fogway.core.tasks.workload import Workload

_SILENCES: Final = 2
"""A member that misses this many tasks in a row gets no more until it renews its promise."""
_RADIO_WEIGHT: Final = 0.02
"""Of the latest task, in the running mean of the radio time."""


class AnswerDue(Timer):
    vehicle: int
    ticket: int


class JobRecalled(Notice):
    """No member will serve this job after all, so it needs another server."""

    job: Job


class _Errand(Data):
    """A job that a member has been sent."""

    job: Job
    ticket: int
    kind: Server
    sent_ns: int
    wait_ns: int


class MemberQueues(Role):
    """Steady members share one queue, an M/M/l. A passing member takes one task from another as it arrives.

    Parked members are steady. So are moving ones, without a planner or with one that lets them stay.
    """

    def __init__(self, ctx: Context) -> None:
        limit, discipline = ctx.scenario.rsus.queue_limit, Discipline[ctx.scenario.rsus.discipline.upper()]
        self.steady, self.passing = WaitingLine(limit, discipline), WaitingLine(limit, discipline)
        self.rates_hz: dict[int, float] = {}
        """The work a second of each steady member."""
        self.on_call_hz: dict[int, float] = {}
        """The same of each vehicle that would be one, as soon as a plan needs it."""
        self.idle: dict[int, None] = {}
        self._kinds: dict[int, Server] = {}
        self._errands: dict[int, _Errand] = {}
        self._silences: dict[int, int] = {}
        self._tickets, self._passed = ctx.now, 0  # no ticket from before a failure comes up again
        # The vehicles around an RSU that comes up all join within a beacon and a scan. They did not arrive.
        settling_ns = ctx.scenario.beacon_age_ns + to_ns(ctx.scenario.vehicles.scan_period_s)
        self._counting_from_ns = ctx.now + settling_ns
        self._arrivals = RateEstimate(ctx.scenario.dispatch.window_s, self._counting_from_ns)
        self._radio_s = 2 * ctx.scenario.radio_hop_s
        self._passing_work_s = 1 / ctx.scenario.pooling.service_rate_hz

    def show(self, ctx: Context, gauges: Gauges) -> None:
        """Only the steady members count as servers."""
        gauges.jobs += len(self._errands) + len(self.steady.waiting) + len(self.passing.waiting)
        gauges.servers += len(self.rates_hz)

    def submit(self, ctx: Context, job: Job) -> None:
        """Give the job to a steady member, of which there must be one."""
        if self.idle:
            vehicle = next(iter(self.idle))
            del self.idle[vehicle]
            self._assign(ctx, vehicle, self._kinds[vehicle], self.rates_hz[vehicle], job, 0)
        else:
            self.steady.wait(ctx, job)

    def add(self, ctx: Context, vehicle: int, kind: Server, rate_hz: float) -> None:
        self._silences.pop(vehicle, None)
        self.rates_hz[vehicle], self._kinds[vehicle] = rate_hz, kind
        if vehicle not in self._errands and vehicle not in self.idle:
            self._free(ctx, vehicle)

    def pass_by(self, ctx: Context, vehicle: int, rate_hz: float, has_arrived: bool) -> None:
        """A moving vehicle has joined. One that was here all along takes a task, but is no arrival."""
        self._passed += has_arrived and ctx.now >= self._counting_from_ns
        self._passing_work_s += _RADIO_WEIGHT * (1 / rate_hz - self._passing_work_s)
        if vehicle not in self._errands and (first := self.passing.next(ctx)):
            self._assign(ctx, vehicle, Server.PASSING, rate_hz, first[0], first[1])

    def remove(self, ctx: Context, vehicle: int, abandons: bool = False) -> None:
        """Give a member no more tasks. It may still finish the one that it has, unless it `abandons` it."""
        for table in (self.rates_hz, self.idle, self._kinds, self._silences):
            table.pop(vehicle, None)
        if abandons and vehicle in self._errands:
            self._recall(ctx, vehicle)
        while not self.rates_hz and (first := self.steady.next(ctx)):
            ctx.tell(JobRecalled(first[0]))

    def report(self, ctx: Context) -> Fog:
        profile = ctx.shared(Workload).profile
        work, line = profile.work, self.passing.waiting
        rates_hz = [*self.rates_hz.values(), *self.on_call_hz.values()]
        while line and line[0][0].taken_ns + profile.lifetime_ns <= ctx.now:
            job = line.popleft()[0]  # nobody may ever pass, and the vehicle has given up by now
            refuse(ctx, job, Outcome.DEADLINE)
        total_hz = fsum([1 / (work / rate_hz + self._radio_s) for rate_hz in rates_hz])
        self._arrivals.add(self._passed, ctx.now)
        self._passed = 0
        mean_hz = total_hz / max(len(rates_hz), 1)
        return Fog(len(rates_hz), mean_hz, self._arrivals.hz, work * self._passing_work_s + self._radio_s)

    def _assign(
        self, ctx: Context, vehicle: int, kind: Server, rate_hz: float, job: Job, wait_ns: int
    ) -> None:
        scenario, work = ctx.scenario, job.task.work
        self._tickets += 1
        self._errands[vehicle] = _Errand(job, self._tickets, kind, ctx.now, wait_ns)
        ctx.send(vehicle, Assignment(self._tickets, job.task), job.task.size_bytes)
        patience_s = work / rate_hz + self._radio_s + scenario.dispatch.member_timeout_s
        ctx.after(to_ns(patience_s), AnswerDue(vehicle, self._tickets))

    def _free(self, ctx: Context, vehicle: int) -> None:
        if vehicle in self.rates_hz:
            if first := self.steady.next(ctx):
                self._assign(ctx, vehicle, self._kinds[vehicle], self.rates_hz[vehicle], first[0], first[1])
            else:
                self.idle[vehicle] = None

    def on_computed(self, ctx: Context, vehicle: int, answer: Computed) -> None:
        errand = self._errands.get(vehicle)
        if errand is None or errand.ticket != answer.ticket:
            self._radio_s += _RADIO_WEIGHT * ctx.scenario.dispatch.member_timeout_s  # it was merely slow
            return
        del self._errands[vehicle]
        self._silences.pop(vehicle, None)
        self._radio_s += _RADIO_WEIGHT * (to_s(ctx.now - errand.sent_ns - answer.compute_ns) - self._radio_s)
        complete(ctx, errand.job, errand.kind, vehicle, errand.wait_ns, answer.compute_ns)
        self._free(ctx, vehicle)

    def on_answer_due(self, ctx: Context, sender: int, timer: AnswerDue) -> None:
        vehicle = timer.vehicle
        if vehicle in self._errands and self._errands[vehicle].ticket == timer.ticket:
            self._silences[vehicle] = self._silences.get(vehicle, 0) + 1
            if self._silences[vehicle] >= _SILENCES or vehicle not in self.rates_hz:
                self.remove(ctx, vehicle)
            self._recall(ctx, vehicle)
            self._free(ctx, vehicle)

    def _recall(self, ctx: Context, vehicle: int) -> None:
        job = self._errands.pop(vehicle).job
        if job.redispatches < ctx.scenario.dispatch.redispatches:
            ctx.count("redispatches")
            ctx.tell(JobRecalled(Job(job.task, job.origin, job.taken_ns, job.redispatches + 1)))
        else:
            refuse(ctx, job, Outcome.SERVER_LEFT)
