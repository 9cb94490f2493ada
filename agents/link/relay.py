"""Messages that find their way to and from vehicles through RSUs."""

# fogway: compile

from fogway.agents.context import Context
from fogway.agents.link.access_point import AccessPoint
from fogway.agents.link.radio_link import RadioLink
from fogway.core.data import replace
from fogway.core.layout import NOBODY
from fogway.core.link.routing import Address, Routed


def post(ctx: Context, link: RadioLink, message: Routed) -> None:
    """Send from a vehicle, through its RSU. Without a link the message is dropped."""
    if link.rsu != NOBODY:
        ctx.send(link.rsu, message, message.size_bytes)


def forward(ctx: Context, message: Routed, access: AccessPoint | None = None) -> None:
    """Send from a fixed node, with its `access` if it is an RSU. The message follows handovers."""
    node, rsu = message.to.node, message.to.rsu
    if access and node in access.attached:
        rsu = ctx.id
    elif access and rsu == ctx.id and (onward := access.whereabouts(node)) is not None:
        rsu, message = onward, replace(message, to=Address(node, onward))
    ctx.send(node if rsu == ctx.id else rsu, message, message.size_bytes)
