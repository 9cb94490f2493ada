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


def planning_relay(attached: Container[int]) -> Handlers:
    def pass_on(ctx: Context, sender: int, message: Routed) -> None:
        forward(ctx, message, attached)

    def on_started(ctx: Context, sender: int, started: Started) -> None:
        forward(ctx, started, attached)
        ctx.send(started.agent, started, CONTROL_BYTES)

    return {**dict.fromkeys((Ask, Verdict, Submit, Status, Posting, Dispatch), pass_on), Started: on_started}
