"""The cloud, which is hosted with the global agent. A timer makes up its latency beyond the backhaul's."""

# fogway: compile

from fogway.agents.context import Context, Role
from fogway.agents.tasks.jobs import JobEnded
from fogway.agents.tasks.servers import Servers
from fogway.core.clock import to_ns
from fogway.core.events import Timer
from fogway.core.offloading.messages import CloudJob, CloudResult
from fogway.core.offloading.terms import OffloadingTerms
from fogway.core.tasks.messages import Job


class CloudReached(Timer):
    job: Job


def rest_of_the_way_ns(ctx: Context, sent_ns: int, size_bytes: int) -> int:
    """For a message between an RSU and the cloud that the backhaul has just delivered."""
    terms = ctx.shared(OffloadingTerms)
    return max(sent_ns + terms.cloud_latency_ns + to_ns(8 * size_bytes / terms.backhaul_bps) - ctx.now, 0)


class Cloud(Role):
    def __init__(self, ctx: Context) -> None:
        self._servers = ctx.role(Servers)

    def on_job(self, ctx: Context, sender: int, message: CloudJob) -> None:
        job = message.job
        ctx.after(rest_of_the_way_ns(ctx, job.taken_ns, job.task.size_bytes), CloudReached(job))

    def on_reached(self, ctx: Context, sender: int, timer: CloudReached) -> None:
        self._servers.submit(ctx, timer.job)

    def on_job_ended(self, ctx: Context, sender: int, ended: JobEnded) -> None:
        ctx.send(ended.job.origin, CloudResult(ended.result, ctx.now), ended.job.task.result_bytes)
