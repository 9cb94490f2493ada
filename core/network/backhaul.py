"""Wired links between fixed nodes. They lose nothing."""

from collections.abc import Sequence

from fogway.core.clock import NS_PER_S, to_ns
from fogway.core.network.port import Port
from fogway.core.settings.network import NetworkSettings


class Backhaul:
    def __init__(self, network: NetworkSettings, places: Sequence[complex]) -> None:
        self._places, self._ns_per_m = places, network.backhaul_latency_s_per_km * NS_PER_S / 1000
        self._latency_ns = to_ns(network.backhaul_latency_s)
        self._jitter_ns = to_ns(network.backhaul_jitter_s)
        self._ns_per_byte = 8 * NS_PER_S / network.backhaul_rate_bps

    def delay_ns(self, port: Port, sender: int, receiver: int, size_bytes: int, now: int) -> int:
        """Queueing behind the sender's earlier messages, size over rate, latency and jitter."""
        port.wire_free_ns = max(port.wire_free_ns, now) + int(size_bytes * self._ns_per_byte)
        distance_ns = abs(self._places[sender] - self._places[receiver]) * self._ns_per_m
        latency_ns = self._latency_ns + int(distance_ns + port.noise.uniform() * self._jitter_ns)
        return port.wire_free_ns - now + latency_ns
