"""Wired links between fixed nodes. They lose nothing."""

from fogway.core.clock import NS_PER_S, to_ns
from fogway.core.network.port import Port
from fogway.core.settings.network import NetworkSettings


class Backhaul:
    def __init__(self, network: NetworkSettings) -> None:
        self._latency_ns = to_ns(network.backhaul_latency_s)
        self._jitter_ns = to_ns(network.backhaul_jitter_s)
        self._ns_per_byte = 8 * NS_PER_S / network.backhaul_rate_bps

    def delay_ns(self, port: Port, size_bytes: int, now: int) -> int:
        """Queueing behind the sender's earlier messages, size over rate, latency and jitter."""
        port.wire_free_ns = max(port.wire_free_ns, now) + int(size_bytes * self._ns_per_byte)
        return port.wire_free_ns - now + self._latency_ns + int(port.noise.uniform() * self._jitter_ns)


def round_trip_s(network: NetworkSettings, size_bytes: int) -> float:
    """The mean on idle links, with this much sent in the two directions together."""
    sending_s = 8 * size_bytes / network.backhaul_rate_bps
    return sending_s + 2 * network.backhaul_latency_s + network.backhaul_jitter_s
