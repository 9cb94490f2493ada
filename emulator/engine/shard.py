"""A shard: some of the city's agents, their queue of events, and a copy of the physical world.

Every shard knows every vehicle's region. A vehicle that asks to move is announced with the next batch and
moves at the next step, on all shards at once. So whether a message crosses regions, and how long it takes,
depends only on when it was sent.
"""

from collections.abc import Callable
from functools import cached_property

from fogway.agents.cloudlet import Cloudlet
from fogway.agents.context import Agent, Context
from fogway.agents.global_agent import GlobalAgent
from fogway.agents.regional import RegionalAgent
from fogway.agents.rsu import Rsu
from fogway.agents.vehicle import HANDLERS, Vehicle
from fogway.core.city import City
from fogway.core.clock import NEVER, to_ns
from fogway.core.measuring import measured_span
from fogway.core.messages import Event
from fogway.core.mobility.fleet import Route
from fogway.core.mobility.motion import Mobility
from fogway.core.network.backhaul import Backhaul
from fogway.core.network.radio import make_radio
from fogway.core.settings.plain import plain
from fogway.core.world import World
from fogway.emulator.engine.agenda import Agenda
from fogway.emulator.engine.air import Air
from fogway.emulator.engine.endpoint import Endpoint
from fogway.emulator.engine.message_log import MessageLog
from fogway.emulator.engine.meters import Meters
from fogway.emulator.engine.outages import Outages, Switch
from fogway.emulator.engine.placement import Placement
from fogway.emulator.engine.wire import Airing, Batch, Migrant
from fogway.emulator.plugins.choose import choose_policies

_FIXED_AGENTS: dict[str, Callable[[Context], Agent]] = {
    "rsu": Rsu,
    "cloudlet": Cloudlet,
    "regional": RegionalAgent,
    "global": GlobalAgent,
}


