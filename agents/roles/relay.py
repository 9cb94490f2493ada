"""Messages that find their way to and from vehicles through RSUs."""

from collections.abc import Container

from fogway.agents.context import CONTROL_BYTES, Context, Handlers
from fogway.agents.roles.radio_link import RadioLink
from fogway.core.layout import NOBODY
from fogway.core.messages.planning import Ask, Dispatch, Posting, Started, Status, Submit, Verdict
from fogway.core.messages.services import Address, Routed


def fixed(node: int) -> Address:
    return Address(node, node)


def post(ctx: Context, link: RadioLink, message: Routed) -> None:
    """From a vehicle."""
    if link.rsu != NOBODY:
        ctx.send(link.rsu, message, message.size_bytes)


def forward(ctx: Context, message: Routed, attached: Container[int] = ()) -> None:
    """From a fixed node."""
    node, rsu = message.to.node, message.to.rsu
    ctx.send(node if rsu == ctx.id or node in attached else rsu, message, message.size_bytes)


class PlanningRelay:
    """An RSU's part in planning."""

    def __init__(self, attached: Container[int]) -> None:
        self._attached = attached

    def handlers(self) -> Handlers:
        passed: Handlers = dict.fromkeys((Ask, Verdict, Submit, Status, Posting, Dispatch), self._pass_on)
        return {**passed, Started: self._on_started}

    def _pass_on(self, ctx: Context, sender: int, message: Routed) -> None:
        forward(ctx, message, self._attached)

    def _on_started(self, ctx: Context, sender: int, started: Started) -> None:
        forward(ctx, started, self._attached)
        ctx.send(started.agent, started, CONTROL_BYTES)
