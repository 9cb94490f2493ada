"""What a signal loses between two places: path loss, buildings, other vehicles and shadowing.

All of it hangs on the two places alone. So a link loses the same both ways, on every shard, and for as long
as its ends stand still.
"""

from math import floor, sqrt
from typing import NamedTuple

from fogway.core.city import City
from fogway.core.compiled import compiled_leaf
from fogway.core.network.keyed_draws import first_key, next_key, normal_at, uniform_at
from fogway.core.network.path_loss import (
    Law,
    law_named,
    median_loss_db,
    share_behind_buildings,
    share_behind_vehicles,
    vehicle_blockage_db,
)
from fogway.core.network.walls import NO_BUILDING, Walls, index_walls, is_blocked
from fogway.core.settings.network import PathLoss

_COLUMN = 1 << 31
"""What a step to the east adds to the number of a shadowing cell."""


class Channel(NamedTuple):
    law: Law
    walls: Walls
    cell_m: float
    """The side of a shadowing cell."""
    key: int


def channel_of(city: City, name: PathLoss, frequency_hz: float, purpose: str) -> Channel:
    scenario = city.scenario
    law = law_named(name, frequency_hz, scenario.radio, scenario.v2v.environment_height_m)
    walls = city.walls if law.knows_buildings else index_walls(None)
    return Channel(law, walls, scenario.radio.shadowing_cell_m, first_key(scenario.seed, purpose))


@compiled_leaf
def peer_loss_db(channel: Channel, x: float, y: float, other_x: float, other_y: float) -> float:
    """Between two vehicles. The draws stay the same while both stay in their shadowing cells."""
    one = floor(x / channel.cell_m) * _COLUMN + floor(y / channel.cell_m)
    other = floor(other_x / channel.cell_m) * _COLUMN + floor(other_y / channel.cell_m)
    key = next_key(next_key(channel.key, min(one, other)), max(one, other))
    return _loss_db(channel, channel.law, x, y, other_x, other_y, float(NO_BUILDING), key, normal_at(key, 0))


@compiled_leaf
def mast_loss_db(
    channel: Channel, law: Law, rsu: int, rsu_x: float, rsu_y: float, roof: float, x: float, y: float
) -> float:
    """Between a vehicle and an RSU, which the building that it stands on, `roof`, does not shade.

    `law` is the channel's, at the height of this RSU.
    Shadowing is drawn at the corners of the cells and blended, so a signal fades as the vehicle drives on.
    """
    column, row = floor(x / channel.cell_m), floor(y / channel.cell_m)
    east, north = x / channel.cell_m - column, y / channel.cell_m - row
    west, south, cell, key = 1 - east, 1 - north, column * _COLUMN + row, next_key(channel.key, rsu)
    blend = west * (south * normal_at(key, cell) + north * normal_at(key, cell + 1))
    blend += east * (south * normal_at(key, cell + _COLUMN) + north * normal_at(key, cell + _COLUMN + 1))
    shadow = blend / sqrt((west * west + east * east) * (south * south + north * north))
    return _loss_db(channel, law, x, y, rsu_x, rsu_y, roof, next_key(key, cell), shadow)


@compiled_leaf
def _loss_db(
    channel: Channel,
    law: Law,
    x: float,
    y: float,
    other_x: float,
    other_y: float,
    roof: float,
    key: int,
    shadow: float,
) -> float:
    """`shadow` is a standard normal draw, and `key` gives the link's other draws."""
    ground_m = sqrt((x - other_x) ** 2 + (y - other_y) ** 2)
    if channel.walls.columns:
        behind_building = is_blocked(channel.walls, x, y, other_x, other_y, roof)
    else:
        behind_building = uniform_at(key, 1) < share_behind_buildings(law, ground_m)
    loss_db = median_loss_db(law, ground_m, behind_building)
    if behind_building:
        return loss_db + law.shadowing_behind_db * shadow
    if uniform_at(key, 2) < share_behind_vehicles(law, ground_m):
        loss_db += vehicle_blockage_db(ground_m, normal_at(key, 3))
    return loss_db + law.shadowing_db * shadow
