"""A host's room for services, and what its beacon says about it: Eq. 5 and 25-30 of Ge et al."""

from __future__ import annotations

import msgspec

from fogway.agents.context import Context
from fogway.core.clock import to_ns, to_s
from fogway.core.messages.services import HostState
from fogway.core.policies.migration.priced import next_price


class Storage(msgspec.Struct, array_like=True):
    capacity_bytes: int
    state: HostState
    held: list[int]
    arrived: list[int]
    left: list[int]
    """All three count by service; the last two since the slot began."""
    used_bytes: int = 0
    slot_ns: int = 0
    priced_ns: int = 0

    @classmethod
    def new(cls, ctx: Context, capacity_bytes: int, cached_bytes: int = 0) -> Storage:
        kinds = len(ctx.scenario.services.catalogue)
        state = HostState(0.0, capacity_bytes - cached_bytes, (0.0,) * kinds, (0.0,) * kinds, 0.0)
        return cls(capacity_bytes, state, [0] * kinds, [0] * kinds, [0] * kinds, cached_bytes)

    def take(self, ctx: Context, kind: int, migrated: bool) -> bool:
        """False if there is no room."""
        size_bytes = ctx.scenario.services.catalogue[kind].state_bytes
        self.arrived[kind] += migrated  # Eq. 26 counts decisions, so also those that are refused
        if self.used_bytes + size_bytes > self.capacity_bytes:
            return False
        self.used_bytes += size_bytes
        self.held[kind] += 1
        return True

    def free(self, ctx: Context, kind: int) -> None:
        self.used_bytes -= ctx.scenario.services.catalogue[kind].state_bytes
        self.held[kind] -= 1
        self.left[kind] += 1

    def advertise(self, ctx: Context) -> HostState:
        inflow, outflow, weight = self.state.inflow, self.state.outflow, ctx.scenario.services.smoothing
        if ctx.now >= self.slot_ns + to_ns(ctx.scenario.migration.slot_s):
            inflow, outflow = (
                tuple(
                    (1 - weight) * before + weight * count / max(held, count, 1)
                    for before, count, held in zip(flow, counts, self.held, strict=True)
                )
                for flow, counts in ((inflow, self.arrived), (outflow, self.left))
            )
            self.slot_ns, self.arrived, self.left = ctx.now, [0] * len(inflow), [0] * len(inflow)
        load = self.used_bytes / self.capacity_bytes if self.capacity_bytes else 1.0
        price = next_price(self.state.price_s_per_byte, load, to_s(ctx.now - self.priced_ns))
        self.priced_ns = ctx.now
        self.state = HostState(load, self.capacity_bytes - self.used_bytes, inflow, outflow, price)
        return self.state
