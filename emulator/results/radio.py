"""Service connections and resource blocks, in the terms of Vu et al."""

from collections import Counter
from typing import Any

from fogway.core.clock import to_s
from fogway.core.network.propagation import BLOCK_HZ, BLOCKS_PER_S
from fogway.core.scenario import Scenario
from fogway.emulator.results.distribution import ratio


def service_capability(counters: Counter[str]) -> float | None:
    return ratio(counters["blocks_offered"] - counters["blocks_booked"], counters["blocks_offered"])


def describe_radio(scenario: Scenario, counters: Counter[str], now_ns: int) -> dict[str, Any]:
    asked, at_desired = counters["connections_asked"], counters["connections_at_desired"]
    admitted, bits = at_desired + counters["connections_at_minimum"], counters["stream_bits"]
    booked_hz_s = counters["blocks_booked"] * scenario.orchestration.period_s * BLOCK_HZ / BLOCKS_PER_S
    ends = {how: counters[f"connections_{how}"] for how in ("blocked", "dropped", "finished")}
    return {
        "service_capability": service_capability(counters),
        "serviceability": ratio(at_desired, asked),
        "availability": ratio(admitted, asked),
        "throughput_bps": ratio(bits, to_s(now_ns)) if asked else None,
        "block_efficiency_bps_hz": ratio(bits, booked_hz_s),
        "connections": {"asked": asked, "admitted": admitted, **ends, "open": asked - sum(ends.values())},
        "orders": {
            "given": counters["orders"],
            **{how: counters[f"orders_{how}"] for how in ("done", "stale", "refused")},
        },
    }


def describe_measured_radio(scenario: Scenario, counters: Counter[str], length_ns: int) -> dict[str, Any]:
    """Connections outlast the measured part, so its shares are of those admitted or blocked within it."""
    figures = describe_radio(scenario, counters, length_ns)
    connections = figures.pop("connections")
    decided = connections["admitted"] + connections["blocked"]
    return figures | {
        "serviceability": ratio(counters["connections_at_desired"], decided),
        "availability": ratio(connections["admitted"], decided),
        "throughput_bps": ratio(counters["stream_bits"], to_s(length_ns))
        if counters["blocks_offered"]
        else None,
    }
