"""An RSU's part in planning: pass messages on between vehicles and the agents that plan."""

# fogway: compile
from fogway.agents.context import CONTROL_BYTES, Context, Role
from fogway.agents.link.access_point import AccessPoint
from fogway.agents.link.relay import forward
from fogway.core.link.routing import Routed
from fogway.core.planning.messages import Started


class PlanningRelay(Role):
    def __init__(self, ctx: Context) -> None:
        self._access = ctx.role(AccessPoint)

    def pass_on(self, ctx: Context, sender: int, message: Routed) -> None:
        forward(ctx, message, self._access)

    def on_started(self, ctx: Context, sender: int, started: Started) -> None:
        forward(ctx, started, self._access)
        if ctx.layout.is_fleet(sender):  # only the fog node's own RSU tells the region
            ctx.send(started.agent, started, CONTROL_BYTES)