class Shard:
    def __init__(self, city: City, placement: Placement, index: int, log_messages: bool = False) -> None:
        scenario, layout = city.scenario, city.layout
        self.city, self.placement, self.index = city, placement, index
        self.policies, self.settings = choose_policies(scenario), plain(scenario)
        self.world = World(city)
        self.radio = make_radio(scenario, layout, self.world)
        self.backhaul = Backhaul(scenario.network, layout.places.tolist(), city.faults)
        self.log = MessageLog() if log_messages else None
        self.air = Air(city, self.world, self.radio)
        self.first_vehicle, self.loss = layout.first_vehicle, scenario.network.loss
        self.floor_ns, self.step_ns = to_ns(scenario.network.region_latency_s), scenario.step_ns
        self.ack_timeout_ns = to_ns(scenario.network.ack_timeout_s)
        vehicles = range(layout.first_vehicle, layout.agents)
        self.regions = layout.region_of + [
            layout.region_of[self.world.nearest_rsu(each)] for each in vehicles
        ]

        self.meters, self.measured = Meters(), measured_span(scenario)
        self.agenda = Agenda(max(layout.agents // placement.shards, 1))
        self.outbox = self._empty_outbox()
        self.endpoints: dict[int, Endpoint] = {}
        self.fixed: dict[int, Agent] = {}
        """Those that are up."""
        self.vehicles: dict[int, Vehicle] = {}
        self._moves: dict[int, int] = {}
        self.outages = Outages(self)
        for agent in range(layout.agents):
            if self.host(agent) == index:
                self._create(agent)

    @cached_property
    def foresight(self) -> Mobility:
        return self.city.mobility()

    def host(self, agent: int) -> int:
        return self.placement.host(agent, self.regions[agent])

    def run_until(self, end_ns: int) -> None:
        """Handle every event before this time."""
        agenda, near, endpoints, handled = self.agenda, self.agenda.near, self.endpoints, self.meters.handled
        while near or agenda.first_ns() < end_ns:
            now, sender, _, target, event = entry = near.popleft()
            if now >= end_ns:
                near.appendleft(entry)
                return
            endpoint, kind = endpoints[target], type(event)
            endpoint.now = now
            handled[kind] += 1
            if (vehicle := endpoint.vehicle) is None:
                endpoint.handlers[kind](endpoint, sender, event)
            else:
                HANDLERS[kind](vehicle, endpoint, sender, event)

    def next_ns(self) -> int:
        """The time of the earliest thing to do here, or sent from here since the last exchange."""
        sent = (entry[0] for batch in self.outbox.values() for entry in batch.entries)
        return min(
            self.agenda.first_ns(),
            min(sent, default=NEVER),
            self.air.next_ns(),
            self.world.time_ns + self.step_ns if self._moves else NEVER,
        )

    def announce(self, airing: Airing[Event]) -> None:
        self.air.add(airing)
        for batch in self.outbox.values():
            batch.airings.append(airing)

    def request_move(self, vehicle: int, region: int) -> None:
        if region != self._moves.get(vehicle, self.regions[vehicle]):
            self._moves[vehicle] = region
            for batch in self.outbox.values():
                batch.moves.append((vehicle, region))

    def request_route(self, vehicle: int, route: Route) -> None:
        """It shows from the next step on, by when every shard has it."""
        self._follow(vehicle, route)
        for batch in self.outbox.values():
            batch.routes.append((vehicle, route))

    def _follow(self, vehicle: int, route: Route) -> None:
        assert self.world.fleet is not None
        self.world.fleet.follow(vehicle - self.city.layout.first_fog, route)

    def take_outbox(self) -> dict[int, Batch[Event]]:
        outbox, self.outbox = self.outbox, self._empty_outbox()
        return outbox

    def absorb(self, batch: Batch[Event], now: int) -> None:
        for migrant in batch.migrants:
            self._admit(Endpoint(self, migrant.id, migrant.port), migrant.vehicle)
            self.air.inboxes.put(migrant.id, migrant.inbox)
        for entry in batch.entries:
            assert entry[0] >= now, "a message from another shard arrived in the past"
            self.agenda.push(entry)
        for airing in batch.airings:
            self.air.add(airing)
        self._moves.update(batch.moves)
        for vehicle, route in batch.routes:
            self._follow(vehicle, route)

    def apply_moves(self) -> bool:
        """Move the vehicles that asked to. True, on every shard, if any of them changes shard."""
        crossed, leaving = False, set()
        for vehicle, region in self._moves.items():
            before = self.host(vehicle)
            self.regions[vehicle] = region
            if self.host(vehicle) != before:
                crossed = True
                if before == self.index:
                    leaving.add(vehicle)
        self._moves.clear()
        if leaving:
            self._hand_over(leaving)
        return crossed

    def _hand_over(self, leaving: set[int]) -> None:
        for vehicle in leaving:
            port = self.endpoints.pop(vehicle).port
            inbox = self.air.inboxes.take(vehicle, self.world.time_ns)
            migrant = Migrant(vehicle, self.vehicles.pop(vehicle), port, inbox)
            self.outbox[self.host(vehicle)].migrants.append(migrant)
        for entry in self.agenda.take(leaving):
            self.outbox[self.host(entry[3])].entries.append(entry)

    def _create(self, agent: int) -> None:
        endpoint = Endpoint(self, agent)
        if agent >= self.first_vehicle:
            self._admit(endpoint, Vehicle.new(endpoint))
            self.vehicles[agent].start(endpoint)
        else:
            self.endpoints[agent] = endpoint
            self.boot(endpoint)

    def boot(self, endpoint: Endpoint) -> None:
        """Start a fixed node, knowing nothing."""
        self.fixed[endpoint.id] = agent = _FIXED_AGENTS[self.city.layout.name(endpoint.id)[0]](endpoint)
        endpoint.handlers = {**agent.handlers(), Switch: self.outages.on_switch}  # type: ignore[dict-item]
        agent.start(endpoint)

    def _admit(self, endpoint: Endpoint, vehicle: Vehicle) -> None:
        endpoint.vehicle = vehicle
        self.endpoints[endpoint.id] = endpoint
        self.vehicles[endpoint.id] = vehicle

    def _empty_outbox(self) -> dict[int, Batch[Event]]:
        return {peer: Batch() for peer in range(self.placement.shards) if peer != self.index}
