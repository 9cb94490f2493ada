"""What a vehicle can work out about hosts from beacons, from its map and from its own past."""

from collections.abc import Sequence
from math import inf, isnan, nan
from operator import itemgetter
from struct import Struct
from typing import Final, NamedTuple

import numpy as np

from fogway.agents.context import Context
from fogway.agents.link.radio_link import RadioLink
from fogway.core.arrays import Floats, Ints
from fogway.core.compiled import compiled
from fogway.core.data import State
from fogway.core.link.messages import Beacon
from fogway.core.link.routing import Address, fixed
from fogway.core.migration.messages import BusBeacon, HostState
from fogway.core.migration.policies.trajectory import predict_from
from fogway.core.migration.problem import Delays, Hosts, Places
from fogway.core.network.blocks import bits_per_block
from fogway.core.network.propagation import BLOCKS_PER_S

_REMEMBERED_SLOTS: Final = 2048
_PLACE: Final = Struct("ff")
_WIRED: Final = 0.0, 0.0, 0.0
_SIGNAL: Final = itemgetter(1)
_CANDIDATES: Final = 4
"""Of the RSUs that it hears, and again of the buses."""


class Memory(State):
    """Where a vehicle was in its latest slots."""

    def __init__(self) -> None:
        self.places = bytearray()

    def note(self, ctx: Context) -> None:
        self.places += _PLACE.pack(*ctx.position())
        del self.places[: -_REMEMBERED_SLOTS * _PLACE.size]

    def path(self, ctx: Context) -> Places:
        settings, here = ctx.scenario.migration, complex(*ctx.position())
        past, step_m = (
            np.frombuffer(self.places, dtype=np.complex64),
            complex(*ctx.velocity_mps()) * settings.slot_s,
        )
        return predict_from(here, past, step_m, settings.horizon, settings.min_match, float(settings.cell_m))


class Known(NamedTuple):
    address: Address
    state: HostState
    beacon: BusBeacon | None = None


def uplink_bps(ctx: Context, link: RadioLink) -> float:
    heard = ctx.latest(Beacon)
    if ctx.scenario.network.radio == "disc" or link.rsu not in heard:
        return inf
    return link.blocks * BLOCKS_PER_S * bits_per_block(heard[link.rsu][1], ctx.scenario.radio)


def hosts_in_reach(ctx: Context, rsu: int) -> dict[int, Known]:
    """The hosts that a vehicle hears, its own RSU first. None, if it has not heard that one lately."""
    others = ctx.latest(Beacon)
    if rsu not in others:
        return {}
    beacons = [others.pop(rsu), *sorted(others.values(), key=_SIGNAL, reverse=True)]
    known = {}
    for beacon, _ in beacons[:_CANDIDATES]:
        if state := beacon.advert(HostState):
            known[beacon.rsu] = Known(fixed(beacon.rsu), state)
    for bus, _ in sorted(ctx.latest(BusBeacon).values(), key=_SIGNAL, reverse=True)[:_CANDIDATES]:
        known[bus.address.node] = Known(bus.address, bus.host, bus)
    return known


def survey(ctx: Context, path: Places, known: Sequence[Known], heard: int) -> tuple[Hosts, Delays]:
    """The first `heard` of the hosts are in reach. Anyone on the move is expected to use the nearest RSU."""
    layout, network, count = ctx.layout, ctx.scenario.network, len(known)
    # The last row stands for the vehicle itself. A host that announces no path has NaN.
    tracks = np.empty((count + 1, len(path)), dtype=complex)
    tracks[:-1], tracks[-1] = nan, path
    numbers: list[float] = []
    for row, (address, state, beacon) in enumerate(known):
        numbers += (address.rsu, *(_radio_s(ctx, address, beacon) if address.node != address.rsu else _WIRED))
        numbers += (state.load, state.free_bytes, state.price_s_per_byte, *state.inflow, *state.outflow)
        if beacon:
            tracks[row] = [complex(*each) for each in beacon.path]
    table = np.array(numbers, dtype=float).reshape(count, -1)
    gates, entries, detour_m = _gates(table, tracks, layout.finder.nearest(tracks.ravel()), layout.places)
    link_s, link_s_per_byte = layout.backhaul_s(network, gates), 8 / network.backhaul_rate_bps
    spacing_m, flows = ctx.scenario.rsus.spacing_m, 7 + len(known[0].state.inflow)
    delays = Delays(
        *_delays(
            table, gates, link_s, link_s_per_byte, network.radio_latency_s, ctx.scenario.services.reply_bytes
        ),
        latency_s_per_hop=network.backhaul_latency_s_per_km * spacing_m / 1000,
        hop_m=spacing_m,
    )
    load, free_bytes, price = table[:, 4], table[:, 5], table[:, 6]
    in_reach = np.arange(count) < heard
    return Hosts(
        in_reach, entries, detour_m, load, free_bytes, table[:, 7:flows], table[:, flows:], price
    ), delays


def _radio_s(ctx: Context, address: Address, beacon: BusBeacon | None) -> tuple[float, float, float]:
    """To a bus: the latency, and the time for each byte down and up."""
    network, down_s = ctx.scenario.network, 0.0
    if network.radio == "sinr":  # an RSU sends on its whole band, at a middling signal
        down_s = 8 / (ctx.layout.blocks[address.rsu] * BLOCKS_PER_S * bits_per_block(10, ctx.scenario.radio))
    return network.radio_latency_s, down_s, 8 / beacon.uplink_bps if beacon else 10 * down_s


@compiled
def _gates(table: Floats, tracks: Places, nearest: Ints, places: Places) -> tuple[Ints, Places, Floats]:
    """By time and host: the fixed node where it meets the backhaul, that node's place, and the distance."""
    count, slots = len(table), tracks.shape[1]
    gates = np.empty((slots, count + 1), np.int64)
    entries, detour_m = np.empty((slots, count), np.complex128), np.zeros((slots, count))
    for slot in range(slots):
        for row in range(count + 1):
            moves = not isnan(tracks[row, slot].real)
            gate = gates[slot, row] = (
                nearest[row * slots + slot] if moves and slot else int(table[row % count, 0])
            )
            if row < count:
                entries[slot, row] = places[gate]
                detour_m[slot, row] = abs(tracks[row, slot] - places[gate]) if moves else 0.0
    return gates, entries, detour_m


@compiled
def _delays(
    table: Floats, gates: Ints, link_s: Floats, link_s_per_byte: float, own_radio_s: float, reply_bytes: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """The first four fields of `Delays`."""
    slots, count = len(gates), len(table)
    radio_s, down_s, up_s = table[:, 1], table[:, 2], table[:, 3]
    request_s, request_s_per_byte = np.empty((slots, count)), np.empty((slots, count))
    move_s, move_s_per_byte = np.zeros((slots, count, count)), np.zeros((slots, count, count))
    for slot in range(slots):
        for new in range(count):
            for old in range(count + 1):
                apart = gates[slot, old] != gates[slot, new]
                way_s, byte_s = (
                    apart * link_s[slot, old, new] + radio_s[new],
                    apart * link_s_per_byte + down_s[new],
                )
                if old == count:
                    request_s[slot, new] = 2 * (way_s + own_radio_s) + up_s[new] * reply_bytes
                    request_s_per_byte[slot, new] = byte_s
                elif old != new:
                    move_s[slot, old, new] = way_s + radio_s[old]
                    move_s_per_byte[slot, old, new] = byte_s + up_s[old]
    return request_s, request_s_per_byte, move_s, move_s_per_byte
