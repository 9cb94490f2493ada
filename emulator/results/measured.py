"""The summary's `measured`: a run's figures without its warm-up and its drain."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from fogway.core.clock import NS_PER_S, to_s
from fogway.core.figures import Figures, Period, Sums
from fogway.core.measuring import Span
from fogway.emulator.results.drift import Drift, drift_of
from fogway.emulator.results.order import DRIFT_ORDER, MEASURED_ORDER, in_order
from fogway.emulator.results.row_figures import RowFigures
from fogway.emulator.results.row_tables import RowTables


class Measured:
    def __init__(self, figures: Sequence[Figures], row_tables: RowTables, span: Span) -> None:
        self.span = span
        self._figures = [each.measuring(span) for each in figures]
        self._rows = RowFigures(row_tables, span)
        self._counters: Counter[str] = Counter()

    def add(self, period: Period, counters: Mapping[str, int]) -> None:
        """The counters are those of the span alone. Of the rest, each protocol picks out what belongs."""
        self._counters.update(counters)
        self._rows.add_latest()
        for figures in self._figures:
            figures.add(period)

    def describe(self, now_ns: int) -> dict[str, Any]:
        until_ns = min(now_ns, self.span.to_ns)
        described: dict[str, Any] = {"from_s": to_s(self.span.from_ns), "to_s": to_s(until_ns)}
        sums = Sums(until_ns - self.span.from_ns, self._counters, described)
        for figures in self._figures:
            described.update(figures.describe(sums))
        described.update(counters=dict(sorted(self._counters.items())), tables=self._rows.describe())
        return in_order(described, MEASURED_ORDER)

    def drifts(self) -> dict[str, Drift]:
        """The figures that are still changing, by their names under `measured`."""
        found = {}
        for figures in self._figures:
            for name, watched in figures.watched().items():
                amounts = watched.amounts / (NS_PER_S if watched.is_time else 1)
                drift = drift_of(amounts, watched.counts, is_share=not watched.is_time)
                if drift and not watched.may_be_chance(*drift):
                    found[name] = drift
        return in_order(found, DRIFT_ORDER)
