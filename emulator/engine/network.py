"""Where a message meets the radio or the backhaul: it is timed, counted, and posted or lost."""

# fogway: compile

from collections.abc import Callable

from fogway.core.city import City
from fogway.core.clock import to_ns
from fogway.core.data import State
from fogway.core.events import Event, Message, Undelivered
from fogway.core.layout import NOBODY
from fogway.core.network.backhaul import Backhaul
from fogway.core.network.port import LOST, Port
from fogway.core.network.radio import make_radio
from fogway.core.world import World
from fogway.emulator.engine.agenda import Entry
from fogway.emulator.engine.air import Air
from fogway.emulator.engine.batch import Airing
from fogway.emulator.engine.message_log import MessageLog
from fogway.emulator.engine.meters import Meters
from fogway.emulator.engine.post import Post


class Network(State):
    def __init__(self, city: City, world: World, post: Post, meters: Meters, log_messages: bool) -> None:
        scenario, layout = city.scenario, city.layout
        self._post, self._meters = post, meters
        self._radio = make_radio(scenario, layout, world)
        self._backhaul = Backhaul(scenario.network, layout.places.tolist(), city.faults)
        self.air = Air(city, world, self._radio, meters)
        self.log = MessageLog() if log_messages else None
        self.tap: Callable[[int, int, int, Message], bool] | None = None
        """Sees the time, sender, target and message of all that is sent, and says whether it goes out."""
        self._first_vehicle, self._loss = layout.first_vehicle, scenario.network.loss
        self._floor_ns = to_ns(scenario.network.region_latency_s)
        self._ack_timeout_ns = to_ns(scenario.network.ack_timeout_s)

    def is_fixed(self, agent: int) -> bool:
        return agent < self._first_vehicle

    def send(self, now: int, sender: int, port: Port, target: int, message: Message, size_bytes: int) -> None:
        if self.tap is not None and not self.tap(now, sender, target, message):
            return
        traffic = self._meters.traffic_of(type(message))
        traffic.sent += 1
        traffic.size_bytes += size_bytes
        is_wired = self.is_fixed(sender) and self.is_fixed(target)
        if is_wired:
            delay_ns = self._backhaul.delay_ns(port, sender, target, size_bytes, now)
        else:
            delay_ns = self._radio.delay_ns(port, sender, target, size_bytes, now)
            if self._loss and delay_ns != LOST and port.noise.uniform() < self._loss:
                delay_ns = LOST
        if delay_ns == LOST:
            traffic.lost += 1
            if self.log is not None:
                self.log.add(now, LOST, sender, target, size_bytes, message)
            if is_wired and message.is_acknowledged():
                self._post_from(sender, port, now + self._ack_timeout_ns, sender, Undelivered(message))
            return
        if delay_ns < self._floor_ns and self._post.regions[sender] != self._post.regions[target]:
            self._meters.count_held_at_floor(now, "messages", self._floor_ns - delay_ns)
            delay_ns = self._floor_ns
        if self.log is not None:
            self.log.add(now, now + delay_ns, sender, target, size_bytes, message)
        self._post_from(sender, port, now + delay_ns, target, message)

    def broadcast(
        self, now: int, sender: int, port: Port, message: Message, size_bytes: int, keep_ns: int
    ) -> None:
        if self.tap is not None and not self.tap(now, sender, NOBODY, message):
            return
        traffic = self._meters.traffic_of(type(message))
        traffic.broadcasts += 1
        traffic.size_bytes += size_bytes
        port.block_ns += size_bytes * self.air.block_ns_per_byte
        port.counter += 1
        airing = Airing(self.air.due_ns(sender, now), sender, port.counter, keep_ns, message)
        if self.log is not None:
            self.log.add(now, airing.due_ns, sender, NOBODY, size_bytes, message)
        self.air.add(airing)
        for batch in self._post.outbox.values():
            batch.airings.append(airing)

    def lose_at_target(self, entry: Entry, port: Port, message: Message) -> None:
        """The entry's message has reached a node that is down. The port is that node's."""
        self._meters.traffic_of(type(message)).lost += 1
        if self.is_fixed(entry.sender) and message.is_acknowledged():
            due_ns = entry.time_ns + max(self._ack_timeout_ns, self._floor_ns)
            self._post_from(entry.target, port, due_ns, entry.sender, Undelivered(message))

    def _post_from(self, sender: int, port: Port, time_ns: int, target: int, event: Event) -> None:
        port.counter += 1
        self._post.deliver(Entry(time_ns, sender, port.counter, target, event))
