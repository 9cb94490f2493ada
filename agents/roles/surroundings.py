"""What a vehicle can work out about hosts from beacons, from its map and from its own past."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf, nan
from typing import NamedTuple

import msgspec
import numpy as np

from fogway.agents.context import Context
from fogway.agents.roles.radio_link import RadioLink, latest_beacons
from fogway.agents.roles.relay import fixed
from fogway.core.messages.services import Address, BusBeacon, HostState
from fogway.core.network.propagation import BLOCKS_PER_S, bits_per_block
from fogway.core.policies.migration import Delays, Hosts, Places
from fogway.core.policies.migration.trajectory import predict

_REMEMBERED_SLOTS = 2048
_PLACE_BYTES = 8
_CANDIDATES = 4
"""Of the RSUs that it hears, and again of the buses."""


class Memory(msgspec.Struct, array_like=True):
    places: bytearray = msgspec.field(default_factory=bytearray)

    def note(self, ctx: Context) -> None:
        self.places += np.complex64(complex(*ctx.position()) if ctx.is_present() else nan).tobytes()
        del self.places[: -_REMEMBERED_SLOTS * _PLACE_BYTES]

    def path(self, ctx: Context) -> Places:
        settings, here = ctx.scenario.migration, complex(*ctx.position())
        past = np.frombuffer(self.places, dtype=np.complex64).astype(complex)
        if np.isnan(past[-1]):
            past[-1] = here
        step_m = complex(*ctx.velocity_mps()) * settings.slot_s
        path = predict(past, step_m, settings.horizon, settings.min_match, settings.cell_m)
        return np.asarray(path + (here - path[0]))


class Known(NamedTuple):
    address: Address
    state: HostState
    beacon: BusBeacon | None = None


def uplink_bps(ctx: Context, link: RadioLink) -> float:
    heard = latest_beacons(ctx)
    if ctx.scenario.network.radio == "disc" or link.rsu not in heard:
        return inf
    return link.blocks * BLOCKS_PER_S * bits_per_block(heard[link.rsu][1], ctx.scenario.radio)


def hosts_in_reach(ctx: Context, rsu: int) -> dict[int, Known]:
    """Its own RSU first. Empty if it has not heard that one lately."""
    beacons = sorted(latest_beacons(ctx).values(), key=lambda each: (each[0].rsu != rsu, -each[1]))
    if not beacons or beacons[0][0].rsu != rsu:
        return {}
    known = {b.rsu: Known(fixed(b.rsu), b.host) for b, _ in beacons[:_CANDIDATES] if b.host}
    buses = {beacon.address.node: (signal_db, beacon) for beacon, signal_db in ctx.heard(BusBeacon)}
    for _, bus in sorted(buses.values(), key=lambda each: -each[0])[:_CANDIDATES]:
        known[bus.address.node] = Known(bus.address, bus.host, bus)
    return known


def survey(ctx: Context, path: Places, known: Sequence[Known], heard: int) -> tuple[Hosts, Delays]:
    """The first `heard` of the hosts are in reach. Anyone on the move is expected to use the nearest RSU."""
    layout, network = ctx.layout, ctx.scenario.network
    gates = np.tile([each.address.rsu for each in known], (len(path), 1))
    paths, radio_s, down_s, up_s = layout.places[gates], *np.zeros((3, len(known)))
    for column, (address, _, beacon) in enumerate(known):
        if address.node != address.rsu:
            radio_s[column] = network.radio_latency_s
            if network.radio == "sinr":  # an RSU sends on its whole band, at a middling signal
                down_s[column] = 8 / (
                    layout.blocks[address.rsu] * BLOCKS_PER_S * bits_per_block(10, ctx.scenario.radio)
                )
            up_s[column] = 8 / beacon.uplink_bps if beacon else 10 * down_s[column]
        if beacon:
            paths[:, column] = [complex(*each) for each in beacon.path]
            gates[1:, column] = layout.nearest_rsus(paths[1:, column])
    entries = layout.places[gates]
    # The last column stands for the vehicle's own RSU.
    gates = np.column_stack([gates, [gates[0, 0], *layout.nearest_rsus(path[1:])]])
    apart = gates[:, :, None] != gates[:, None]
    link_s = apart * layout.backhaul_s(network, gates[:, :, None], gates[:, None])
    link_s_per_byte = apart * (8 / network.backhaul_rate_bps)
    others = 1 - np.eye(len(known))
    delays = Delays(
        request_s=2 * (link_s[:, -1, :-1] + radio_s + network.radio_latency_s)
        + up_s * ctx.scenario.services.reply_bytes,
        request_s_per_byte=link_s_per_byte[:, -1, :-1] + down_s,
        move_s=others * (link_s[:, :-1, :-1] + radio_s + radio_s[:, None]),
        move_s_per_byte=others * (link_s_per_byte[:, :-1, :-1] + down_s + up_s[:, None]),
        latency_s_per_hop=network.backhaul_latency_s_per_km * ctx.scenario.rsus.spacing_m / 1000,
        hop_m=ctx.scenario.rsus.spacing_m,
    )
    load, free_bytes, inflow, outflow, price = map(
        np.array, zip(*(msgspec.structs.astuple(each.state) for each in known), strict=True)
    )
    return Hosts(
        np.arange(len(known)) < heard,
        entries,
        np.abs(paths - entries),
        load,
        free_bytes,
        inflow,
        outflow,
        price,
    ), delays
