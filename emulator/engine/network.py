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
from fogway.core.network.port import LOST, Port
from fogway.core.network.radio import SimpleRadio
from fogway.core.world import World
from fogway.emulator.engine.agenda import Entry
from fogway.emulator.engine.air import Air
from fogway.emulator.engine.cells import Cells
from fogway.emulator.engine.meters import Meters
from fogway.emulator.engine.post import Post
from fogway.emulator.engine.transit import Transit
from fogway.emulator.engine.unicasts import Unicasts


class Network(State):
    def __init__(self, city: City, world: World, post: Post, meters: Meters, log_messages: bool) -> None:
        scenario, layout = city.scenario, city.layout
        self._post, self._meters = post, meters
        self._transit = transit = Transit(scenario.network, post, meters, log_messages)
        self.radio = radio = make_radio(city, world)
        self.cells = Cells(city, radio, transit) if isinstance(radio, CellularRadio) else None
        self._simple_radio = radio if isinstance(radio, SimpleRadio) else None
        sidelink = make_sidelink(city, world, radio)
        self._backhaul = Backhaul(scenario.network, layout.places.tolist(), city.faults)
        self.air = Air(city, world, radio, sidelink, transit)
        self.unicasts = Unicasts(sidelink, self.air, transit, scenario.step_ns)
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
                self._post_from(sender, port, now + self._ack_timeout_ns, sender, Undelivered(message))
        elif not (self.is_fixed(sender) or self.is_fixed(target)):
            self.unicasts.send(now, sender, port, target, message, size_bytes)
            return
        elif self.cells is not None:
            self.cells.send(now, sender, port, target, message, size_bytes)
            return
        else:
            assert self._simple_radio is not None, "a radio is either simple or has cells"
            delay_ns = self._simple_radio.delay_ns(port, sender, target, size_bytes, now)
            if self._loss and delay_ns != LOST and port.noise.uniform() < self._loss:
                delay_ns = LOST
        if delay_ns == LOST:
            self._transit.lose(now, now, sender, target, size_bytes, message)
        else:
            self._transit.pass_on(now, sender, port, target, message, size_bytes, delay_ns)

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
            self._post_from(entry.target, port, due_ns, entry.sender, Undelivered(message))

    def _post_from(self, sender: int, port: Port, time_ns: int, target: int, event: Event) -> None:
        port.counter += 1
        self._post.deliver(Entry(time_ns, sender, port.counter, target, event))
