"""The figures of orchestration: service connections and resource blocks, in the terms of Vu et al."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, ClassVar

from fogway.core.cautions import Cautions
from fogway.core.clock import to_s
from fogway.core.distribution import ratio
from fogway.core.figures import Figures, MeasuredFigures, Period, Sums, Watched
from fogway.core.measuring import Span
from fogway.core.network.propagation import BLOCK_HZ, BLOCKS_PER_S
from fogway.core.scenario import Scenario


class _RadioCautions(Cautions):
    WATCHED: ClassVar[Mapping[str, str]] = {"radio.service_capability": "the share of free blocks"}


class RadioFigures(Figures):
    SERIES: ClassVar[Mapping[str, type]] = dict.fromkeys(
        ("service_capability", "throughput_bps", "serviceability", "availability"), float
    )
    CAUTIONS = _RadioCautions()

    def measuring(self, span: Span) -> MeasuredFigures:
        return _MeasuredRadio(self.scenario)

    def describe(self, sums: Sums) -> dict[str, Any]:
        return {"radio": _describe_radio(self.scenario, sums.counters, sums.length_ns)}

    def series(self, period: Period, sums: Sums) -> dict[str, float | None]:
        so_far = _describe_radio(self.scenario, sums.counters, sums.length_ns)
        return {
            "service_capability": _service_capability(period.counters),
            "throughput_bps": period.counters["stream_bits"] / to_s(period.end_ns - period.start_ns),
            "serviceability": so_far["serviceability"],
            "availability": so_far["availability"],
        }


class _FreeBlocks(Watched):
    def may_be_chance(self, early: float, late: float) -> bool:
        """Connections outlast a batch, so the share may change by ten points, or a fifth, without drift."""
        return abs(late - early) <= min(0.1, min(early, late) / 5)


class _MeasuredRadio(MeasuredFigures):
    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._free = scenario, _FreeBlocks()

    def add(self, period: Period) -> None:
        offered = period.counted_by_batch("blocks_offered")
        self._free.add(offered - period.counted_by_batch("blocks_booked"), offered)

    def describe(self, sums: Sums) -> dict[str, Any]:
        """Connections outlast the measured part, so its shares are of those admitted or blocked within it."""
        counters = sums.counters
        figures = _describe_radio(self._scenario, counters, sums.length_ns)
        connections = figures.pop("connections")
        decided = connections["admitted"] + connections["blocked"]
        throughput_bps = ratio(counters["stream_bits"], to_s(sums.length_ns))
        figures["serviceability"] = ratio(counters["connections_at_desired"], decided)
        figures["availability"] = ratio(connections["admitted"], decided)
        figures["throughput_bps"] = throughput_bps if counters["blocks_offered"] else None
        return {"radio": figures}

    def watched(self) -> Mapping[str, Watched]:
        return {"radio.service_capability": self._free}


def _service_capability(counters: Counter[str]) -> float | None:
    return ratio(counters["blocks_offered"] - counters["blocks_booked"], counters["blocks_offered"])


def _describe_radio(scenario: Scenario, counters: Counter[str], length_ns: int) -> dict[str, Any]:
    asked, at_desired = counters["connections_asked"], counters["connections_at_desired"]
    admitted, bits = at_desired + counters["connections_at_minimum"], counters["stream_bits"]
    booked_hz_s = counters["blocks_booked"] * scenario.orchestration.period_s * BLOCK_HZ / BLOCKS_PER_S
    ends = {how: counters[f"connections_{how}"] for how in ("blocked", "dropped", "finished")}
    return {
        "service_capability": _service_capability(counters),
        "serviceability": ratio(at_desired, asked),
        "availability": ratio(admitted, asked),
        "throughput_bps": ratio(bits, to_s(length_ns)) if asked else None,
        "block_efficiency_bps_hz": ratio(bits, booked_hz_s),
        "connections": {"asked": asked, "admitted": admitted, **ends, "open": asked - sum(ends.values())},
        "orders": {
            "given": counters["orders"],
            **{how: counters[f"orders_{how}"] for how in ("done", "stale", "refused")},
        },
    }
