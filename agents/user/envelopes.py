"""The engine's events in which a user's messages and timers travel, packed.

The engine tells kinds of event apart by their classes, and a frame or a checkpoint names a class by its
module. So each kind gets a class in this module, made from its name alone. Any process can make it again,
before it has run any of the user's code.
"""

from functools import cache
from typing import Any

from fogway.core.events import Message, Timer


class MessageEnvelope(Message):
    sender: int
    packed: bytes


class TimerEnvelope(Timer):
    packed: bytes


_BASES = {base.__name__: base for base in (MessageEnvelope, TimerEnvelope)}


@cache
def envelope_class(base: type, protocol: str, event: str) -> Any:
    """Its traffic is reported as PROTOCOL.EVENT, which no built-in message can be called."""
    names = {"__module__": __name__, "__qualname__": f"{base.__name__}:{protocol}:{event}"}
    return type(f"{protocol}.{event}", (base,), names)


def __getattr__(qualified_name: str) -> Any:
    """Where pickle looks for those classes."""
    base, *names = qualified_name.split(":")
    if base not in _BASES or len(names) != 2:
        raise AttributeError(f"module '{__name__}' has no attribute '{qualified_name}'")
    return envelope_class(_BASES[base], *names)
