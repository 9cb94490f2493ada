"""Requests to services, and services on the move. A bus is reached through its RSU, or over V2V."""

# fogway: compile

from fogway.core.events import Message, Part
from fogway.core.layout import NOBODY
from fogway.core.link.routing import Address, Routed

Key = tuple[int, int]
"""A vehicle and a row of the catalogue: one instance of a service."""


class HostState(Part):
    """What a beacon says of its sender's storage."""

    load: float
    free_bytes: int
    flows: bytes
    """Each service's inflow and then each one's outflow, as doubles, which listeners make arrays of."""
    price_s_per_byte: float


class BusBeacon(Message):
    address: Address
    path: bytes
    """Where it is, and where it expects to be in the coming slots, as complex doubles."""
    uplink_bps: float
    host: HostState


class Call(Part):
    key: Key
    created_ns: int
    reply_to: Address
    owner: int
    """The fixed node that has the service, or has lent it to a bus, as far as the vehicle knows."""
    move_to: Address | None
    hops: int = 0
    held_ns: int = 0
    """Time spent waiting for a migration."""
    may_repeat: bool = False
    """It set out over V2V. If only an acknowledgement is lost there, it is answered twice."""


class Request(Routed):
    call: Call

    def log_subject(self) -> tuple[int, int]:
        return self.call.key[0], NOBODY

    def is_acknowledged(self) -> bool:
        return True


class Reply(Routed):
    call: Call
    host: Address
    owner: int
    state: HostState
    wait_ns: int
    """For a server."""

    def log_subject(self) -> tuple[int, int]:
        return self.call.key[0], NOBODY


class DirectReply(Message):
    """From a bus to a car that asked it over V2V."""

    reply: Reply

    def log_subject(self) -> tuple[int, int]:
        return self.reply.call.key[0], NOBODY

    def is_acknowledged(self) -> bool:
        return True


class Transfer(Routed):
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

    def log_subject(self) -> tuple[int, int]:
        return self.key[0], NOBODY

    def is_acknowledged(self) -> bool:
        return True


class Answer(Routed):
    key: Key
    epoch: int
    taken: bool

    def log_subject(self) -> tuple[int, int]:
        return self.key[0], NOBODY

    def is_acknowledged(self) -> bool:
        return True


class HandBack(Routed):
    """From a bus to the lender: the state of a service that is to move on."""

    epoch: int
    sent_ns: int
    bus: int
    call: Call

    def log_subject(self) -> tuple[int, int]:
        return self.call.key[0], NOBODY


class Renewal(Routed):
    """A bus asks to keep these services, each with its epoch. The lender's answer lists those that it may."""

    bus: Address
    held: tuple[tuple[Key, int], ...]
    until_ns: int
