"""A region's small data centre."""

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.server_queue import Served, ServerQueue, send_back
from fogway.agents.roles.service_host import ServiceHost
from fogway.agents.roles.storage import Storage
from fogway.core.clock import to_ns
from fogway.core.messages import Timer
from fogway.core.messages.faults import Undelivered
from fogway.core.messages.pooling import Settlement
from fogway.core.messages.reports import CloudletReport
from fogway.core.messages.tasks import Job, Server
from fogway.core.policies.dispatch import Rule

_AMPLE_BYTES = 2**62


class SpareDue(Timer, frozen=True):
    pass


class Cloudlet:
    def __init__(self, ctx: Context) -> None:
        settings, servers = ctx.scenario.cloudlets, ctx.layout.cloudlet_servers[ctx.layout.region_of[ctx.id]]
        self.queue = ServerQueue(
            ctx, Server.CLOUDLET, servers, settings.service_rate_hz, settings.queue_limit, send_back
        )
        self.host = ServiceHost(ctx, Storage.new(ctx, _AMPLE_BYTES), self.queue)

    def handlers(self) -> Handlers:
        return {
            **self.host.handlers(),
            Job: self._on_job,
            Served: self.queue.on_served,
            SpareDue: self._on_spare_due,
            Undelivered: self._on_undelivered,
        }

    def start(self, ctx: Context) -> None:
        """It reports only where services take servers that a dispatch plan would count on."""
        if ctx.scenario.services.rate_hz and not isinstance(ctx.policies.dispatch, Rule):
            ctx.after(to_ns(ctx.scenario.regions.report_period_s), SpareDue())

    def _on_job(self, ctx: Context, sender: int, job: Job) -> None:
        self.queue.submit(ctx, job)

    def _on_spare_due(self, ctx: Context, sender: int, timer: SpareDue) -> None:
        ctx.after(to_ns(ctx.scenario.regions.report_period_s), timer)
        agent = ctx.layout.regional_agent(ctx.layout.region_of[ctx.id])
        ctx.send(agent, CloudletReport(self.queue.spare(ctx)))

    def _on_undelivered(self, ctx: Context, sender: int, notice: Undelivered) -> None:
        assert not isinstance(notice.message, Job | Settlement), "a cloudlet sends neither"
        self.host.on_undelivered(ctx, notice.message)
