"""Requests to services, and migrations, summed over a stretch of time."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from fogway.core.clock import to_ns, to_s
from fogway.core.migration.records import Answered
from fogway.core.records import Record
from fogway.core.scenario import Scenario
from fogway.emulator.results.distribution import ratio

_MIGRATIONS = ("", "_refused", "_to_buses", "_to_fleet")


@dataclass(slots=True)
class _Tally:
    deadline_ns: int
    answered: int = 0
    in_time: int = 0
    latency_ns: int = 0
    migration_ns: int = 0
    wait_ns: int = 0


class ServiceTotals:
    def __init__(self, scenario: Scenario) -> None:
        self._catalogue = scenario.services.catalogue
        self._tallies = [_Tally(to_ns(service.deadline_s)) for service in self._catalogue]

    def add(self, time_ns: int, record: Record) -> None:
        if isinstance(record, Answered):
            tally = self._tallies[record.service]
            tally.answered += 1
            tally.in_time += record.latency_ns <= tally.deadline_ns
            tally.latency_ns += record.latency_ns
            tally.migration_ns += record.migration_ns
            tally.wait_ns += record.wait_ns

    def describe(self, counters: Counter[str]) -> dict[str, Any]:
        kinds = range(len(self._tallies))
        return {
            **self._figures(counters, kinds),
            **{f"migrations{how}": counters[f"migrations{how}"] for how in _MIGRATIONS},
            **{key: counters[f"services_{key}"] for key in ("created", "evicted", "recovered", "restarted")},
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
        compute_s = sum(self._tallies[kind].answered * self._catalogue[kind].compute_s for kind in kinds)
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
