"""An RSU's members as servers. The queues are at the RSU, and a member has one task at a time."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from math import fsum

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.server_queue import Finish, WaitingLine, refusal_of, result_of
from fogway.core.clock import to_ns, to_s
from fogway.core.messages import Timer
from fogway.core.messages.reports import Fog
from fogway.core.messages.tasks import Assignment, Computed, Job, Outcome, Server
from fogway.core.rates import RateEstimate

_SILENCES = 2
"""A member that misses this many tasks in a row gets no more until it renews its promise."""
_RADIO_WEIGHT = 0.02
"""Of the latest task, in the running mean of the radio time."""


class AnswerDue(Timer, frozen=True):
    vehicle: int
    ticket: int


@dataclass(slots=True)
class _Errand:
    job: Job
    ticket: int
    kind: Server
    sent_ns: int
    wait_ns: int


class MemberQueues:
    """Steady members share one queue, an M/M/l. A passing member takes one task from another as it arrives.

    Parked members are steady. Without a planner, so are the moving ones.
    """

    def __init__(self, ctx: Context, finish: Finish, give_back: Callable[[Context, Job], None]) -> None:
        limit = ctx.scenario.rsus.queue_limit
        self.steady, self.passing = WaitingLine(limit, finish), WaitingLine(limit, finish)
        self.rates_hz: dict[int, float] = {}
        """Of the steady members."""
        self.idle: dict[int, None] = {}
        self._kinds: dict[int, Server] = {}
        self._errands: dict[int, _Errand] = {}
        self._silences: Counter[int] = Counter()
        self._finish, self._give_back = finish, give_back
        self._tickets, self._passed = ctx.now, 0  # no ticket from before a failure comes up again
        # The vehicles around an RSU that comes up all join within a beacon and a scan. They did not arrive.
        settling_ns = ctx.scenario.beacon_age_ns + to_ns(ctx.scenario.vehicles.scan_period_s)
        self._counting_from_ns = ctx.now + settling_ns
        self._arrivals = RateEstimate(ctx.scenario.dispatch.window_s, self._counting_from_ns)
        self._radio_s = 2 * ctx.scenario.network.radio_latency_s
        self._passing_work_s = 1 / ctx.scenario.pooling.service_rate_hz

    @property
    def jobs(self) -> int:
        return len(self._errands) + len(self.steady.waiting) + len(self.passing.waiting)

    def handlers(self) -> Handlers:
        return {Computed: self._on_computed, AnswerDue: self._on_answer_due}

    def submit(self, ctx: Context, job: Job) -> None:
        """There must be a steady member."""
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
            self._assign(ctx, vehicle, Server.PASSING, rate_hz, *first)

    def remove(self, ctx: Context, vehicle: int, abandons: bool = False) -> None:
        """It gets no more tasks. It may still finish the one that it has, unless it `abandons` it."""
        for table in (self.rates_hz, self.idle, self._kinds, self._silences):
            table.pop(vehicle, None)
        if abandons and vehicle in self._errands:
            self._recall(ctx, vehicle)
        while not self.rates_hz and (first := self.steady.next(ctx)):
            self._give_back(ctx, first[0])

    def report(self, ctx: Context) -> Fog:
        work, rates_hz, line = ctx.scenario.tasks.work, self.rates_hz.values(), self.passing.waiting
        while line and line[0][0].taken_ns + ctx.scenario.tasks.lifetime_ns <= ctx.now:
            job = line.popleft()[0]  # nobody may ever pass, and the vehicle has given up by now
            self._finish(ctx, job, refusal_of(job, Outcome.DEADLINE))
        total_hz = fsum(1 / (work / rate_hz + self._radio_s) for rate_hz in rates_hz)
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
        ctx.send(vehicle, Assignment(self._tickets, job.task), scenario.tasks.size_bytes)
        patience_s = work / rate_hz + self._radio_s + scenario.dispatch.member_timeout_s
        ctx.after(to_ns(patience_s), AnswerDue(vehicle, self._tickets))

    def _free(self, ctx: Context, vehicle: int) -> None:
        if vehicle in self.rates_hz:
            if first := self.steady.next(ctx):
                self._assign(ctx, vehicle, self._kinds[vehicle], self.rates_hz[vehicle], *first)
            else:
                self.idle[vehicle] = None

    def _on_computed(self, ctx: Context, vehicle: int, answer: Computed) -> None:
        errand = self._errands.get(vehicle)
        if errand is None or errand.ticket != answer.ticket:
            self._radio_s += _RADIO_WEIGHT * ctx.scenario.dispatch.member_timeout_s  # it was merely slow
            return
        del self._errands[vehicle]
        self._silences.pop(vehicle, None)
        self._radio_s += _RADIO_WEIGHT * (to_s(ctx.now - errand.sent_ns - answer.compute_ns) - self._radio_s)
        job = errand.job
        self._finish(ctx, job, result_of(job, errand.kind, vehicle, errand.wait_ns, answer.compute_ns))
        self._free(ctx, vehicle)

    def _on_answer_due(self, ctx: Context, sender: int, timer: AnswerDue) -> None:
        vehicle = timer.vehicle
        if vehicle in self._errands and self._errands[vehicle].ticket == timer.ticket:
            self._silences[vehicle] += 1
            if self._silences[vehicle] >= _SILENCES or vehicle not in self.rates_hz:
                self.remove(ctx, vehicle)
            self._recall(ctx, vehicle)
            self._free(ctx, vehicle)

    def _recall(self, ctx: Context, vehicle: int) -> None:
        job = self._errands.pop(vehicle).job
        if job.redispatches < ctx.scenario.dispatch.redispatches:
            ctx.count("redispatches")
            self._give_back(ctx, Job(job.task, job.origin, job.taken_ns, job.redispatches + 1))
        else:
            self._finish(ctx, job, refusal_of(job, Outcome.SERVER_LEFT))
