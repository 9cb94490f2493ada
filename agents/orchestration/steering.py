"""A vehicle's part in orchestration: take its connection to the node that it is ordered to."""

# fogway: compile

from fogway.agents.context import Context, Role
from fogway.agents.link.radio_link import RadioLink
from fogway.core.link.messages import Beacon
from fogway.core.orchestration.messages import Steer


class Steering(Role):
    def __init__(self, ctx: Context) -> None:
        self._link = ctx.role(RadioLink)

    def on_steer(self, ctx: Context, sender: int, order: Steer) -> None:
        connection, heard = self._link.connection, ctx.latest(Beacon)
        assert connection is not None, "only a vehicle with connections is steered"
        if sender != self._link.rsu or not connection.rate_bps or order.number != connection.number:
            ctx.count("orders_stale")
            return
        self._link.use_grant(ctx, order.blocks, order.rate_bps)
        if order.target in heard:
            connection.ordered, connection.ordered_db = order.target, heard[order.target][1]
            connection.shunned.pop(order.target, None)
        else:
            ctx.count("orders_stale")
        self._link.scan(ctx)
