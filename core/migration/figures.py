"""The figures of migration: the requests to services, and how often services moved."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import fsum
from typing import Any, ClassVar

import numpy as np

from fogway.core.arrays import Bools, Ints
from fogway.core.city import City
from fogway.core.clock import to_ns, to_s
from fogway.core.distribution import ratio
from fogway.core.figures import Figures, MeasuredFigures, Period, Sums, Watched
from fogway.core.measuring import BATCHES, OUTSIDE, Span
from fogway.core.migration.cautions import ServiceCautions
from fogway.core.migration.records import Answered
from fogway.core.scenario import Scenario

_MIGRATIONS = ("", "_refused", "_to_buses", "_to_fleet")


class _Answers:
    """The requests that were answered in one period, as columns."""

    def __init__(self, period: Period, deadlines_ns: Ints) -> None:
        values = [
            value
            for time_ns, _, each in period.records_of(Answered)
            for value in (time_ns, each.service, each.latency_ns, each.migration_ns, each.wait_ns)
        ]
        columns = np.array(values, dtype=np.int64).reshape(-1, 5).T
        answered_ns, self.services, self.latency_ns, self.migration_ns, self.wait_ns = columns
        self.asked_ns: Ints = answered_ns - self.latency_ns
        self.in_time: Bools = self.latency_ns <= deadlines_ns[self.services]


@dataclass(slots=True)
class _Tally:
    """Sums over the answered requests to one service."""

    answered: int = 0
    in_time: int = 0
    latency_ns: int = 0
    migration_ns: int = 0
    wait_ns: int = 0


class _ServiceTallies:
    def __init__(self, scenario: Scenario) -> None:
        self._catalogue = scenario.services.catalogue
        self._tallies = [_Tally() for _ in self._catalogue]

    def add(self, answers: _Answers, chosen: Bools) -> None:
        for service in np.unique(answers.services[chosen]).tolist():
            tally, its = self._tallies[service], chosen & (answers.services == service)
            tally.answered += int(its.sum())
            tally.in_time += int(answers.in_time[its].sum())
            tally.latency_ns += int(answers.latency_ns[its].sum())
            tally.migration_ns += int(answers.migration_ns[its].sum())
            tally.wait_ns += int(answers.wait_ns[its].sum())

    def describe(self, counters: Counter[str]) -> dict[str, Any]:
        kinds = range(len(self._tallies))
        return {
            **self._figures(counters, kinds),
            **{f"migrations{how}": counters[f"migrations{how}"] for how in _MIGRATIONS},
            **{key: counters[f"services_{key}"] for key in ("created", "evicted", "recovered", "restarted")},
            "answered_directly": counters["answered_directly"],
            "predictions": counters["predictions"],
            "matched_share": ratio(counters["predictions_matched"], counters["predictions"]),
            "by_service": {
                self._catalogue[kind].name: self._figures(counters, range(kind, kind + 1))
                for kind in kinds
                if counters[f"requests_{kind}"]
            },
        }

    def figures_of_each_service(self) -> list[str]:
        """The names that `by_service` holds for a service once it has had a request."""
        return list(self._figures(Counter(), range(0)))

    def _figures(self, counters: Counter[str], kinds: range) -> dict[str, Any]:
        """Latency is of the requests that were answered. One that was not has missed its deadline."""
        tallies = [self._tallies[kind] for kind in kinds]
        asked, answered = (
            sum(counters[f"requests_{kind}"] for kind in kinds),
            sum(each.answered for each in tallies),
        )
        latency_s = to_s(sum(each.latency_ns for each in tallies))
        migration_s = to_s(sum(each.migration_ns for each in tallies))
        wait_s = to_s(sum(each.wait_ns for each in tallies))
        compute_s = fsum(self._tallies[kind].answered * self._catalogue[kind].compute_s for kind in kinds)
        on_time_share = ratio(sum(each.in_time for each in tallies), asked)
        return {
            "requests": asked,
            "answered": answered,
            "on_time_share": on_time_share,
            "unanswered_share": ratio(asked - answered, asked),
            "latency_mean_s": ratio(latency_s, answered),
            "transmission_mean_s": ratio(latency_s - compute_s - migration_s - wait_s, answered),
            "queue_wait_mean_s": ratio(wait_s, answered),
            "compute_mean_s": ratio(compute_s, answered),
            "migration_mean_s": ratio(migration_s, answered),
            "deadline_rate": on_time_share,  # the same, by the name that Ge et al. give it
        }


class ServiceFigures(Figures):
    SERIES: ClassVar[Mapping[str, type]] = {"migrations": int}
    CAUTIONS = ServiceCautions()

    def __init__(self, city: City) -> None:
        super().__init__(city)
        catalogue = city.scenario.services.catalogue
        self._deadlines_ns = np.array([to_ns(each.deadline_s) for each in catalogue], dtype=np.int64)
        self._tallies = _ServiceTallies(city.scenario)
        self.latest = _Answers(Period(0, 0), self._deadlines_ns)
        """The requests that were answered in the latest period."""

    def measuring(self, span: Span) -> MeasuredFigures:
        return _MeasuredServices(self, span)

    def add(self, period: Period) -> None:
        self.latest = _Answers(period, self._deadlines_ns)
        self._tallies.add(self.latest, chosen=np.full(len(self.latest.services), True))

    def describe(self, sums: Sums) -> dict[str, Any]:
        return {"services": self._tallies.describe(sums.counters)}

    def occasional(self) -> Iterator[str]:
        catalogue, figures = self.scenario.services.catalogue, self._tallies.figures_of_each_service()
        for part, service, figure in product(("", "measured."), catalogue, figures):
            yield f"{part}services.by_service.{service.name}.{figure}"

    def series(self, period: Period, sums: Sums) -> dict[str, float | None]:
        return {"migrations": period.counters["migrations"]}


class _MeasuredServices(MeasuredFigures):
    """A request belongs to the time at which it was made, however late it was answered."""

    def __init__(self, whole: ServiceFigures, span: Span) -> None:
        self._whole, self._span, self._tallies = whole, span, _ServiceTallies(whole.scenario)
        self._on_time, self._latency = Watched(), Watched(is_time=True)

    def add(self, period: Period) -> None:
        for (batch, name), amount in period.batch_counters.items():
            if name.startswith("requests_") and name.removeprefix("requests_").isdigit():
                self._on_time.counts[batch] += amount
        answers = self._whole.latest
        if not len(answers.services):
            return
        batches = self._span.batches_of(answers.asked_ns)
        inside = batches != OUTSIDE
        self._tallies.add(answers, inside)
        batches = batches[inside]
        self._on_time.add(np.bincount(batches, answers.in_time[inside], BATCHES), 0)
        answered = np.bincount(batches, minlength=BATCHES)
        self._latency.add(np.bincount(batches, answers.latency_ns[inside], BATCHES), answered)

    def describe(self, sums: Sums) -> dict[str, Any]:
        return {"services": self._tallies.describe(sums.counters)}

    def watched(self) -> Mapping[str, Watched]:
        return {"services.on_time_share": self._on_time, "services.latency_mean_s": self._latency}
