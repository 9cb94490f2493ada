"""An agent's end of the network."""

# fogway: compile

from typing import Final

from fogway.core.clock import NS_PER_S
from fogway.core.meter import Meter
from fogway.core.randomness import Stream

LOST: Final = -1
"""In place of a delay."""
MAX_BACKLOG_NS: Final = 2 * NS_PER_S
"""A transmitter drops a message that would wait longer than this for its turn."""
SIGNALLING_BYTES: Final = 128
"""A message up to this size is signalling, which the radio favours over data."""


class Port(Meter):
    """The sender's queues. It is the agent's meter too, so that sending touches one object less."""

    def __init__(self, noise: Stream, blocks: float) -> None:
        super().__init__()
        self.noise = noise
        """Draws for loss and jitter."""
        self.blocks = blocks
        """The resource blocks that this agent transmits on, under the `sinr` radio."""
        self.counter = 0
        """Messages and timers so far; breaks ties in the order of events."""
        self.radio_free_ns = 0
        self.wire_free_ns = 0
        self.sidelink_free_ns = 0
        self.uplink_arrival_ns = 0
        """When the latest message from this vehicle reaches its cell."""
