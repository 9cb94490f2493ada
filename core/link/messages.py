"""Beacons, greetings, handover, and asking for a connection."""

# fogway: compile

from typing import TypeVar

from fogway.core.events import Message, Part
from fogway.core.layout import NOBODY

P = TypeVar("P", bound=Part)

Signals = tuple[tuple[int, float], ...]
"""Nodes, each with the SINR in dB that the vehicle's uplink has there."""


class Need(Part):
    """A vehicle's connection, and its measurement report."""

    number: int
    desired_bps: float
    signals: Signals


class Refused(Message):
    """There is no room for the connection, even at the minimum rate."""

    asked_ns: int


class Booking(Part):
    vehicle: int
    need: Need
    rate_bps: float
    blocks: int
    """A second."""


class Beacon(Message):
    rsu: int
    x: float
    y: float
    sent_ns: int
    spare_blocks: float
    contents: tuple[int, ...]
    adverts: tuple[Part, ...]
    """What other protocols have the RSU announce, one part each."""

    def advert(self, kind: type[P]) -> P | None:
        for each in self.adverts:
            if type(each) is kind:
                return each
        return None


class Hello(Message):
    """A vehicle's greeting to its neighbours."""

    vehicle: int
    x: float
    y: float
    advert: Part | None = None
    """What a later protocol has the vehicle announce."""


class FleetHello(Message):
    """The greeting of a fog vehicle or a fixed node, which vehicles count apart from their neighbours."""

    node: int
    x: float
    y: float


class Attach(Message):
    """Asks to be served, or to go on being served. `previous` RSUs may get messages for this vehicle."""

    asked_ns: int
    previous: tuple[int, ...]
    bus: bool
    need: Need | None


class Attached(Message):
    asked_ns: int
    blocks: float
    rate_bps: float
    """Of its connection; zero without one."""


class Moved(Message):
    """From a vehicle's new RSU to one that may still get messages for it."""

    vehicle: int
    asked_ns: int

    def log_subject(self) -> tuple[int, int]:
        return self.vehicle, NOBODY
