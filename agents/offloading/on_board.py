"""A car's computer at work on tasks that are placed on it: its own, and its neighbours'."""

# fogway: compile

from fogway.agents.context import Context, Role
from fogway.agents.link.neighbourhood import Greeter, HelloDrafted
from fogway.agents.link.radio_link import RadioLink
from fogway.agents.tasks.computer import Computer
from fogway.agents.tasks.task_client import TaskClient, creates_tasks
from fogway.core.clock import to_s
from fogway.core.events import Timer, Undelivered
from fogway.core.layout import NOBODY
from fogway.core.offloading.load import LoadEstimate
from fogway.core.offloading.messages import Favour, FavourDone, Willing
from fogway.core.offloading.records import chooses_places
from fogway.core.offloading.terms import OffloadingTerms
from fogway.core.tasks.messages import Outcome, Result, Server, Task, unanswered


class Worked(Timer):
    result: Result


def works_on_board(ctx: Context) -> bool:
    return chooses_places(ctx.scenario) and creates_tasks(ctx)


class OnBoard(Role):
    def __init__(self, ctx: Context) -> None:
        self.computer, self._client, self._link = (
            ctx.role(Computer),
            ctx.role(TaskClient),
            ctx.role(RadioLink),
        )
        self._load = LoadEstimate(ctx.now, ctx.meter.busy_ns)
        self._favours: dict[int, None] = {}
        """The keys of the neighbours' tasks that it has booked."""
        greeter, is_willing = (
            ctx.find_role(Greeter),
            self.computer.reluctance < ctx.scenario.offloading.willing_share,
        )
        if greeter is not None and is_willing and not ctx.is_bus():
            greeter.tells_drafts = True

    def load(self, ctx: Context) -> float:
        return self._load.share(ctx.now, ctx.meter.busy_ns, 1)

    def submit(self, ctx: Context, task: Task) -> int:
        """Gives the time that it will compute for. A task that cannot start in time is passed over."""
        computer, is_own = self.computer, task.vehicle == ctx.id
        wait_ns = computer.wait_ns(ctx.now)
        if computer.jobs > ctx.shared(OffloadingTerms).queue_limit:
            ctx.after(0, Worked(unanswered(task, Outcome.QUEUE_FULL)))
        elif ctx.now + wait_ns < task.deadline_ns:
            compute_ns, kind = computer.book(ctx.now, task.work), Server.OWN if is_own else Server.NEIGHBOUR
            result = Result(task, Outcome.COMPLETED, kind, ctx.id, NOBODY, ctx.now, wait_ns, compute_ns)
            ctx.after(wait_ns + compute_ns, Worked(result))
            if not is_own:
                self._favours[task.key()] = None
            return compute_ns
        return 0

    def on_hello_drafted(self, ctx: Context, sender: int, draft: HelloDrafted) -> None:
        computer, (east_mps, north_mps) = self.computer, ctx.velocity_mps()
        wait_s = to_s(computer.wait_ns(ctx.now))
        draft.adverts.append(Willing(ctx.now, computer.rate_hz, wait_s, self.load(ctx), east_mps, north_mps))

    def on_favour(self, ctx: Context, sender: int, favour: Favour) -> None:
        if favour.task.key() not in self._favours:  # or only its acknowledgement was lost
            self.submit(ctx, favour.task)

    def on_worked(self, ctx: Context, sender: int, timer: Worked) -> None:
        result, task = timer.result, timer.result.task
        if result.outcome is Outcome.COMPLETED:
            self.computer.release(ctx, result.compute_ns)
        if task.vehicle != ctx.id:
            self._favours.pop(task.key(), None)
            if ctx.is_present() and ctx.now < task.deadline_ns:
                ctx.send(task.vehicle, FavourDone(result), task.result_bytes)
        elif self._client.find(task) is not None:
            self._client.on_result(
                ctx, ctx.id, result if ctx.is_present() else unanswered(task, Outcome.VEHICLE_LEFT)
            )

    def on_favour_done(self, ctx: Context, sender: int, done: FavourDone) -> None:
        self._client.on_result(ctx, sender, done.result)

    def on_undelivered(self, ctx: Context, sender: int, notice: Undelivered) -> None:
        """The task's vehicle is out of reach, so the result goes by way of the RSUs."""
        done = notice.message
        if isinstance(done, FavourDone) and ctx.is_present() and (rsu := self._link.uplink(ctx)) != NOBODY:
            ctx.send(rsu, done, done.result.task.result_bytes)
