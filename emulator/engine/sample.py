"""A shard's report to the driver. Taking one reads the agents and changes nothing in them."""

from dataclasses import dataclass

import numpy as np
from msgspec.structs import astuple
from numpy.typing import NDArray

from fogway.agents.cloudlet import Cloudlet
from fogway.agents.rsu import Rsu
from fogway.core.arrays import Floats, Ints
from fogway.core.messages import Message
from fogway.core.records import TASK_COLUMNS, Record
from fogway.emulator.engine.message_log import Logged
from fogway.emulator.engine.meters import Meters, Traffic
from fogway.emulator.engine.shard import Shard

_DRAWN_VEHICLES = 2000
DRIVING, PARKED, BUS, MEMBER, FOG = range(5)


@dataclass(frozen=True)
class Sample:
    """The first five fields cover the time since the last sample; the rest are the state now."""

    tasks: Ints
    records: list[tuple[int, int, Record]]
    counters: dict[str, int]
    traffic: dict[str, Traffic]
    events: int
    created: int
    """Tasks ever created by the vehicles that are here now."""
    queues: dict[int, tuple[int, int]]
    """Jobs and servers of each RSU and cloudlet."""
    region_vehicles: Ints
    dots: NDArray[np.float32]
    """Rows of x, y, role and vehicle number, for the map."""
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
        traffic={kind.__name__: traffic for kind, traffic in meters.traffic.items()},
        events=sum(meters.handled.values()),
        created=sum(vehicle.client.created for vehicle in shard.vehicles.values()),
        queues=queues,
        region_vehicles=np.bincount(
            np.array(shard.regions)[here[here < shard.city.layout.first_fog]],
            minlength=shard.city.layout.regions,
        ),
        dots=_dots(shard, here),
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


def _dots(shard: Shard, here: Ints) -> NDArray[np.float32]:
    vehicles = here - shard.first_vehicle
    count = shard.city.layout.vehicles
    vehicles = vehicles[(vehicles % (count // _DRAWN_VEHICLES + 1) == 0) | (vehicles >= count)]
    snapshot = shard.world.vehicles
    roles = np.where(vehicles < shard.world.buses, BUS, np.where(snapshot.parked[vehicles], PARKED, DRIVING))
    pools = [shard.vehicles[each].pool for each in (vehicles + shard.first_vehicle).tolist()]
    roles[[bool(pool and pool.member.belongs(shard.world.time_ns)) for pool in pools]] = MEMBER
    roles[vehicles >= count] = FOG
    numbers = np.where(roles == FOG, 0, vehicles)  # a viewer thins by number, and so keeps all of these
    return np.column_stack([snapshot.points[vehicles], roles, numbers]).astype(np.float32)
