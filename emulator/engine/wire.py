"""What shards say to each other, and its msgpack form. Decoding builds the types named here and no others."""

from functools import cache, reduce
from operator import or_
from typing import Generic, TypeVar

import msgspec

from fogway.agents.vehicle import Vehicle
from fogway.core.messages import Event
from fogway.core.mobility.fleet import Route
from fogway.core.network.port import Port

E = TypeVar("E")

Entry = tuple[int, int, int, int, Event]
"""Time, sender, the sender's counter, target, event. The first three are unique, and are the order."""


class Airing(msgspec.Struct, Generic[E], array_like=True, gc=False):
    """A broadcast that waits for its step."""

    due_ns: int
    sender: int
    counter: int
    keep_ns: int
    message: E


class Reception(msgspec.Struct, Generic[E], array_like=True, gc=False):
    """A broadcast that a vehicle heard and still keeps."""

    expires_ns: int
    sender: int
    message: E
    sinr_db: float


class Migrant(msgspec.Struct, Generic[E], array_like=True):
    """A vehicle that changes shard. Its timers travel beside it, as entries."""

    id: int
    vehicle: Vehicle
    port: Port
    inbox: list[Reception[E]]


class Batch(msgspec.Struct, Generic[E], array_like=True):
    """One shard's frame to another at the end of a window."""

    next_ns: int = 0
    """The earliest thing that the sender has left to do, or has just sent to anyone."""
    entries: list[tuple[int, int, int, int, E]] = []
    airings: list[Airing[E]] = []
    moves: list[tuple[int, int]] = []
    """Vehicle and region, from the next step on."""
    routes: list[tuple[int, Route]] = []
    """Of fog vehicles, likewise."""
    migrants: list[Migrant[E]] = []


def encode(batch: Batch[Event]) -> bytes:
    return msgspec.msgpack.encode(batch)


def decode(frame: bytes) -> Batch[Event]:
    return _decoder().decode(frame)


@cache
def _decoder() -> msgspec.msgpack.Decoder[Batch[Event]]:
    any_event = reduce(or_, event_types())
    return msgspec.msgpack.Decoder(Batch[any_event])  # type: ignore[valid-type]


def event_types(kind: type[Event] = Event) -> list[type[Event]]:
    return [each for child in kind.__subclasses__() for each in (child, *event_types(child))]
