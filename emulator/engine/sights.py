"""What a map shows of a shard. The world is the same on every shard, so all of them thin it alike."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from fogway.core.arrays import Floats, Ints
from fogway.core.layout import NOBODY
from fogway.core.records import Migrated, Record
from fogway.emulator.engine.shard import Shard

DRAWN_VEHICLES, DRAWN_FLEET = 2000, 500
DOT = np.dtype([("x_m", "<f4"), ("y_m", "<f4"), ("number", "<i4"), ("community", "<i4"), ("role", "u1")])
"""A vehicle on the map. Its community is the sponsoring RSU, or `NOBODY`."""

Dots = NDArray[np.void]


class Role(IntEnum):
    DRIVING = 0
    PARKED = 1
    BUS = 2
    FOG_RENTED = 3
    FOG_IDLE = 4
    FOG_FIXED = 5


def one_in(count: int, most: int) -> int:
    """A power of two, so that whatever a coarser choice draws, a finer one draws too."""
    return 1 << (max(count - 1, 0) // most).bit_length()


def dots_of(shard: Shard, present: Ints) -> Dots:
    """Of a bounded number of these agents."""
    layout, world = shard.city.layout, shard.world
    in_city = np.count_nonzero(~np.isnan(world.vehicles.points[: layout.vehicles, 0]))
    numbers = present - layout.first_vehicle
    strides = np.where(
        numbers < layout.vehicles, one_in(int(in_city), DRAWN_VEHICLES), one_in(layout.fleet, DRAWN_FLEET)
    )
    numbers = numbers[numbers % strides == 0]
    vehicles = [shard.vehicles[each] for each in (numbers + layout.first_vehicle).tolist()]
    dots = np.zeros(len(numbers), DOT)
    dots["x_m"], dots["y_m"] = world.vehicles.points[numbers].T
    dots["number"] = numbers
    dots["community"] = [
        each.pool.member.rsu if each.pool and each.pool.member.belongs(world.time_ns) else NOBODY
        for each in vehicles
    ]
    dots["role"] = np.select([numbers < world.buses, world.vehicles.parked[numbers]], [Role.BUS, Role.PARKED])
    for row in np.flatnonzero(numbers >= layout.vehicles).tolist():
        fog = vehicles[row].fog
        assert fog is not None
        duty = Role.FOG_RENTED if fog.post < layout.regions else Role.FOG_IDLE
        dots["role"][row] = duty if fog.mobile else Role.FOG_FIXED
    return dots


def migrations_of(shard: Shard, records: list[tuple[int, int, Record]]) -> Floats:
    """Rows of the time in nanoseconds, and the x and y that the old host and the new one have now."""
    layout = shard.city.layout
    moves = [(time_ns, each.source, each.target) for time_ns, _, each in records if type(each) is Migrated]
    rows = np.array(moves, dtype=np.int64).reshape(-1, 3)
    hosts = rows[:, 1:]
    points, fixed = shard.world.points[hosts], hosts < layout.first_vehicle
    points[fixed] = layout.places[hosts[fixed], None].view(float)
    found = np.column_stack([rows[:, 0], points.reshape(-1, 4)])
    return np.asarray(found[~np.isnan(found).any(axis=1)])
