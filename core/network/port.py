"""An agent's end of the network."""

# fogway: compile

from typing import Final

from fogway.core.meter import Meter
from fogway.core.randomness import Stream

LOST: Final = -1
"""In place of a delay."""


class Port(Meter):
    """All queueing is the sender's, so a delay follows from the sender's state and from positions alone.

    It is the agent's meter too, so that sending a message touches one object less.
    """

    def __init__(self, noise: Stream, blocks: float) -> None:
        super().__init__()
        self.noise = noise
        """Draws for loss and jitter."""
        self.blocks = blocks
        """The resource blocks that this agent transmits on."""
        self.counter = 0
        """Messages and timers so far; breaks ties in the order of events."""
        self.radio_free_ns = 0
        self.wire_free_ns = 0
