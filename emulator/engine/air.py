"""Broadcasts. All those due at a step reach their listeners in one pass of array work.

A broadcast goes on air at the first step that is at least the region latency after it was sent. By then
every shard has it, so a listener hears the same wherever it is hosted, also across a region's border.
"""

# fogway: compile

from itertools import compress
from operator import attrgetter

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.city import City
from fogway.core.clock import NEVER, next_multiple, to_ns
from fogway.core.data import State
from fogway.core.events import Message
from fogway.core.network.blocks import bits_per_block
from fogway.core.network.propagation import BLOCKS_PER_S
from fogway.core.network.radio import Pairs, Radio
from fogway.core.proximity import pairs_within
from fogway.core.randomness import Field
from fogway.core.world import World
from fogway.emulator.engine.batch import Airing
from fogway.emulator.engine.inboxes import Inboxes
from fogway.emulator.engine.meters import Meters

_ORDER = attrgetter("sender", "counter")


class Air(State):
    def __init__(self, city: City, world: World, radio: Radio, meters: Meters) -> None:
        self._world, self._radio, self._meters = world, radio, meters
        self._network, self._rsus = city.scenario.network, city.layout.rsus
        self._step_ns, radio_settings = city.scenario.step_ns, city.scenario.radio
        self._beacon_ns = to_ns(self._network.radio_latency_s)
        self._v2v_ns = to_ns(self._network.v2v_latency_s)
        weakest_bps = BLOCKS_PER_S * bits_per_block(radio_settings.min_sinr_db, radio_settings)
        self.block_ns_per_byte = to_ns(8 / max(weakest_bps, 1))
        """A broadcast is coded for the weakest listener."""
        self._floor_ns = to_ns(self._network.region_latency_s)
        self._losses = Field(city.scenario.seed, "broadcast loss")
        self.inboxes = Inboxes(city.layout.agents)
        self._waiting: dict[int, list[Airing]] = {}

    def due_ns(self, sender: int, now: int) -> int:
        latency_ns = self._beacon_ns if sender < self._rsus else self._v2v_ns
        due_ns = next_multiple(now + latency_ns - 1, self._step_ns)
        if due_ns >= now + self._floor_ns:
            return due_ns
        held_until_ns = next_multiple(now + self._floor_ns - 1, self._step_ns)
        self._meters.count_held_at_floor(now, "broadcasts", held_until_ns - due_ns)
        return held_until_ns

    def add(self, airing: Airing) -> None:
        self._waiting.setdefault(airing.due_ns, []).append(airing)

    def next_ns(self) -> int:
        return min(self._waiting, default=NEVER)

    def transmit(self, step_ns: int, vehicles: Ints) -> None:
        """Put what is due at this step into the inboxes of those of these vehicles that hear it."""
        if step_ns not in self._waiting:
            return
        points = self._world.points
        airings = sorted(self._waiting.pop(step_ns), key=_ORDER)
        senders = np.array([airing.sender for airing in airings])
        present = ~np.isnan(points[senders, 0])
        for from_rsus in (True, False):
            batch = list(compress(airings, (present & ((senders < self._rsus) == from_rsus)).tolist()))
            if batch and len(vehicles):
                self._transmit(batch, from_rsus, vehicles)

    def _transmit(self, airings: list[Airing], from_rsus: bool, vehicles: Ints) -> None:
        points, network = self._world.points, self._network
        senders = np.array([airing.sender for airing in airings])
        counters = np.array([airing.counter for airing in airings])
        range_m = network.range_m if from_rsus else network.v2v_range_m
        who, which, distances_m = pairs_within(points[vehicles], points[senders], range_m)
        others = vehicles[who] != senders[which]
        listeners, which = vehicles[who[others]], which[others]
        pairs = Pairs(senders, counters, which, listeners, distances_m[others])
        sinr_db, heard = self._radio.hear(pairs, from_rsus)
        if loss := network.loss if from_rsus else 1 - (1 - network.loss) * (1 - network.v2v_loss):
            heard &= self._losses.uniform(senders[which], counters[which], listeners) >= loss

        groups: dict[tuple[type[Message], int], int] = {}
        labels = [groups.setdefault((type(each.message), each.keep_ns), len(groups)) for each in airings]
        group_of = np.array(labels)[which]
        for (kind, _), label in groups.items():
            in_range = group_of == label
            got = in_range & heard
            traffic, sent, delivered = self._meters.traffic_of(kind), int(in_range.sum()), int(got.sum())
            traffic.sent += sent
            traffic.delivered += delivered
            traffic.lost += sent - delivered
            if delivered:
                self.inboxes.file(self._world.time_ns, airings, listeners[got], which[got], sinr_db[got])
