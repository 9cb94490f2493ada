"""What a map shows of a shard. The world is the same on every shard, so all of them thin it alike."""

# fogway: compile

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fogway.core.arrays import Floats, Ints
from fogway.core.gauges import Marker
from fogway.core.records import Record
from fogway.emulator.engine.shard import Shard

DRAWN_VEHICLES, DRAWN_FLEET = 2000, 500
DOT = np.dtype([("x_m", "<f4"), ("y_m", "<f4"), ("number", "<i4"), ("community", "<i4"), ("role", "u1")])
"""A vehicle on the map. Its community is the RSU that it is tied to, or `NOBODY`; its role is a `Marker`."""

Dots: TypeAlias = NDArray[np.void]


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
    gauges = [
        shard.endpoint(each).gauges(world.time_ns) for each in (numbers + layout.first_vehicle).tolist()
    ]
    dots = np.zeros(len(numbers), DOT)
    dots["x_m"], dots["y_m"] = world.vehicles.points[numbers].T
    dots["number"] = numbers
    dots["community"] = [each.tied_to for each in gauges]
    is_bus, is_parked = numbers < world.buses, world.vehicles.parked[numbers]
    dots["role"] = np.select([is_bus, is_parked], [Marker.BUS, Marker.PARKED])
    for row, each in enumerate(gauges):
        if each.marker is not None:
            dots["role"][row] = each.marker
    return dots


def arrows_of(shard: Shard, records: list[tuple[int, int, Record]]) -> Floats:
    """Rows of the time in nanoseconds, and the x and y that the two ends of a record's arrow have now."""
    layout = shard.city.layout
    moves = []
    for time_ns, _, record in records:
        if (ends := record.map_arrow()) is not None:
            moves.append((time_ns, *ends))
    rows = np.array(moves, dtype=np.int64).reshape(-1, 3)
    hosts = rows[:, 1:]
    points, fixed = shard.world.points[hosts], hosts < layout.first_vehicle
    points[fixed] = layout.places[hosts[fixed], None].view(float)
    found = np.column_stack([rows[:, 0], points.reshape(-1, 4)])
    return np.asarray(found[~np.isnan(found).any(axis=1)])
