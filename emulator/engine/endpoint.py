"""The context of one agent: where its messages meet the network and its timers meet the queue."""

from __future__ import annotations

from collections.abc import Sequence
from math import isnan
from struct import Struct
from typing import TYPE_CHECKING

import numpy as np

from fogway.agents.context import CONTROL_BYTES, Handlers, M
from fogway.agents.vehicle import Vehicle
from fogway.core import census
from fogway.core.arrays import Floats
from fogway.core.faults import Episode
from fogway.core.fleet_map import FleetMap
from fogway.core.layout import NOBODY
from fogway.core.measuring import OUTSIDE
from fogway.core.messages import Event, Message, Timer
from fogway.core.messages.faults import Acknowledged, Undelivered
from fogway.core.meter import Meter
from fogway.core.mobility.fleet import Route
from fogway.core.network.port import LOST, Port
from fogway.core.randomness import Stream, derive
from fogway.core.records import TASK_COLUMNS, Record
from fogway.emulator.engine.wire import Airing

if TYPE_CHECKING:
    from fogway.emulator.engine.shard import Shard

_pack_row = Struct(f"{len(TASK_COLUMNS)}q").pack


class Endpoint:
    """Implements `fogway.agents.context.Context`, where the methods are described."""

    __slots__ = (
        "_shard",
        "handlers",
        "id",
        "layout",
        "meter",
        "now",
        "policies",
        "port",
        "scenario",
        "vehicle",
    )

    def __init__(self, shard: Shard, agent: int, port: Port | None = None) -> None:
        self._shard = shard
        self.id, self.now = agent, 0
        self.scenario, self.layout, self.policies = shard.settings, shard.city.layout, shard.policies
        self.port = port or Port(self.rng("network"), self._first_blocks(), Meter())
        self.meter = self.port.meter
        self.handlers: Handlers
        self.vehicle: Vehicle | None = None

    def _first_blocks(self) -> float:
        """An RSU has its whole band. Until it is granted a share, a vehicle takes an average one."""
        layout, scenario = self.layout, self.scenario
        if self.id < layout.rsus:
            return float(layout.blocks[self.id])
        sharing = layout.present if scenario.vehicles.trace else layout.vehicles
        return scenario.radio.blocks * (layout.rsus / max(layout.rsus, sharing))

    def send(self, target: int, message: Message, size_bytes: int = CONTROL_BYTES) -> None:
        shard, sender, port = self._shard, self.id, self.port
        traffic = shard.meters.traffic[type(message)]
        traffic.sent += 1
        traffic.bytes += size_bytes
        if sender < shard.first_vehicle > target:
            delay_ns = shard.backhaul.delay_ns(port, sender, target, size_bytes, self.now)
        else:
            delay_ns = shard.radio.delay_ns(port, sender, target, size_bytes, self.now)
            if shard.loss and delay_ns != LOST and port.noise.uniform() < shard.loss:
                delay_ns = LOST
        if delay_ns == LOST:
            self._lose(target, message, size_bytes)
            return
        if delay_ns < shard.floor_ns and shard.regions[sender] != shard.regions[target]:
            shard.meters.floor_delayed("messages", shard.floor_ns - delay_ns)
            delay_ns = shard.floor_ns
        if shard.log is not None:
            shard.log.add(self.now, self.now + delay_ns, sender, target, size_bytes, message)
        if target not in shard.endpoints:
            self.post(target, delay_ns, message)
            return
        port.counter = counter = port.counter + 1
        shard.agenda.push((self.now + delay_ns, sender, counter, target, message))

    def post(self, target: int, delay_ns: int, event: Event) -> None:
        shard, port = self._shard, self.port
        port.counter += 1
        entry = (self.now + delay_ns, self.id, port.counter, target, event)
        if target in shard.endpoints:
            shard.agenda.push(entry)
        else:
            shard.outbox[shard.host(target)].entries.append(entry)

    def _lose(self, target: int, message: Message, size_bytes: int) -> None:
        shard = self._shard
        shard.meters.traffic[type(message)].lost += 1
        if shard.log is not None:
            shard.log.add(self.now, LOST, self.id, target, size_bytes, message)
        if self.id < shard.first_vehicle > target and isinstance(message, Acknowledged):
            self.after(shard.ack_timeout_ns, Undelivered(message))

    def broadcast(self, message: Message, size_bytes: int, keep_ns: int) -> None:
        shard = self._shard
        traffic = shard.meters.traffic[type(message)]
        traffic.broadcasts += 1
        self.meter.block_ns += size_bytes * shard.air.block_ns_per_byte
        traffic.bytes += size_bytes
        self.port.counter += 1
        due_ns = shard.air.due_ns(self.id, self.now, shard.meters)
        if shard.log is not None:
            shard.log.add(self.now, due_ns, self.id, NOBODY, size_bytes, message)
        shard.announce(Airing(due_ns, self.id, self.port.counter, keep_ns, message))

    def after(self, delay_ns: int, timer: Timer) -> None:
        assert delay_ns >= 0, "time never runs backwards"
        port = self.port
        port.counter = counter = port.counter + 1
        self._shard.agenda.push((self.now + delay_ns, self.id, counter, self.id, timer))

    def rng(self, purpose: str) -> Stream:
        return Stream(derive(self.scenario.seed, *self.layout.name(self.id), purpose))

    def record(self, record: Record) -> None:
        self._shard.meters.records.append((self.now, self.id, record))

    def count(self, counter: str, amount: int = 1) -> None:
        shard = self._shard
        shard.meters.counters[counter] += amount
        if (batch := shard.measured.batch_of(self.now)) != OUTSIDE:
            shard.meters.batch_counters[batch, counter] += amount

    def record_task(self, row: tuple[int, ...]) -> None:
        self._shard.meters.task_rows += _pack_row(*row)

    def heard(self, kind: type[M]) -> list[tuple[M, float]]:
        return [each for _, each in self._shard.air.inboxes.heard(self.id, kind, self.now)]  # type: ignore[misc]

    def latest(self, kind: type[M]) -> dict[int, tuple[M, float]]:
        return dict(self._shard.air.inboxes.heard(self.id, kind, self.now))  # type: ignore[arg-type]

    def count_heard(self, kind: type[Message]) -> int:
        return self._shard.air.inboxes.count(self.id, kind, self.now)

    def is_present(self) -> bool:
        return not isnan(self._shard.world.xs[self.id])

    def position(self) -> tuple[float, float]:
        return self._shard.world.xs[self.id], self._shard.world.ys[self.id]

    def velocity_mps(self) -> tuple[float, float]:
        part, row = self._shard.world.vehicles.velocities_mps.item, self.id - self._shard.first_vehicle
        return part(row, 0), part(row, 1)

    def is_parked(self) -> bool:
        return bool(self._shard.world.vehicles.parked[self.id - self._shard.first_vehicle])

    def is_bus(self) -> bool:
        return (
            self.id - self._shard.first_vehicle < self._shard.world.buses or self.id >= self.layout.first_fog
        )

    def is_user(self) -> bool:
        return bool(self._shard.city.users[self.id - self._shard.first_vehicle])

    def upcoming(self, slot: int) -> tuple[int, float, float] | None:
        return self._shard.world.upcoming(slot).get(self.id)

    def drive(self, route: Route) -> None:
        self._shard.request_route(self.id, route)

    def fleet_map(self) -> FleetMap:
        assert self._shard.city.fleet_map is not None
        return self._shard.city.fleet_map

    def past_users(self) -> Floats:
        return census.history(self._shard.city)

    def true_users(self, slot: int) -> Floats:
        return np.asarray(census.count(self._shard.city, self._shard.foresight, range(slot, slot + 1))[0])

    def local_demand(self) -> float:
        return self._shard.city.demand_factors[self.nearest_rsu()]

    def surges(self) -> Sequence[Sequence[Episode]]:
        return self._shard.city.surges

    def nearest_rsu(self) -> int:
        return self._shard.world.nearest_rsu(self.id)

    def use_blocks(self, blocks: float) -> None:
        self.port.blocks = blocks

    def move_to(self, region: int) -> None:
        self._shard.request_move(self.id, region)
