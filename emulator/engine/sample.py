"""A shard's report to the driver. Taking one reads the agents and changes nothing in them."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np
from msgspec.structs import astuple

from fogway.agents.cloudlet import Cloudlet
from fogway.agents.rsu import Rsu
from fogway.core.arrays import Floats, Ints
from fogway.core.messages import Message
from fogway.core.records import TASK_COLUMNS, Record
from fogway.emulator.engine.message_log import Logged
from fogway.emulator.engine.meters import Meters, Traffic
from fogway.emulator.engine.shard import Shard
from fogway.emulator.engine.sights import Dots, dots_of, migrations_of


@dataclass(frozen=True)
class Sample:
    """The first seven fields cover the time since the last sample; the rest are the state now."""

    tasks: Ints
    records: list[tuple[int, int, Record]]
    counters: dict[str, int]
    batch_counters: dict[tuple[int, str], int]
    traffic: dict[str, Traffic]
    events: int
    migrations: Floats
    created: int
    """Tasks ever created by the vehicles that are here now."""
    queues: dict[int, tuple[int, int]]
    """Jobs and servers of each RSU and cloudlet."""
    region_vehicles: Ints
    down: list[int]
    """The fixed nodes that have failed."""
    dots: Dots
    meters_ns: Floats
    """Rows of an agent and the fields of its `Meter`. Vehicles are in the last sample only."""
    logged: Logged | None


def take_sample(shard: Shard, last: bool = False) -> Sample:
    meters, shard.meters = shard.meters, Meters()
    for kind, count in meters.handled.items():
        if issubclass(kind, Message):
            meters.traffic[kind].delivered += count
    queues = {}
    for index, agent in shard.fixed.items():
        if isinstance(agent, Rsu):
            queues[index] = agent.unit.load
        elif isinstance(agent, Cloudlet):
            queues[index] = agent.queue.jobs, agent.queue.servers
    here = np.fromiter(shard.vehicles, dtype=np.int64, count=len(shard.vehicles))
    here = here[~np.isnan(shard.world.points[here, 0])]
    return Sample(
        tasks=np.frombuffer(meters.task_rows, dtype=np.int64).reshape(-1, len(TASK_COLUMNS)),
        records=meters.records,
        counters=dict(meters.counters),
        batch_counters=dict(meters.batch_counters),
        traffic={kind.__name__: traffic for kind, traffic in meters.traffic.items()},
        events=sum(meters.handled.values()),
        migrations=migrations_of(shard, meters.records),
        created=sum(map(attrgetter("client.created"), shard.vehicles.values())),
        queues=queues,
        region_vehicles=np.bincount(
            np.array(shard.regions)[here[here < shard.city.layout.first_fog]],
            minlength=shard.city.layout.regions,
        ),
        down=[
            node for node in range(shard.first_vehicle) if node in shard.endpoints and node not in shard.fixed
        ],
        dots=dots_of(shard, here),
        meters_ns=_meters_ns(shard, range(shard.city.layout.agents if last else shard.first_vehicle)),
        logged=shard.log.take() if shard.log else None,
    )


def take_last_sample(shard: Shard, now: int) -> Sample:
    """Ends the run: the tasks that are still pending go on record as in flight."""
    for index, vehicle in shard.vehicles.items():
        shard.endpoints[index].now = now
        vehicle.client.finish(shard.endpoints[index])
    return take_sample(shard, last=True)


def _meters_ns(shard: Shard, agents: range) -> Floats:
    rows = [(each, *astuple(shard.endpoints[each].meter)) for each in agents if each in shard.endpoints]
    return np.array(rows, dtype=float).reshape(-1, 4)
