"""Everything that computes at one RSU: its own servers, and its community's members."""

# fogway: compile

from math import fsum

from fogway.agents.context import Context, Role
from fogway.agents.dispatch.member_queues import JobRecalled, MemberQueues
from fogway.agents.tasks.jobs import refuse
from fogway.agents.tasks.servers import Servers
from fogway.core.dispatch.decision import DISPATCH_DECISION
from fogway.core.dispatch.problem import Rule
from fogway.core.events import Undelivered
from fogway.core.tasks.messages import Job, Outcome, Server


class FogUnit(Role):
    def __init__(self, ctx: Context) -> None:
        self.own, self.members = ctx.role(Servers), ctx.role(MemberQueues)
        self._cloudlet = ctx.layout.cloudlet(ctx.layout.region_of[ctx.id])
        self._spills = ctx.policy(DISPATCH_DECISION) is not Rule.LOCAL

    @property
    def queued(self) -> int:
        return self.own.queued() + len(self.members.steady.waiting) + len(self.members.passing.waiting)

    def on_recalled(self, ctx: Context, sender: int, notice: JobRecalled) -> None:
        self.serve(ctx, notice.job)

    def on_undelivered(self, ctx: Context, sender: int, notice: Undelivered) -> None:
        if isinstance(notice.message, Job):
            self.serve_here(ctx, notice.message)

    def send_to_cloudlet(self, ctx: Context, job: Job) -> None:
        ctx.send(self._cloudlet, job, job.task.size_bytes)

    def serve(self, ctx: Context, job: Job) -> None:
        """Serve without a plan: on any idle server, else the cloudlet, or under `local` the shorter queue."""
        own, members = self.own, self.members
        if own.idle:
            own.submit(ctx, job)
        elif not members.idle and (self._spills or not (own.count or members.rates_hz)):
            self.send_to_cloudlet(ctx, job)
        else:
            self.serve_here(ctx, job)

    def serve_here(self, ctx: Context, job: Job) -> None:
        """Serve on this RSU's own servers or its members, whichever has the shorter wait."""
        own, members = self.own, self.members
        if (
            members.rates_hz
            and not own.idle
            and (
                members.idle
                or not own.count
                or (len(members.steady.waiting) + 1) * own.capacity_hz
                < (own.queued() + 1) * fsum(members.rates_hz.values())
            )
        ):
            members.submit(ctx, job)
        elif own.count:
            own.submit(ctx, job)
        else:
            refuse(ctx, job, Outcome.SERVER_DOWN)

    def serve_at(self, ctx: Context, job: Job, station: Server) -> None:
        if station is Server.RSU:
            self.own.submit(ctx, job)
        elif station is Server.PASSING:
            self.members.passing.wait(ctx, job)
        elif self.members.rates_hz:
            self.members.submit(ctx, job)
        else:
            self.serve(ctx, job)  # the parked members have gone since the plan was made
