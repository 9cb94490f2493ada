"""Requests to services, and services on the move. A bus is reached by radio, through its RSU."""

from fogway.core.messages import Message, Part

Key = tuple[int, int]
"""A vehicle and a row of the catalogue: one instance of a service."""


class Address(Part, frozen=True):
    node: int
    rsu: int
    """For a vehicle, the RSU that it was last known to use; for a fixed node, itself."""


class HostState(Part, frozen=True):
    """What a beacon says of its sender's storage."""

    load: float
    free_bytes: int
    inflow: tuple[float, ...]
    outflow: tuple[float, ...]
    price_s_per_byte: float


class BusBeacon(Message, frozen=True):
    address: Address
    path: tuple[tuple[float, float], ...]
    """Where it is, and where it expects to be in the coming slots."""
    uplink_bps: float
    host: HostState


class Routed(Message, frozen=True):
    to: Address
    size_bytes: int


class Call(Part, frozen=True):
    key: Key
    created_ns: int
    reply_to: Address
    owner: int
    """The fixed node that has the service, or has lent it to a bus, as far as the vehicle knows."""
    move_to: Address | None
    hops: int = 0
    held_ns: int = 0
    """Time spent waiting for a migration."""


class Request(Routed, frozen=True):
    call: Call


class Reply(Routed, frozen=True):
    call: Call
    host: Address
    owner: int
    state: HostState
    wait_ns: int
    """For a server."""


class Transfer(Routed, frozen=True):
    """A service's state. `epoch` counts its moves, so that an answer to an earlier one is not mistaken."""

    key: Key
    epoch: int
    sender: int
    sent_ns: int
    lease_ns: int
    """A bus may run it until this time."""
    source: int
    """The host that ran it last: the sender, or a bus that has handed it back."""
    call: Call | None


class Answer(Routed, frozen=True):
    key: Key
    epoch: int
    taken: bool


class HandBack(Routed, frozen=True):
    """From a bus to the lender: the state of a service that is to move on."""

    epoch: int
    sent_ns: int
    bus: int
    call: Call


class Renewal(Routed, frozen=True):
    """A bus asks to keep these services, each with its epoch. The lender's answer lists those that it may."""

    bus: Address
    held: tuple[tuple[Key, int], ...]
    until_ns: int
