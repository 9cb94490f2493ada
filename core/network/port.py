"""An agent's end of the network."""

# fogway: compile

from typing import Final

from fogway.core.clock import NEVER, NS_PER_S
from fogway.core.data import State
from fogway.core.events import Message
from fogway.core.meter import Meter
from fogway.core.randomness import Stream

LOST: Final = -1
"""In place of a delay."""
MAX_BACKLOG_NS: Final = 2 * NS_PER_S
"""A transmitter drops a message that would wait longer than this for its turn."""
SIGNALLING_BYTES: Final = 128
"""A message up to this size is signalling, which the radio favours over data."""


class Transfer(State):
    """A message from one vehicle to another, from its sending until the sender is done with it."""

    def __init__(self, receiver: int, message: Message, size_bytes: int, sent_ns: int, draws: Stream) -> None:
        self.receiver, self.message, self.size_bytes = receiver, message, size_bytes
        self.sent_ns, self.draws = sent_ns, draws
        self.packets_through = self.spent_ns = self.block_ns = 0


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
        self.transfers: list[Transfer] | None = None
        """The unicasts that wait or are under way, oldest first. None if there are none."""
        self.transfer_counter: int = -NEVER
        """Numbers the events of unicasts, in a range of their own, so that they shift no others' numbers."""
        self.uplink_arrival_ns = 0
        """When the latest message from this vehicle reaches its cell."""
