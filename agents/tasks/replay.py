"""A vehicle creates the tasks that a table lists for it."""

# fogway: compile

from fogway.agents.context import Context, Role
from fogway.agents.tasks.task_client import TaskClient, creates_tasks
from fogway.core.events import Timer
from fogway.core.tasks.workload import Workload


class RowDue(Timer):
    row: int


def replays_tasks(ctx: Context) -> bool:
    return ctx.shared(Workload).table is not None and creates_tasks(ctx)


class Replayer(Role):
    def __init__(self, ctx: Context) -> None:
        self._client, self._draws = ctx.role(TaskClient), ctx.rng("listed tasks")
        self._first_row, self._end_row = ctx.shared(Workload).rows_of(ctx.id)

    def start(self, ctx: Context) -> None:
        self._wait(ctx, self._first_row)

    def on_due(self, ctx: Context, sender: int, timer: RowDue) -> None:
        """A task whose vehicle is not in the city is created all the same, and fails."""
        workload, client = ctx.shared(Workload), self._client
        self._wait(ctx, timer.row + 1)
        client.create(ctx, workload, workload.listed_task(ctx.id, client.created, timer.row, self._draws))

    def _wait(self, ctx: Context, row: int) -> None:
        if row < self._end_row:
            ctx.after(ctx.shared(Workload).listed_ns(row) - ctx.now, RowDue(row))
