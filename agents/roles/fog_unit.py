"""Everything that computes at one RSU: its own servers, and its community's members."""

from math import fsum

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.community import Community
from fogway.agents.roles.member_queues import MemberQueues
from fogway.agents.roles.server_queue import Finish, Served, ServerQueue, refusal_of
from fogway.core.messages.tasks import COMPLETED, Job, Outcome, Result, Server
from fogway.core.policies.dispatch import Rule


class FogUnit:
    def __init__(self, ctx: Context, finish: Finish) -> None:
        settings, layout, pooling = ctx.scenario.rsus, ctx.layout, ctx.policies.pooling
        self._finish = finish
        self._spills = ctx.policies.dispatch is not Rule.LOCAL
        self.cloudlet = layout.cloudlet(layout.region_of[ctx.id])
        done = self._bill_and_finish if pooling else finish
        self.own = ServerQueue(
            ctx, Server.RSU, settings.servers, layout.rsu_rate_hz, settings.queue_limit, done
        )
        self.members = MemberQueues(ctx, done, self.serve)
        self.community = Community(ctx, self.members) if pooling else None

    def handlers(self) -> Handlers:
        handlers: Handlers = {Served: self.own.on_served, **self.members.handlers()}
        return {**handlers, **self.community.handlers()} if self.community else handlers

    @property
    def load(self) -> tuple[int, int]:
        """Jobs, and the servers that are there to stay."""
        return self.own.jobs + self.members.jobs, self.own.servers + len(self.members.rates_hz)

    @property
    def queued(self) -> int:
        return sum(len(line.waiting) for line in (self.own, self.members.steady, self.members.passing))

    def serve(self, ctx: Context, job: Job) -> None:
        """Without a plan: any idle server. Failing that the cloudlet, or under `local` the shorter wait."""
        own, members = self.own, self.members
        if own.idle:
            own.submit(ctx, job)
        elif not members.idle and (self._spills or not (own.servers or members.rates_hz)):
            ctx.send(self.cloudlet, job, ctx.scenario.tasks.size_bytes)
        else:
            self.serve_here(ctx, job)

    def serve_here(self, ctx: Context, job: Job) -> None:
        """Also for a job that could not be got to another node."""
        own, members = self.own, self.members
        if (
            members.rates_hz
            and not own.idle
            and (
                members.idle
                or not own.servers
                or (len(members.steady.waiting) + 1) * own.capacity_hz
                < (len(own.waiting) + 1) * fsum(members.rates_hz.values())
            )
        ):
            members.submit(ctx, job)
        elif own.servers:
            own.submit(ctx, job)
        else:
            self._finish(ctx, job, refusal_of(job, Outcome.SERVER_DOWN))

    def serve_at(self, ctx: Context, job: Job, station: Server) -> None:
        if station is Server.RSU:
            self.own.submit(ctx, job)
        elif station is Server.PASSING:
            self.members.passing.wait(ctx, job)
        elif self.members.rates_hz:
            self.members.submit(ctx, job)
        else:
            self.serve(ctx, job)  # the parked members have gone since the plan was made

    def _bill_and_finish(self, ctx: Context, job: Job, result: Result) -> None:
        if self.community and result.outcome is COMPLETED:
            self.community.bill(ctx, job.task, result)
        self._finish(ctx, job, result)
