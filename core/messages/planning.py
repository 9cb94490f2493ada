"""Between users, regional agents, the global agent and the fog vehicles. RSUs pass these on."""

from fogway.core.messages import Message, Part
from fogway.core.messages.services import Address, Routed


class PlanningMessage(Routed, frozen=True):
    pass


class Ask(PlanningMessage, frozen=True):
    """A user's task for this short slot, and where its navigation says that it will be then."""

    user: Address
    slot: int
    application: int
    x: float
    y: float


class Verdict(PlanningMessage, frozen=True):
    slot: int
    ways: tuple[Address, ...]
    """To the fog node, for the user to try in turn; none if no node will serve it.

    The first is the RSU nearest to the node's stop, which the node keeps told of the RSU that serves it. In
    case that one is down, the second is the RSU that the node reported through.
    """


class Submit(PlanningMessage, frozen=True):
    user: Address
    slot: int
    application: int
    agent: int
    place: tuple[float, float]
    """Where the user really is."""


class Started(PlanningMessage, frozen=True):
    """A fog node runs the task. Its RSU tells the user and the regional agent."""

    user: int
    slot: int
    agent: int


class Status(PlanningMessage, frozen=True):
    """From a fog node. A new order would take effect at `node`, at `free_ns`."""

    sender: Address
    sent_ns: int
    off_duty: bool
    post: int
    node: int
    free_ns: int
    transfer_ns: int
    local_ns: int
    """All the time that it has driven: between posts, and to stops."""


class Posting(PlanningMessage, frozen=True):
    made_ns: int
    post: int


class Dispatch(PlanningMessage, frozen=True):
    region: int
    """Whose order it is. A fog node obeys only the region that it is posted to."""
    slot: int
    stop: int


class Promise(Message, frozen=True):
    """From the global agent to a region: its QoS level."""

    made_ns: int
    share: float


class Bill(Part, frozen=True):
    user: int
    price_umu: int
    refund_umu: int


class SlotAccount(Message, frozen=True):
    """From a region to the global agent, at the end of a short slot."""

    region: int
    slot: int
    promised_ns: int
    """When the latest promise that the region knows of was made."""
    applications: tuple[int, ...]
    """Of every task that was asked for."""
    places: tuple[tuple[float, float], ...]
    """Of some of them."""
    bills: tuple[Bill, ...]
