"""An RSU takes tasks in, finds each a server, and gets the result on its way."""

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.access_point import AccessPoint
from fogway.agents.roles.server_queue import Served, ServerQueue
from fogway.core.messages import DEADLINE, Job, Result, Returned, Server, Task
from fogway.core.policies.dispatch import Rule


class Dispatcher:
    def __init__(self, ctx: Context, access: AccessPoint) -> None:
        settings, layout = ctx.scenario.rsus, ctx.layout
        self._access = access
        self._cloudlet = layout.cloudlet(layout.region_of[ctx.id])
        self._stays_here = ctx.policies.dispatch.rule is Rule.LOCAL and settings.servers > 0
        self._open: set[tuple[int, int]] = set()
        self.own = ServerQueue(
            Server.RSU, settings.servers, layout.rsu_rate_hz, settings.queue_limit, self._finish
        )
        self.taken = 0

    def handlers(self) -> Handlers:
        return {Task: self._on_task, Served: self.own.on_served, Returned: self._on_returned}

    def _on_task(self, ctx: Context, vehicle: int, task: Task) -> None:
        key = vehicle, task.number
        if key in self._open:
            return  # a retry of a task that is merely slow
        self._open.add(key)
        self.taken += 1
        job = Job(task, ctx.id, ctx.now)
        if self._stays_here:
            self.own.submit(ctx, job)
        else:
            ctx.send(self._cloudlet, job, ctx.scenario.tasks.size_bytes)

    def _on_returned(self, ctx: Context, sender: int, message: Returned) -> None:
        self._finish(ctx, message.result)

    def _finish(self, ctx: Context, result: Result) -> None:
        self._open.remove((result.vehicle, result.number))
        if result.outcome is not DEADLINE:  # else the vehicle has given up already
            self._access.deliver(ctx, result)
