"""An agent's end of the network."""

import msgspec

from fogway.core.meter import Meter
from fogway.core.randomness import Stream

LOST = -1
"""In place of a delay."""


class Port(msgspec.Struct, array_like=True, gc=False):
    """All queueing is the sender's, so a delay follows from the sender's state and from positions alone."""

    noise: Stream
    """Draws for loss and jitter."""
    blocks: float
    """The resource blocks that this agent transmits on."""
    meter: Meter
    counter: int = 0
    """Messages and timers so far; breaks ties in the order of events."""
    radio_free_ns: int = 0
    wire_free_ns: int = 0
