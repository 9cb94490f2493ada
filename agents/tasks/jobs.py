"""What every kind of server needs: a queue for its jobs, and the ways in which a job ends."""

# fogway: compile

from collections import deque

from fogway.agents.context import Context
from fogway.core.data import State
from fogway.core.events import Notice
from fogway.core.layout import NOBODY
from fogway.core.tasks.messages import Job, Outcome, Result, Returned, Server
from fogway.core.tasks.workload import Workload


class JobEnded(Notice):
    """Given exactly once for each job that a node was to serve, whether it ran or not."""

    job: Job
    result: Result


def complete(ctx: Context, job: Job, kind: Server, server: int, wait_ns: int, compute_ns: int) -> None:
    task, outcome = job.task, Outcome.COMPLETED
    result = Result(
        task.vehicle, task.number, outcome, kind, server, job.origin, job.taken_ns, wait_ns, compute_ns
    )
    ctx.tell(JobEnded(job, result))


def refuse(ctx: Context, job: Job, cause: Outcome) -> None:
    task = job.task
    result = Result(task.vehicle, task.number, cause, Server.NONE, NOBODY, job.origin, job.taken_ns, 0, 0)
    ctx.tell(JobEnded(job, result))


def send_back(ctx: Context, ended: JobEnded) -> None:
    """Send a result to the RSU that took its task in."""
    ctx.send(ended.job.origin, Returned(ended.result), ctx.shared(Workload).result_bytes)


class WaitingLine(State):
    """The queue in front of any kind of server. It is bounded, and passes over tasks that are too late."""

    def __init__(self, limit: int) -> None:
        self.waiting: deque[tuple[Job, int]] = deque()
        """Each job, and since when it has waited."""
        self.limit = limit

    def wait(self, ctx: Context, job: Job) -> None:
        if len(self.waiting) < self.limit:
            self.waiting.append((job, ctx.now))
        else:
            refuse(ctx, job, Outcome.QUEUE_FULL)

    def next(self, ctx: Context) -> tuple[Job, int] | None:
        """The first job, and how long it waited."""
        while self.waiting:
            job, since_ns = self.waiting.popleft()
            if job.task.deadline_ns > ctx.now:
                return job, ctx.now - since_ns
            refuse(ctx, job, Outcome.DEADLINE)
        return None
