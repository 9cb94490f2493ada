"""Where a message meets the radio or the backhaul: it is timed, counted, and posted or lost."""

# fogway: compile

from collections.abc import Callable

from fogway.core.city import City
from fogway.core.clock import to_ns
from fogway.core.data import State
from fogway.core.events import Event, Message, Undelivered
from fogway.core.layout import NOBODY
from fogway.core.network.backhaul import Backhaul
from fogway.core.network.cellular import CellularRadio
from fogway.core.network.models import make_radio, make_sidelink
from fogway.core.network.port import LOST, SIGNALLING_BYTES, Port
from fogway.core.world import World
from fogway.emulator.engine.agenda import Entry
from fogway.emulator.engine.air import Air
from fogway.emulator.engine.cells import Cells
from fogway.emulator.engine.meters import Meters
from fogway.emulator.engine.post import Post
from fogway.emulator.engine.transit import Transit


class Network(State):
    def __init__(self, city: City, world: World, post: Post, meters: Meters, log_messages: bool) -> None:
        scenario, layout = city.scenario, city.layout
        self._post, self._meters = post, meters
        self._transit = transit = Transit(scenario.network, post, meters, log_messages)
        self.radio = radio = make_radio(city, world)
        self.cells = Cells(city, radio, transit) if isinstance(radio, CellularRadio) else None
        self._sidelink = make_sidelink(city, world, radio)
        self._backhaul = Backhaul(scenario.network, layout.places.tolist(), city.faults)
        self.air = Air(city, world, radio, self._sidelink, transit)
        self.log = transit.log
        self.tap: Callable[[int, int, int, Message], bool] | None = None
        """Sees the time, sender, target and message of all that is sent, and says whether it goes out."""
        self._first_vehicle, self._loss = layout.first_vehicle, scenario.network.loss
        self._ack_timeout_ns = to_ns(scenario.network.ack_timeout_s)

    def is_fixed(self, agent: int) -> bool:
        return agent < self._first_vehicle

    def send(self, now: int, sender: int, port: Port, target: int, message: Message, size_bytes: int) -> None:
        if self.tap is not None and not self.tap(now, sender, target, message):
            return
        traffic = self._meters.traffic_of(type(message))
        traffic.sent += 1
        traffic.size_bytes += size_bytes
        if self.is_fixed(sender) and self.is_fixed(target):
            delay_ns = self._backhaul.delay_ns(port, sender, target, size_bytes, now)
            if delay_ns == LOST and message.is_acknowledged():
                self.post_from(sender, port, now + self._ack_timeout_ns, sender, Undelivered(message))
        elif not (self.is_fixed(sender) or self.is_fixed(target)):
            delay_ns = self._send_between_vehicles(now, sender, port, target, message, size_bytes)
        elif self.cells is not None and size_bytes > SIGNALLING_BYTES:
            self.cells.send(now, sender, port, target, message, size_bytes)
            return
        else:
            delay_ns = self.radio.delay_ns(port, sender, target, size_bytes, now)
            if self._loss and delay_ns != LOST and port.noise.uniform() < self._loss:
                delay_ns = LOST
        if delay_ns == LOST:
            self._transit.lose(now, now, sender, target, size_bytes, message)
            return
        arrives_ns = now + self._transit.floored_ns(now, sender, target, delay_ns)
        if self.log is not None:
            self.log.add(now, now, arrives_ns, sender, target, size_bytes, message)
        self.post_from(sender, port, arrives_ns, target, message)

    def _send_between_vehicles(
        self, now: int, sender: int, port: Port, target: int, message: Message, size_bytes: int
    ) -> int:
        """Gives the message's delay, or `LOST`."""
        begins_ns = max(port.sidelink_free_ns, now)
        sent = self._sidelink.send(port, sender, target, size_bytes, now)
        self.air.occupy(sender, port, begins_ns, port.sidelink_free_ns, sent.frames, sent.frame_bytes)
        if not sent.is_acknowledged and message.is_acknowledged():
            self.post_from(sender, port, now + sent.ends_ns, sender, Undelivered(message))
        return sent.arrives_ns

    def broadcast(
        self, now: int, sender: int, port: Port, message: Message, size_bytes: int, keep_ns: int
    ) -> None:
        if self.tap is not None and not self.tap(now, sender, NOBODY, message):
            return
        traffic = self._meters.traffic_of(type(message))
        traffic.broadcasts += 1
        traffic.size_bytes += size_bytes
        due_ns = self.air.broadcast(now, sender, port, message, size_bytes, keep_ns)
        if self.log is not None:
            self.log.add(now, now, due_ns, sender, NOBODY, size_bytes, message)

    def lose_at_target(self, entry: Entry, port: Port, message: Message) -> None:
        """The entry's message has reached a node that is down. The port is that node's."""
        self._meters.traffic_of(type(message)).lost += 1
        if self.is_fixed(entry.sender) and message.is_acknowledged():
            due_ns = entry.time_ns + max(self._ack_timeout_ns, self._transit.floor_ns)
            self.post_from(entry.target, port, due_ns, entry.sender, Undelivered(message))

    def post_from(self, sender: int, port: Port, time_ns: int, target: int, event: Event) -> None:
        port.counter += 1
        self._post.deliver(Entry(time_ns, sender, port.counter, target, event))
