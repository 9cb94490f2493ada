"""What every kind of link does alike with a message: hold it to the region floor, log it, or lose it."""

# fogway: compile

from fogway.core.clock import to_ns
from fogway.core.data import State
from fogway.core.events import Message
from fogway.core.network.port import LOST, Port
from fogway.core.settings.network import NetworkSettings
from fogway.emulator.engine.agenda import Entry
from fogway.emulator.engine.message_log import MessageLog
from fogway.emulator.engine.meters import Meters
from fogway.emulator.engine.post import Post


class Transit(State):
    def __init__(self, network: NetworkSettings, post: Post, meters: Meters, log_messages: bool) -> None:
        self.post, self.meters = post, meters
        self.log = MessageLog() if log_messages else None
        self.floor_ns = to_ns(network.region_latency_s)

    def floored_ns(self, now: int, sender: int, receiver: int, delay_ns: int) -> int:
        """The delay, or the least latency between regions if the message crosses a border in less."""
        if delay_ns < self.floor_ns and self.post.regions[sender] != self.post.regions[receiver]:
            self.meters.count_held_at_floor(now, "messages", self.floor_ns - delay_ns)
            return self.floor_ns
        return delay_ns

    def pass_on(
        self,
        now: int,
        sender: int,
        port: Port,
        receiver: int,
        message: Message,
        size_bytes: int,
        delay_ns: int,
    ) -> None:
        """Post a message whose delay is known as it is sent."""
        arrives_ns = now + self.floored_ns(now, sender, receiver, delay_ns)
        if self.log is not None:
            self.log.add(now, now, arrives_ns, sender, receiver, size_bytes, message)
        port.counter += 1
        self.post.deliver(Entry(arrives_ns, sender, port.counter, receiver, message))

    def lose(
        self, now: int, sent_ns: int, sender: int, receiver: int, size_bytes: int, message: Message
    ) -> None:
        self.meters.traffic_of(type(message)).lost += 1
        if self.log is not None:
            self.log.add(now, sent_ns, LOST, sender, receiver, size_bytes, message)
