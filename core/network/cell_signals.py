"""The SINR of links with RSUs, under the interference of the cells around them."""

from math import log10
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from fogway.core.arrays import Floats, Ints
from fogway.core.city import City
from fogway.core.compiled import compiled
from fogway.core.network.channel import Channel, channel_of, from_db, mast_loss_db
from fogway.core.network.propagation import BLOCK_HZ, INTERFERERS, noise_dbm
from fogway.core.network.walls import buildings_at

X, Y, ROOF, POWER_DBM, DOWNLINK_LOAD, UPLINK_FLOOR_DBM = range(6)
"""The columns of `Masts.table`. The power has the antenna's gain; the floor is noise and interference."""


class Masts(NamedTuple):
    channel: Channel
    table: Floats
    """A row for each RSU."""
    neighbours: Ints
    """For each RSU, the others that count as interferers."""
    noise_mw: float


def masts_of(city: City) -> Masts:
    """Those of a city in which nobody sends."""
    scenario, sites, radio = city.scenario, city.layout.sites, city.scenario.radio
    channel = channel_of(city, scenario.cellular.path_loss, scenario.cellular.carrier_hz, "mast shadowing")
    quiet_dbm = noise_dbm(radio.blocks * BLOCK_HZ, radio.noise_figure_db)
    table = np.zeros((len(sites), 6))
    table[:, :ROOF], table[:, ROOF] = sites, buildings_at(city.buildings, sites)
    table[:, POWER_DBM] = radio.power_dbm + radio.rsu_gain_db + city.layout.boosts_db
    table[:, UPLINK_FLOOR_DBM] = quiet_dbm
    closest = _closest_rsus(sites, sites)
    others = np.argsort(closest == np.arange(len(sites))[:, None], axis=1, kind="stable")[:, :-1]
    return Masts(channel, table, np.take_along_axis(closest, others, axis=1).copy(), 10 ** (quiet_dbm / 10))


def uplink_coupling_mw(masts: Masts, traffic: Floats, range_m: float) -> csr_array:
    """What the RSU of each row receives while the uplink of the RSU of each column is full.

    It is the mean over the places in `traffic` where that other RSU is the strongest in range.
    """
    sites = masts.table[:, :ROOF]
    rsus = _closest_rsus(sites, traffic)
    places = np.repeat(traffic, rsus.shape[1], axis=0)
    power_mw = 10 ** (_powers_dbm(masts, rsus.ravel(), places).reshape(rsus.shape) / 10)
    in_range = np.linalg.norm(sites[rsus] - traffic[:, None], axis=2) <= range_m
    covered = in_range.any(axis=1)
    rsus, power_mw = rsus[covered], power_mw[covered]
    serving = np.take_along_axis(rsus, (power_mw * in_range[covered]).argmax(axis=1)[:, None], axis=1)
    mean_mw = power_mw / np.bincount(serving[:, 0], minlength=len(sites))[serving]
    others = rsus != serving
    ends = rsus[others], np.broadcast_to(serving, rsus.shape)[others]
    return csr_array((mean_mw[others], ends), shape=(len(sites), len(sites)))


def _closest_rsus(sites: Floats, points: Floats) -> Ints:
    count = min(INTERFERERS + 1, len(sites))
    return np.asarray(KDTree(sites).query(points, count)[1], dtype=np.int64).reshape(len(points), count)


@compiled
def _power_dbm(masts: Masts, rsu: int, x: float, y: float) -> float:
    table = masts.table
    loss_db = mast_loss_db(masts.channel, rsu, table[rsu, X], table[rsu, Y], table[rsu, ROOF], x, y)
    return float(table[rsu, POWER_DBM] - loss_db)


@compiled
def _powers_dbm(masts: Masts, rsus: Ints, points: Floats) -> Floats:
    found = np.empty(len(rsus))
    for row in range(len(rsus)):
        found[row] = _power_dbm(masts, rsus[row], points[row, 0], points[row, 1])
    return found


@compiled
def _downlink_floor_dbm(masts: Masts, rsu: int, x: float, y: float) -> float:
    floor_mw = masts.noise_mw
    for place in range(masts.neighbours.shape[1]):
        other = masts.neighbours[rsu, place]
        load = masts.table[other, DOWNLINK_LOAD]
        if load > 0:
            floor_mw += load * from_db(_power_dbm(masts, other, x, y))
    return 10 * log10(floor_mw)


@compiled
def link_sinr_db(masts: Masts, rsu: int, x: float, y: float, uplink: bool) -> float:
    """Between an RSU and a vehicle at this place, in one direction."""
    floor_dbm = masts.table[rsu, UPLINK_FLOOR_DBM] if uplink else _downlink_floor_dbm(masts, rsu, x, y)
    return float(_power_dbm(masts, rsu, x, y) - floor_dbm)


@compiled
def beacon_sinrs_db(masts: Masts, rsus: Ints, points: Floats, least_db: float) -> Floats:
    """For each row, the SINR of the weaker direction; or any value below `least_db` if it is below that."""
    found = _powers_dbm(masts, rsus, points)
    for row, rsu in enumerate(rsus):
        floor_dbm = masts.table[rsu, UPLINK_FLOOR_DBM]
        if found[row] - floor_dbm >= least_db:
            floor_dbm = max(floor_dbm, _downlink_floor_dbm(masts, rsu, points[row, 0], points[row, 1]))
        found[row] -= floor_dbm
    return found
