"""What a model of the radio between vehicles must answer."""

# fogway: compile

from abc import abstractmethod
from math import hypot
from typing import Final

from fogway.core.arrays import Bools, Floats, Ints
from fogway.core.clock import NS_PER_S, to_ns
from fogway.core.data import Data, State
from fogway.core.network.port import LOST, MAX_BACKLOG_NS, Port
from fogway.core.network.radio import Pairs
from fogway.core.scenario import Scenario
from fogway.core.world import World

LONGEST_UNICAST_NS: Final = 10 * NS_PER_S
"""A sender gives up a message that is not through after this long."""


class Unicast(Data):
    """How a message to one vehicle fared. Times count from when the sender began with it."""

    arrives_ns: int
    """Or `LOST`. A message can arrive although every acknowledgement is lost."""
    is_acknowledged: bool
    ends_ns: int
    """When the sender had the last acknowledgement, or gave up."""
    frames: int = 0
    """That it sent, with the repeated ones. A model whose unicasts disturb nobody counts none."""
    frame_bytes: int = 0


class Sidelink(State):
    def __init__(self, scenario: Scenario, world: World) -> None:
        network = scenario.network
        self.world, self.retries = world, scenario.v2v.retries
        self.loss = 1 - (1 - network.loss) * (1 - network.v2v_loss)
        """Of each transmission, on top of what the model loses."""
        self._range_m, self.latency_ns = network.v2v_range_m, to_ns(network.v2v_latency_s)

    def put_on_air(self, senders: Ints, counters: Ints, sizes_bytes: Ints, broadcasts: int) -> None:
        """Takes all that vehicles transmit in this step, in the whole city, before anybody listens.

        The first so many are broadcasts. The others are the packets of unicasts, sorted by sender.
        """

    @abstractmethod
    def hear(self, pairs: Pairs) -> tuple[Floats, Bools]:
        """Each pair's SINR in dB, and whether it is decoded."""

    @abstractmethod
    def block_ns(self, size_bytes: int) -> int:
        """What a broadcast adds to its sender's meter."""

    def send(self, port: Port, sender: int, receiver: int, size_bytes: int, now: int) -> Unicast:
        """After the sender's earlier messages. The times of the answer count from now."""
        wait_ns = max(port.sidelink_free_ns - now, 0)
        if wait_ns > MAX_BACKLOG_NS or not self.world.is_present(sender):
            return Unicast(LOST, False, 0)
        (x, y), (other_x, other_y) = self.world.position(sender), self.world.position(receiver)
        sent = self.exchange(
            port, sender, receiver, size_bytes, hypot(x - other_x, y - other_y) <= self._range_m
        )
        port.sidelink_free_ns = now + wait_ns + sent.ends_ns
        wait_ns += self.latency_ns
        arrives_ns = LOST if sent.arrives_ns == LOST else wait_ns + sent.arrives_ns
        return Unicast(
            arrives_ns, sent.is_acknowledged, wait_ns + sent.ends_ns, sent.frames, sent.frame_bytes
        )

    @abstractmethod
    def exchange(self, port: Port, sender: int, receiver: int, size_bytes: int, in_range: bool) -> Unicast:
        """Send until the message is acknowledged or the retries are used up, and meter the airtime."""
