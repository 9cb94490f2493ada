"""The figures of dispatch: each plan's predicted delay beside the delay of the tasks that followed it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import isfinite
from typing import Any, ClassVar

from fogway.core.city import City
from fogway.core.clock import to_s
from fogway.core.dispatch.records import CityLoad, PlanMeasured, Planned
from fogway.core.distribution import ratio
from fogway.core.figures import Figures, MeasuredFigures, Period, Sums
from fogway.core.measuring import Span
from fogway.core.records import Record
from fogway.core.tasks.messages import Server

LISTED_PLANS = 2000
"""The summary lists the latest plans; its means cover all."""


@dataclass
class _Delays:
    tasks: int = 0
    predicted_s: float = 0.0
    measured_ns: int = 0
    """Both are sums over the tasks."""

    def add(self, measured: PlanMeasured, predicted_s: float) -> None:
        self.tasks += measured.tasks
        self.predicted_s += measured.tasks * predicted_s
        self.measured_ns += measured.total_ns

    def describe(self) -> dict[str, Any]:
        return {
            "tasks": self.tasks,
            "predicted_delay_s": _finite(ratio(self.predicted_s, self.tasks)),
            "measured_delay_s": ratio(to_s(self.measured_ns), self.tasks),
        }


class _PlanTally:
    """Some plans, and the tasks that were dispatched by them."""

    def __init__(self) -> None:
        self._plans: dict[tuple[int, int], tuple[Planned, _Delays]] = {}
        self._all = _Delays()
        self._by_kind: defaultdict[Server, _Delays] = defaultdict(_Delays)
        self._made = self._overloaded = self._servers_needed = 0

    def add(self, time_ns: int, record: Record) -> None:
        if isinstance(record, Planned):
            self._made += 1
            self._overloaded += record.overloaded
            self._servers_needed = max(self._servers_needed, record.cloudlet_servers)
            self._plans[record.region, time_ns] = record, _Delays()
            if len(self._plans) > LISTED_PLANS:
                del self._plans[next(iter(self._plans))]
        elif isinstance(record, PlanMeasured) and (key := (record.region, record.made_ns)) in self._plans:
            plan, delays = self._plans[key]
            delays.add(record, plan.delay_s)
            self._all.add(record, plan.delay_s)
            if (predicted_s := dict(plan.delays_s).get(record.kind)) is not None:
                self._by_kind[record.kind].add(record, predicted_s)

    def describe(self) -> dict[str, Any]:
        return {
            **self._all.describe(),
            "plans_made": self._made,
            "overloaded_plans": self._overloaded,
            "cloudlet_servers_needed": self._servers_needed if self._made else None,
            "by_server": {kind.name.lower(): each.describe() for kind, each in sorted(self._by_kind.items())},
        }

    def plans(self) -> list[dict[str, Any]]:
        return [
            {
                "time_s": to_s(time_ns),
                "region": region,
                **delays.describe(),
                "predicted_delay_s": _finite(plan.delay_s),
                "cloudlet_servers_needed": plan.cloudlet_servers,
                "overloaded": plan.overloaded,
            }
            for (region, time_ns), (plan, delays) in self._plans.items()
        ]


class DispatchFigures(Figures):
    SERIES: ClassVar[Mapping[str, type]] = {"reported_task_rate_hz": float}

    def __init__(self, city: City) -> None:
        super().__init__(city)
        self._tally = _PlanTally()
        self._reported_rate_hz: float | None = None

    def measuring(self, span: Span) -> MeasuredFigures:
        return _MeasuredDispatch(span)

    def add(self, period: Period) -> None:
        for time_ns, _, record in period.records_of(Planned, PlanMeasured):
            self._tally.add(time_ns, record)
        for _, _, load in period.records_of(CityLoad):
            self._reported_rate_hz = load.task_rate_hz

    def describe(self, sums: Sums) -> dict[str, Any]:
        return {"dispatch": self._tally.describe()}

    def lists(self) -> dict[str, dict[str, list[Any]]]:
        return {"dispatch": {"plans": self._tally.plans()}}

    def occasional(self) -> Iterator[str]:
        for part, server, figure in product(("", "measured."), Server, _Delays().describe()):
            yield f"{part}dispatch.by_server.{server.name.lower()}.{figure}"

    def series(self, period: Period, sums: Sums) -> dict[str, float | None]:
        return {"reported_task_rate_hz": self._reported_rate_hz}


class _MeasuredDispatch(MeasuredFigures):
    """A plan belongs to the time of its making, and keeps the tasks that followed it however late."""

    def __init__(self, span: Span) -> None:
        self._span, self._tally = span, _PlanTally()

    def add(self, period: Period) -> None:
        for time_ns, _, record in period.records_of(Planned, PlanMeasured):
            if isinstance(record, PlanMeasured) or time_ns in self._span:
                self._tally.add(time_ns, record)

    def describe(self, sums: Sums) -> dict[str, Any]:
        return {"dispatch": self._tally.describe()}


def _finite(delay_s: float | None) -> float | None:
    """An unstable queue has no mean delay."""
    return delay_s if delay_s is not None and isfinite(delay_s) else None
