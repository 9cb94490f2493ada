"""What every kind of server needs: a queue for its jobs, and the ways in which a job ends."""

# fogway: compile

from bisect import insort
from collections import deque
from operator import itemgetter
from typing import Final

from fogway.agents.context import Context
from fogway.core.data import Data, State
from fogway.core.events import Notice
from fogway.core.layout import NOBODY
from fogway.core.tasks.disciplines import Discipline, rank_in
from fogway.core.tasks.messages import Job, Outcome, Result, Returned, Server

RANK: Final = itemgetter(2)
"""Of an entry in a queue."""


class JobEnded(Notice):
    """Given exactly once for each job that a node was to serve, whether it ran or not."""

    job: Job
    result: Result


class OtherWork(Data):
    """What another protocol runs on a node's servers. It runs even when it is late."""

    compute_ns: int
    priority: float
    deadline_ns: int

    def finish(self, ctx: Context, wait_ns: int) -> None:
        """Called when it has been computed."""
        raise NotImplementedError


def complete(ctx: Context, job: Job, kind: Server, server: int, wait_ns: int, compute_ns: int) -> None:
    result = Result(job.task, Outcome.COMPLETED, kind, server, job.origin, job.taken_ns, wait_ns, compute_ns)
    ctx.tell(JobEnded(job, result))


def refuse(ctx: Context, job: Job, cause: Outcome) -> None:
    ctx.tell(JobEnded(job, Result(job.task, cause, Server.NONE, NOBODY, job.origin, job.taken_ns, 0, 0)))


def send_back(ctx: Context, ended: JobEnded) -> None:
    """Send a result to the RSU that took its task in."""
    ctx.send(ended.job.origin, Returned(ended.result), ended.job.task.result_bytes)


class WaitingLine(State):
    """The queue in front of any kind of server. It is bounded, and passes over tasks that are too late."""

    def __init__(self, limit: int, discipline: Discipline) -> None:
        self.waiting: deque[tuple[Job, int, float]] = deque()
        """Each job, since when it has waited, and its rank. The first is the next to be served."""
        self.limit, self.discipline = limit, discipline

    def wait(self, ctx: Context, job: Job) -> None:
        """A full queue refuses the job that it would serve last."""
        waiting, task = self.waiting, job.task
        rank = rank_in(self.discipline, task.priority, task.deadline_ns)
        if self.discipline is Discipline.FIFO:
            waiting.append((job, ctx.now, rank))
        else:
            insort(waiting, (job, ctx.now, rank), key=RANK)
        if len(waiting) > self.limit:
            refuse(ctx, waiting.pop()[0], Outcome.QUEUE_FULL)

    def drop_late(self, ctx: Context) -> None:
        """Refuse the jobs at its head whose deadlines have passed."""
        while self.waiting and self.waiting[0][0].task.deadline_ns <= ctx.now:
            refuse(ctx, self.waiting.popleft()[0], Outcome.DEADLINE)

    def next(self, ctx: Context) -> tuple[Job, int] | None:
        """The first job, and how long it waited."""
        while self.waiting:
            job, since_ns, _ = self.waiting.popleft()
            if job.task.deadline_ns > ctx.now:
                return job, ctx.now - since_ns
            refuse(ctx, job, Outcome.DEADLINE)
        return None
