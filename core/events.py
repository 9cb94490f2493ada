"""The kinds of event that a role handles. Times in them are virtual nanoseconds."""

# fogway: compile

from typing import Final

from mypy_extensions import mypyc_attr

from fogway.core.data import Data
from fogway.core.layout import NOBODY

NO_SUBJECT: Final = (NOBODY, NOBODY)


@mypyc_attr(allow_interpreted_subclasses=True)
class Event(Data):
    """What a handler is given. It is immutable, so that agents that share a process share no state."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Timer(Event):
    """A note from an agent to its later self."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Notice(Event):
    """News from one role of an agent to its other roles, which handle it at once."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Message(Event):
    """Travels over the network, takes time, and can be lost."""

    def log_subject(self) -> tuple[int, int]:
        """For the message log: the vehicle that this is about and the number of its task, or `NOBODY`."""
        return NO_SUBJECT

    def is_acknowledged(self) -> bool:
        """Whether its sender gets `Undelivered` if the backhaul loses it, or another vehicle is silent."""
        return False

    def wants_receipt(self) -> bool:
        """Whether a vehicle that sends it to another gets a `Receipt`, once its radio is done with it."""
        return False


@mypyc_attr(allow_interpreted_subclasses=True)
class Part(Data):
    """A piece of a message."""


class Undelivered(Timer):
    """No acknowledgement came for this message. The sender cannot tell a failed node from a cut link."""

    message: Message


class Receipt(Timer):
    """What a vehicle's radio knows of a unicast that it is done with."""

    message: Message
    is_acknowledged: bool
    block_ns: int
    """What the message has added to the sender's meter."""
