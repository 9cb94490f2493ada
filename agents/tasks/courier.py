"""An RSU gets a result to its vehicle, following the vehicle from RSU to RSU if it has been handed over."""

# fogway: compile

from typing import Final

from fogway.agents.context import CONTROL_BYTES, Context, Role
from fogway.agents.link.access_point import AccessPoint
from fogway.core.layout import NOBODY
from fogway.core.tasks.messages import Forwarded, Outcome, Result

_MAX_HOPS: Final = 16


class Courier(Role):
    def __init__(self, ctx: Context) -> None:
        self._access = ctx.role(AccessPoint)

    def deliver(self, ctx: Context, result: Result, hops: int = 0) -> None:
        if result.outcome is Outcome.DEADLINE:
            return  # the vehicle has given up already
        task = result.task
        size_bytes = CONTROL_BYTES if task.output_stays else task.result_bytes
        onward = self._access.whereabouts(task.vehicle)
        if (
            not hops
            and task.home != NOBODY
            and task.home != ctx.id
            and task.vehicle not in self._access.attached
        ):
            onward = task.home
        if onward is not None and hops < _MAX_HOPS:
            ctx.send(onward, Forwarded(result, hops + 1), size_bytes)
        else:
            ctx.send(task.vehicle, result, size_bytes)

    def on_forwarded(self, ctx: Context, sender: int, message: Forwarded) -> None:
        self.deliver(ctx, message.result, message.hops)
