"""Service connections: asking for one, reporting on them, and ordering one to another node."""

from fogway.core.messages import Message, Part

Signals = tuple[tuple[int, float], ...]
"""Nodes, each with the SINR of its beacon in dB."""


class Need(Part, frozen=True):
    """A vehicle's connection, and its measurement report."""

    number: int
    desired_bps: float
    signals: Signals


class Refused(Message, frozen=True):
    """There is no room for the connection, even at the minimum rate."""

    asked_ns: int


class Booking(Part, frozen=True):
    vehicle: int
    need: Need
    rate_bps: float
    blocks: int
    """A second."""


class Measurements(Message, frozen=True):
    sent_ns: int
    bookings: tuple[Booking, ...]


class Order(Message, frozen=True):
    """From the regional agent to the node that has these connections."""

    measured_ns: int
    moves: tuple[tuple[int, int, int], ...]
    """Vehicle, number of the connection, and target."""


class Steer(Message, frozen=True):
    """From a node to a vehicle: go there, and meanwhile make do with the minimum rate."""

    number: int
    target: int
    blocks: float
    rate_bps: float
