"""Beacons, greetings and handover."""

from fogway.core.messages import Message
from fogway.core.messages.orchestration import Need
from fogway.core.messages.pooling import Offer
from fogway.core.messages.services import HostState


class Beacon(Message, frozen=True):
    rsu: int
    x: float
    y: float
    sent_ns: int
    spare_blocks: float
    contents: tuple[int, ...]
    community: Offer | None
    host: HostState | None


class Hello(Message, frozen=True):
    """A vehicle's greeting to its neighbours."""

    vehicle: int
    x: float
    y: float


class FleetHello(Message, frozen=True):
    """The greeting of a fog vehicle or a fixed node, which vehicles count apart from their neighbours."""

    node: int
    x: float
    y: float


class Attach(Message, frozen=True):
    """Asks to be served, or to go on being served. `previous` RSUs may get messages for this vehicle."""

    asked_ns: int
    previous: tuple[int, ...]
    bus: bool
    need: Need | None


class Attached(Message, frozen=True):
    asked_ns: int
    blocks: float
    rate_bps: float
    """Of its connection; zero without one."""


class Moved(Message, frozen=True):
    """From a vehicle's new RSU to one that may still get messages for it."""

    vehicle: int
    asked_ns: int
