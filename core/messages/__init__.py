"""Everything that agents say to each other, one module per protocol. Times are virtual nanoseconds."""

import msgspec


class Event(msgspec.Struct, frozen=True, array_like=True, tag=True, gc=False):
    """What a handler is given. It is immutable, so that sharing a process shares no state."""


class Timer(Event, frozen=True):
    """A note from an agent to its later self."""


class Message(Event, frozen=True):
    """Travels over the network, takes time, and can be lost."""


class Part(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """A piece of a message."""
