"""What stands in the city for an external RSU: its radio and its backhaul. The client is its computer."""

from collections.abc import Callable
from itertools import count

from fogway.agents.context import Context, Handlers
from fogway.agents.roles.access_point import AccessPoint
from fogway.agents.roles.relay import PlanningRelay, forward
from fogway.agents.roles.server_queue import ServerQueue, refusal_of, result_of, send_back
from fogway.agents.roles.service_host import ServiceHost
from fogway.agents.roles.storage import Storage
from fogway.core.clock import NEVER, to_s
from fogway.core.messages.faults import Undelivered
from fogway.core.messages.pooling import Join, Leave, Settlement
from fogway.core.messages.reports import Plan
from fogway.core.messages.tasks import DEADLINE, Job, Outcome, Result, Returned, Server, Task
from fogway.emulator.external import frames
from fogway.emulator.external.frames import Notice, RefusedError


class ExternalRsu:
    """It sends no load reports, sponsors no community, and leaves services to its cloudlet."""

    def __init__(self, ctx: Context, tell: Callable[[Notice], None]) -> None:
        self._tell, self._access = tell, AccessPoint(ctx)
        no_servers = ServerQueue(ctx, Server.RSU, 0, 1.0, 0, send_back)
        self._host = ServiceHost(ctx, Storage.new(ctx, 0), no_servers, self._access)
        self._jobs: dict[int, Job] = {}
        self._tickets = count(ctx.now)  # so that none from before a failure comes up again
        self._beacon_ns = -NEVER

    def handlers(self) -> Handlers:
        mine: Handlers = {
            Task: lambda ctx, sender, task: self._take(ctx, Job(task, ctx.id, ctx.now)),
            Job: lambda ctx, sender, job: self._take(ctx, job),
            Returned: lambda ctx, sender, returned: self._deliver(ctx, returned.result),
            Undelivered: self._on_undelivered,
            **dict.fromkeys((Plan, Join), lambda ctx, sender, message: None),
            Leave: lambda ctx, sender, notice: None if notice.to.node == ctx.id else forward(ctx, notice),
        }
        relay = PlanningRelay(self._access)
        return {**self._access.handlers(), **self._host.handlers(), **relay.handlers(), **mine}

    def start(self, ctx: Context) -> None:
        self._access.book.start(ctx)

    def sense(self, ctx: Context) -> Notice:
        oldest_ns = ctx.now - ctx.scenario.tasks.lifetime_ns
        self._jobs = {ticket: job for ticket, job in self._jobs.items() if job.taken_ns > oldest_ns}
        return {"place_m": ctx.position(), "attached": len(self._access.attached)}

    def obey(self, ctx: Context, frame: frames.Frame) -> None:
        if isinstance(frame, frames.Beacon):
            if ctx.now < self._beacon_ns + ctx.scenario.step_ns or ctx.scenario.beacon_age_ns == NEVER:
                raise RefusedError("a beacon needs a city with beacons, and a step since the last")
            self._beacon_ns = ctx.now
            self._access.beacon(ctx, None, None)
            return
        if not isinstance(frame, frames.Done | frames.Refuse | frames.Offload):
            raise RefusedError(f"an rsu cannot send '{frames.name_of(frame)}'")
        if (job := self._jobs.pop(frame.ticket, None)) is None:
            raise RefusedError(f"ticket {frame.ticket} is unknown, answered or past its task's life")
        if isinstance(frame, frames.Offload):
            ctx.send(ctx.layout.cloudlet(ctx.layout.region_of[ctx.id]), job, ctx.scenario.tasks.size_bytes)
        elif isinstance(frame, frames.Done):
            self._finish(ctx, job, result_of(job, Server.RSU, ctx.id, 0, ctx.now - job.taken_ns))
        else:
            self._finish(ctx, job, refusal_of(job, Outcome.QUEUE_FULL))

    def _take(self, ctx: Context, job: Job) -> None:
        task, ticket = job.task, next(self._tickets)
        self._jobs[ticket] = job
        self._tell(
            {
                "type": "task",
                "ticket": ticket,
                "vehicle": task.vehicle - ctx.layout.first_vehicle,
                "number": task.number,
                "work": task.work,
                "deadline_s": to_s(task.deadline_ns) if task.deadline_ns < NEVER else None,
            }
        )

    def _finish(self, ctx: Context, job: Job, result: Result) -> None:
        if job.origin == ctx.id:
            self._deliver(ctx, result)
        else:
            send_back(ctx, job, result)

    def _deliver(self, ctx: Context, result: Result) -> None:
        if result.outcome is not DEADLINE:
            self._access.deliver(ctx, result)

    def _on_undelivered(self, ctx: Context, sender: int, notice: Undelivered) -> None:
        if isinstance(notice.message, Job):
            self._finish(ctx, notice.message, refusal_of(notice.message, Outcome.SERVER_DOWN))
        elif not isinstance(notice.message, Settlement):
            self._host.on_undelivered(ctx, notice.message)
