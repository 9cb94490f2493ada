"""An RSU as the way to other servers, the keeper of steps' outputs, and a carrier of neighbours' results."""

# fogway: compile

from fogway.agents.context import CONTROL_BYTES, Context, Role
from fogway.agents.dispatch.dispatcher import Dispatcher
from fogway.agents.link.access_point import AccessPoint
from fogway.agents.link.relay import forward
from fogway.agents.offloading.cloud import rest_of_the_way_ns
from fogway.agents.tasks.courier import Courier
from fogway.core.events import Timer, Undelivered
from fogway.core.link.routing import fixed
from fogway.core.offloading.messages import CloudJob, CloudResult, FavourDone, Fetch, Fetched, Placed
from fogway.core.offloading.records import follows_steps
from fogway.core.tasks.messages import Outcome, Result, Server, unanswered


class CloudAnswered(Timer):
    result: Result


def is_gateway(ctx: Context) -> bool:
    return follows_steps(ctx.scenario)


class Gateway(Role):
    def __init__(self, ctx: Context) -> None:
        self._access, self._courier = ctx.role(AccessPoint), ctx.role(Courier)
        self._dispatcher = ctx.role(Dispatcher)
        self._up_since_ns = ctx.now
        """It holds every output that it has taken in since. Outputs take none of the services' storage."""

    def on_placed(self, ctx: Context, sender: int, placed: Placed) -> None:
        """Gather the step's input, from one keeper after the other, and then send it to its servers."""
        if placed.kept:
            fetch = Fetch(fixed(placed.kept[0].rsu), CONTROL_BYTES, placed, fixed(ctx.id))
            self.on_fetch(ctx, ctx.id, fetch)
        elif placed.place is Server.RSU:
            self._dispatcher.on_task(ctx, placed.task.vehicle, placed.task)
        elif job := self._dispatcher.admit(ctx, placed.task):
            if placed.place is Server.CLOUDLET:
                self._dispatcher.unit.send_to_cloudlet(ctx, job)
            else:
                ctx.send(ctx.layout.global_agent, CloudJob(job), job.task.size_bytes)

    def on_fetch(self, ctx: Context, sender: int, fetch: Fetch) -> None:
        if fetch.to.node != ctx.id:
            forward(ctx, fetch)
            return
        placed, kept = fetch.placed, fetch.placed.kept[0]
        is_lost, rest = kept.since_ns < self._up_since_ns, Placed(placed.task, placed.place, placed.kept[1:])
        size_bytes = CONTROL_BYTES if is_lost else kept.size_bytes
        self.on_fetched(ctx, ctx.id, Fetched(fetch.reply_to, size_bytes, rest, is_lost))

    def on_fetched(self, ctx: Context, sender: int, fetched: Fetched) -> None:
        if fetched.to.node != ctx.id:
            forward(ctx, fetched, self._access)
        elif fetched.is_lost:
            self._courier.deliver(ctx, unanswered(fetched.placed.task, Outcome.SERVER_DOWN))
        else:
            self.on_placed(ctx, ctx.id, fetched.placed)

    def on_cloud_result(self, ctx: Context, sender: int, message: CloudResult) -> None:
        result = message.result
        ctx.after(rest_of_the_way_ns(ctx, message.sent_ns, result.task.result_bytes), CloudAnswered(result))

    def on_cloud_answered(self, ctx: Context, sender: int, timer: CloudAnswered) -> None:
        self._dispatcher.answer(ctx, timer.result)

    def on_undelivered(self, ctx: Context, sender: int, notice: Undelivered) -> None:
        """What cannot reach the cloud is served here, as is what cannot reach the cloudlet."""
        if isinstance(notice.message, CloudJob):
            self._dispatcher.unit.serve_here(ctx, notice.message.job)

    def on_favour_done(self, ctx: Context, sender: int, done: FavourDone) -> None:
        ctx.count("results_through_rsus")
        self._courier.deliver(ctx, done.result)
