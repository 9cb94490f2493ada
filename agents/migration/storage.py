"""A host's room for services, and what its beacon says about it: Eq. 5 and 25-30 of Ge et al."""

# fogway: compile

from array import array

from fogway.agents.context import Context
from fogway.core.clock import to_ns, to_s
from fogway.core.data import State
from fogway.core.migration.messages import HostState
from fogway.core.migration.policies.priced import next_price


class Storage(State):
    def __init__(self, ctx: Context, capacity_bytes: int, cached_bytes: int = 0) -> None:
        kinds = len(ctx.scenario.services.catalogue)
        self.capacity_bytes, self.used_bytes = capacity_bytes, cached_bytes
        self._flows = [0.0] * (2 * kinds)
        """Each service's smoothed inflow, and then each one's outflow."""
        self.state = HostState(0.0, capacity_bytes - cached_bytes, array("d", self._flows).tobytes(), 0.0)
        self.held, self.arrived, self.left = [0] * kinds, [0] * kinds, [0] * kinds
        """All three count by service; the last two since the slot began."""
        self.slot_ns = self.priced_ns = 0

    def take(self, ctx: Context, kind: int, migrated: bool) -> bool:
        """Take up the room that a service of this kind needs. False if there is none."""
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
        flows = self.state.flows
        if ctx.now >= self.slot_ns + to_ns(ctx.scenario.migration.slot_s):
            weight, kinds = ctx.scenario.services.smoothing, len(self.held)
            slot = zip(self._flows, self.arrived + self.left, self.held * 2, strict=True)
            self._flows = [
                (1 - weight) * before + weight * count / max(held, count, 1) for before, count, held in slot
            ]
            flows = array("d", self._flows).tobytes()
            self.slot_ns, self.arrived, self.left = ctx.now, [0] * kinds, [0] * kinds
        load = self.used_bytes / self.capacity_bytes if self.capacity_bytes else 1.0
        price = next_price(self.state.price_s_per_byte, load, to_s(ctx.now - self.priced_ns))
        self.priced_ns = ctx.now
        self.state = HostState(load, self.capacity_bytes - self.used_bytes, flows, price)
        return self.state
