"""The links between vehicles that come with the `disc` and `sinr` radios. Neither has sensing."""

# fogway: compile

from abc import abstractmethod

import numpy as np

from fogway.core.arrays import Bools, Floats
from fogway.core.clock import NS_PER_S
from fogway.core.network.port import LOST, Port, Transfer
from fogway.core.network.propagation import Propagation, slot_power_mw
from fogway.core.network.radio import Pairs, Radio, broadcast_block_ns_per_byte
from fogway.core.network.sidelink.base import LONGEST_UNICAST_NS, Progress, Sidelink
from fogway.core.randomness import Field
from fogway.core.scenario import Scenario
from fogway.core.world import World


class _SimpleSidelink(Sidelink):
    """A unicast is one frame, which meets no other traffic."""

    def __init__(self, scenario: Scenario, world: World, ns_per_byte: float) -> None:
        super().__init__(scenario, world)
        self._ns_per_byte, self._block_ns_per_byte = ns_per_byte, broadcast_block_ns_per_byte(scenario)
        self._unicast_block_ns_per_byte = scenario.radio.blocks * 8 * NS_PER_S / scenario.v2v.rate_bps

    def block_ns(self, size_bytes: int) -> int:
        return size_bytes * self._block_ns_per_byte

    def advance(self, port: Port, sender: int, transfer: Transfer, stretch_ns: int) -> Progress:
        """No acknowledgement is lost, and the wait for a missing one is the link's latency both ways."""
        carries = self.is_in_range(sender, transfer.receiver) and self.carries(sender, transfer.receiver)
        airtime_ns, spent_ns = int(transfer.size_bytes * self._ns_per_byte), 0
        for _ in range(self.retries + 1):
            if spent_ns + airtime_ns > LONGEST_UNICAST_NS:
                break
            spent_ns += airtime_ns
            port.block_ns += int(transfer.size_bytes * self._unicast_block_ns_per_byte)
            if carries and transfer.draws.uniform() >= self.loss:
                return Progress(spent_ns, spent_ns, is_over=True, is_acknowledged=True)
            spent_ns += 2 * self.latency_ns
        return Progress(spent_ns, LOST, is_over=True, is_acknowledged=False)

    @abstractmethod
    def carries(self, sender: int, receiver: int) -> bool:
        """Whether the signal between two vehicles in range is strong enough."""


class DiscSidelink(_SimpleSidelink):
    def __init__(self, scenario: Scenario, world: World, disc: Radio) -> None:
        super().__init__(scenario, world, ns_per_byte=0.0)
        self._disc = disc

    def hear(self, pairs: Pairs) -> tuple[Floats, Bools]:
        return self._disc.hear(pairs)

    def carries(self, sender: int, receiver: int) -> bool:
        return True


class SlottedSidelink(_SimpleSidelink):
    def __init__(self, scenario: Scenario, world: World) -> None:
        super().__init__(scenario, world, ns_per_byte=8 * NS_PER_S / scenario.v2v.rate_bps)
        self._propagation = Propagation(scenario.radio, scenario.seed)
        self._least_db = scenario.radio.min_sinr_db
        self._slot_draws = Field(scenario.seed, "sidelink slots")
        self._slots = max(1, round(scenario.radio.v2v_resources * scenario.step_s))

    def hear(self, pairs: Pairs) -> tuple[Floats, Bools]:
        """Each broadcast draws a slot of the step, and meets those in range that drew the same one."""
        propagation, points = self._propagation, self.world.points
        cells = (
            propagation.cells(points[pairs.senders])[pairs.broadcasts],
            propagation.cells(points[pairs.listeners]),
        )
        power_mw = propagation.received_mw(pairs.distances_m, *cells, gain_db=0.0)
        used, slots = np.unique(
            self._slot_draws.below(self._slots, pairs.senders, pairs.counters), return_inverse=True
        )
        interference_mw = (
            slot_power_mw(pairs.listeners, slots[pairs.broadcasts], power_mw, len(used)) - power_mw
        )
        sinr_db = np.asarray(10 * np.log10(power_mw / (propagation.noise_mw + interference_mw)))
        return sinr_db, sinr_db >= self._least_db

    def carries(self, sender: int, receiver: int) -> bool:
        propagation, ends = self._propagation, self.world.points[[sender, receiver]]
        cells, distance_m = propagation.cells(ends), np.linalg.norm(ends[:1] - ends[1:], axis=1)
        power_mw = propagation.received_mw(distance_m, cells[:1], cells[1:], gain_db=0.0)
        return bool(power_mw[0] >= propagation.noise_mw * 10 ** (self._least_db / 10))
