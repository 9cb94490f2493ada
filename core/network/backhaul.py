"""Wired links between fixed nodes. They lose nothing unless they are cut."""

# fogway: compile

from collections.abc import Sequence
from math import isinf, prod

from fogway.core.clock import NEVER, NS_PER_S, to_ns
from fogway.core.data import State
from fogway.core.faults import Episode, Timeline
from fogway.core.network.port import LOST, Port
from fogway.core.settings.network import NetworkSettings


class Backhaul(State):
    def __init__(
        self, network: NetworkSettings, places: Sequence[complex], faults: Sequence[Episode] = ()
    ) -> None:
        self._places, self._ns_per_m = places, network.backhaul_latency_s_per_km * NS_PER_S / 1000
        self._latency_ns = to_ns(network.backhaul_latency_s)
        self._jitter_ns = to_ns(network.backhaul_jitter_s)
        self._ns_per_byte = 8 * NS_PER_S / network.backhaul_rate_bps
        links = [each for each in faults if each.fault.kind == "link"]
        self._faults = Timeline(links) if links else None

    def delay_ns(self, port: Port, sender: int, receiver: int, size_bytes: int, now: int) -> int:
        """Queueing behind the sender's earlier messages, size over rate, latency and jitter; or `LOST`."""
        free_ns = port.wire_free_ns if port.wire_free_ns > now else now
        port.wire_free_ns = free_ns = free_ns + int(size_bytes * self._ns_per_byte)
        distance_ns = abs(self._places[sender] - self._places[receiver]) * self._ns_per_m
        delay_ns = (
            free_ns - now + self._latency_ns + int(distance_ns + port.noise.uniform() * self._jitter_ns)
        )
        if self._faults is None:
            return delay_ns
        crossed = [
            each for each in self._faults.at(now) if (sender in each.nodes) != (receiver in each.nodes)
        ]
        slowdown = prod([each.fault.slowdown for each in crossed])
        return LOST if isinf(slowdown) else int(min(delay_ns * slowdown, NEVER))
