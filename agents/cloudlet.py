"""A region's small data centre."""

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.server_queue import Served, ServerQueue
from fogway.agents.roles.service_host import ServiceHost
from fogway.core.messages.tasks import Job, Result, Returned, Server

_AMPLE_BYTES = 2**62


class Cloudlet:
    def __init__(self, ctx: Context) -> None:
        settings = ctx.scenario.cloudlets
        self.queue = ServerQueue(
            Server.CLOUDLET, settings.servers, settings.service_rate_hz, settings.queue_limit, _send_back
        )
        self.host = ServiceHost(ctx, _AMPLE_BYTES)

    def handlers(self) -> Handlers:
        return {**self.host.handlers(), Job: self._on_job, Served: self.queue.on_served}

    def start(self, ctx: Context) -> None:
        """A cloudlet only ever answers."""

    def _on_job(self, ctx: Context, sender: int, job: Job) -> None:
        self.queue.submit(ctx, job)


def _send_back(ctx: Context, job: Job, result: Result) -> None:
    ctx.send(result.origin, Returned(result), ctx.scenario.tasks.result_bytes)
