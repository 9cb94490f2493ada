"""Messages that find their way to and from vehicles through RSUs."""

from msgspec.structs import replace

from fogway.agents.context import CONTROL_BYTES, Context, Handlers
from fogway.agents.roles.access_point import AccessPoint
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


def forward(ctx: Context, message: Routed, access: AccessPoint | None = None) -> None:
    """From a fixed node, with its `access` if it is an RSU. The message follows a vehicle's handovers."""
    node, rsu = message.to.node, message.to.rsu
    if access and node in access.attached:
        rsu = ctx.id
    elif access and rsu == ctx.id and (onward := access.whereabouts(node)) is not None:
        rsu, message = onward, replace(message, to=Address(node, onward))
    ctx.send(node if rsu == ctx.id else rsu, message, message.size_bytes)


class PlanningRelay:
    """An RSU's part in planning."""

    def __init__(self, access: AccessPoint) -> None:
        self._access = access

    def handlers(self) -> Handlers:
        passed: Handlers = dict.fromkeys((Ask, Verdict, Submit, Status, Posting, Dispatch), self._pass_on)
        return {**passed, Started: self._on_started}

    def _pass_on(self, ctx: Context, sender: int, message: Routed) -> None:
        forward(ctx, message, self._access)

    def _on_started(self, ctx: Context, sender: int, started: Started) -> None:
        forward(ctx, started, self._access)
        if ctx.layout.is_fleet(sender):  # only the fog node's own RSU tells the region
            ctx.send(started.agent, started, CONTROL_BYTES)
