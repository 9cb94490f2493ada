"""An RSU gets a result to its vehicle, following the vehicle from RSU to RSU if it has been handed over."""

# fogway: compile

from typing import Final

from fogway.agents.context import Context, Role
from fogway.agents.link.access_point import AccessPoint
from fogway.core.tasks.messages import Forwarded, Outcome, Result
from fogway.core.tasks.workload import Workload

_MAX_HOPS: Final = 16


class Courier(Role):
    def __init__(self, ctx: Context) -> None:
        self._access, self._result_bytes = ctx.role(AccessPoint), ctx.shared(Workload).result_bytes

    def deliver(self, ctx: Context, result: Result, hops: int = 0) -> None:
        if result.outcome is Outcome.DEADLINE:
            return  # the vehicle has given up already
        onward = self._access.whereabouts(result.vehicle)
        if onward is not None and hops < _MAX_HOPS:
            ctx.send(onward, Forwarded(result, hops + 1), self._result_bytes)
        else:
            ctx.send(result.vehicle, result, self._result_bytes)

    def on_forwarded(self, ctx: Context, sender: int, message: Forwarded) -> None:
        self.deliver(ctx, message.result, message.hops)
