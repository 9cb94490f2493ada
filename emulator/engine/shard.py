"""A shard: some of the city's agents, their queue of events, and a copy of the physical world."""

# fogway: compile

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.city import City
from fogway.core.clock import NEVER
from fogway.core.data import State
from fogway.core.events import Message
from fogway.core.network.scheduler import Flow
from fogway.emulator.engine.agenda import Entry
from fogway.emulator.engine.batch import Batch, Migrant
from fogway.emulator.engine.cells import CellTimer
from fogway.emulator.engine.commons import Commons
from fogway.emulator.engine.endpoint import Endpoint
from fogway.emulator.engine.outages import Intervention, schedule_outages
from fogway.emulator.engine.placement import Placement
from fogway.emulator.engine.unicasts import SidelinkFree


class Shard(State):
    def __init__(self, city: City, placement: Placement, index: int, log_messages: bool = False) -> None:
        self.city, self.placement, self.step_ns = city, placement, city.scenario.step_ns
        self.commons = commons = Commons(city, placement, index, log_messages)
        self.world, self.post, self._air = commons.world, commons.post, commons.network.air
        self.endpoints: list[Endpoint | None] = [None] * city.layout.agents
        """By agent. Those of other shards are None."""
        self._is_here = np.zeros(city.layout.agents, dtype=bool)
        schedule_outages(commons)
        for agent, host in enumerate(self.post.hosts):
            if host == index:
                self._admit(Endpoint(commons, agent)).boot()

    def endpoint(self, agent: int) -> Endpoint:
        endpoint = self.endpoints[agent]
        assert endpoint is not None, "an agent's events are on the shard that hosts it"
        return endpoint

    def present_vehicles(self) -> Ints:
        """The vehicles of this shard that are in the city now, in order."""
        first = self.city.layout.first_vehicle
        return np.flatnonzero(self._is_here[first:] & ~np.isnan(self.world.points[first:, 0])) + first

    def run_until(self, end_ns: int) -> None:
        """Handle every event before this time."""
        agenda, meters = self.post.agenda, self.commons.meters
        while agenda.first_ns() < end_ns:
            entry = agenda.pop()
            endpoint, event = self.endpoint(entry.target), entry.event
            endpoint.now = entry.time_ns
            if endpoint.handle(entry.sender, event):
                meters.events += 1
                if isinstance(event, Message):
                    meters.traffic_of(type(event)).delivered += 1
            else:
                self._handle_without_role(endpoint, entry)

    def _handle_without_role(self, endpoint: Endpoint, entry: Entry) -> None:
        event, network = entry.event, self.commons.network
        if isinstance(event, Intervention):
            event.act(endpoint)
        elif isinstance(event, Flow) and network.cells is not None:
            network.cells.take_upload(entry.time_ns, event, is_up=bool(endpoint.roles))
        elif isinstance(event, CellTimer) and network.cells is not None:
            network.cells.on_timer(entry.time_ns, endpoint.id, event)
        elif isinstance(event, SidelinkFree):
            network.unicasts.go_on(entry.time_ns, endpoint.id, endpoint.port)
        elif isinstance(event, Message):
            assert not endpoint.roles or endpoint.is_external, f"no role handles {type(event).__name__}"
            network.lose_at_target(entry, endpoint.port, event)
            return
        self.commons.meters.events += 1

    def begin_step(self, step_ns: int) -> None:
        """Move the world to this step, and put its broadcasts on air."""
        self.world.move_to(step_ns)
        self.commons.network.radio.begin_step()
        if self._air.next_ns() <= step_ns:
            self._air.transmit(step_ns, self.present_vehicles())

    def next_ns(self) -> int:
        """The time of the earliest thing to do here, or sent from here since the last exchange."""
        moves_ns = self.world.time_ns + self.step_ns if self.post.moves else NEVER
        return min(min(self.post.next_ns(), self._air.next_ns()), moves_ns)

    def absorb(self, batch: Batch, now: int) -> None:
        for migrant in batch.migrants:
            endpoint = self._admit(Endpoint(self.commons, migrant.id, migrant.port))
            endpoint.roles, endpoint.memories = migrant.roles, migrant.memories
            self._air.inboxes.put(migrant.id, migrant.inbox)
        for entry in batch.entries:
            assert entry.time_ns >= now, "a message from another shard arrived in the past"
            self.post.agenda.push(entry)
        for airing in batch.airings:
            self._air.add(airing)
        for load in batch.loads:
            self.commons.network.radio.take_load(load)
        self.post.moves.update(batch.moves)
        for change in batch.changes:
            change.apply(self.world)

    def apply_moves(self) -> bool:
        """Move the vehicles that asked to. True, on every shard, if any of them changes shard."""
        crossing = self.post.apply_moves()
        if leaving := [vehicle for vehicle, former in crossing.items() if former == self.post.index]:
            self._hand_over(leaving)
        return bool(crossing)

    def _hand_over(self, leaving: list[int]) -> None:
        post = self.post
        for vehicle in leaving:
            endpoint, inbox = self.endpoint(vehicle), self._air.inboxes.take(vehicle, self.world.time_ns)
            self.endpoints[vehicle], self._is_here[vehicle] = None, False
            post.outbox[post.hosts[vehicle]].migrants.append(
                Migrant(vehicle, endpoint.roles, endpoint.port, inbox, endpoint.memories)
            )
        for entry in post.take_entries(leaving):
            post.deliver(entry)

    def _admit(self, endpoint: Endpoint) -> Endpoint:
        self.endpoints[endpoint.id], self._is_here[endpoint.id] = endpoint, True
        return endpoint
