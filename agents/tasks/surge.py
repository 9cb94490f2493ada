"""The extra tasks of a surge: a Poisson stream of their own, so the usual tasks stay as they were."""

# fogway: compile

from math import hypot

from fogway.agents.context import Context, Role
from fogway.agents.tasks.task_client import TaskClient, creates_tasks
from fogway.core.clock import to_ns
from fogway.core.events import Timer
from fogway.core.tasks.workload import Workload


class SurgeDue(Timer):
    entry: int
    episode: int


def meets_surges(ctx: Context) -> bool:
    workload = ctx.shared(Workload)
    return bool(workload.surges and workload.rate_hz) and creates_tasks(ctx)


class Surges(Role):
    def __init__(self, ctx: Context) -> None:
        self._client, self.draws = ctx.role(TaskClient), ctx.rng("surges")

    def start(self, ctx: Context) -> None:
        for entry in range(len(ctx.shared(Workload).surges)):
            self._wait(ctx, entry, 0)

    def on_due(self, ctx: Context, sender: int, timer: SurgeDue) -> None:
        """Create a task, if the vehicle is where the surge is."""
        workload = ctx.shared(Workload)
        surge, draw = workload.surges[timer.entry][timer.episode], self.draws.exponential()
        self._wait(ctx, timer.entry, timer.episode)
        (x, y), (centre_x, centre_y) = ctx.position(), ctx.layout.site_points[surge.number]
        if hypot(x - centre_x, y - centre_y) <= surge.fault.radius_m:
            client, shapes = self._client, None if workload.differs_in_work_alone else self.draws
            client.create(ctx, workload, workload.drawn_task(ctx.id, client.created, ctx.now, draw, shapes))

    def _wait(self, ctx: Context, entry: int, first: int) -> None:
        surges = ctx.shared(Workload).surges[entry]
        for episode in range(first, len(surges)):
            surge = surges[episode]
            extra_hz = (surge.fault.factor - 1) * ctx.scenario.tasks.rate_hz
            due_ns = max(ctx.now, surge.start_ns) + to_ns(self.draws.exponential() / extra_hz)
            if due_ns < surge.end_ns:
                ctx.after(due_ns - ctx.now, SurgeDue(entry, episode))
                return
