"""Reporting on service connections, and ordering one to another node."""

# fogway: compile

from fogway.core.events import Message
from fogway.core.link.messages import Booking


class Measurements(Message):
    sent_ns: int
    bookings: tuple[Booking, ...]


class Order(Message):
    """From the regional agent to the node that has these connections."""

    measured_ns: int
    moves: tuple[tuple[int, int, int], ...]
    """Vehicle, number of the connection, and target."""


class Steer(Message):
    """From a node to a vehicle: go there, and meanwhile make do with the minimum rate."""

    number: int
    target: int
    blocks: float
    rate_bps: float
