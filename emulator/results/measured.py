"""The summary's `measured`: a run's figures without its warm-up and its drain.

A task or a request belongs to the time at which it was created, however late it ended. An SLA task belongs to
the time at which it was to start, once its slot is over. A dispatch plan belongs to the time of its making.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from fogway.core.clock import NS_PER_S, to_ns, to_s
from fogway.core.dispatch.records import PlanMeasured
from fogway.core.measuring import BATCHES, OUTSIDE, Span
from fogway.core.migration.records import Answered
from fogway.core.planning.records import SlaStage
from fogway.core.records import Record
from fogway.core.scenario import Scenario
from fogway.core.tasks.messages import Outcome
from fogway.emulator.results.dispatch import DispatchTotals
from fogway.emulator.results.distribution import ratio
from fogway.emulator.results.drift import Drift, drift_of
from fogway.emulator.results.interval import Interval
from fogway.emulator.results.outcomes import TaskOutcomes
from fogway.emulator.results.planning import MeasuredFleetBooks
from fogway.emulator.results.pooling import PoolingTotals
from fogway.emulator.results.radio import describe_measured_radio
from fogway.emulator.results.services import ServiceTotals
from fogway.emulator.results.sla import SlaTally, SlaTask
from fogway.emulator.results.tasks import TaskRows

_WATCHED = {
    "on_time_share": ("completed", "tasks"),
    "response_time_s.mean": ("response_ns", "completed"),
    "services.on_time_share": ("requests_in_time", "requests"),
    "services.latency_mean_s": ("latency_ns", "answered"),
    "planning.service_rate": ("sla_delivered", "sla_tasks"),
    "radio.service_capability": ("blocks_free", "blocks_offered"),
}
"""The figures that are checked for drift, each as one sum over another."""


class Measured:
    def __init__(self, scenario: Scenario, span: Span) -> None:
        self._scenario, self.span = scenario, span
        self._deadlines_ns = [to_ns(each.deadline_s) for each in scenario.services.catalogue]
        self._tasks, self._sla = TaskOutcomes(), SlaTally(scenario)
        self._services, self._pooling = ServiceTotals(scenario), PoolingTotals()
        self._dispatch, self._fleet = DispatchTotals(), MeasuredFleetBooks(scenario, span)
        self._counters: Counter[str] = Counter()
        self._sums = {name: np.zeros(BATCHES) for pair in _WATCHED.values() for name in pair}
        """By batch."""

    def add(
        self, interval: Interval, counters: Mapping[tuple[int, str], int], sla_tasks: Iterable[SlaTask]
    ) -> None:
        """The counters are those of the span alone, by batch. Of the rest, it picks out its own."""
        self._add_tasks(interval.tasks)
        self._add_counters(counters)
        for time_ns, _, record in interval.records:
            self._add_record(time_ns, record)
        self._add_sla_tasks(sla_tasks)
        self._fleet.close(interval.end_ns)

    def _add_tasks(self, tasks: TaskRows) -> None:
        batches = self.span.batches_of(tasks["created_ns"])
        if not (inside := batches != OUTSIDE).all():
            tasks, batches = TaskRows([tasks.rows[inside]]), batches[inside]
        self._tasks.add(tasks)
        self._sums["tasks"] += np.bincount(batches, minlength=BATCHES)
        self._sums["completed"] += np.bincount(batches, tasks.completed, BATCHES)
        self._sums["response_ns"] += np.bincount(batches, tasks.response_ns * tasks.completed, BATCHES)

    def _add_counters(self, counters: Mapping[tuple[int, str], int]) -> None:
        for (batch, name), amount in counters.items():
            self._counters[name] += amount
            if name.startswith("requests_"):
                self._sums["requests"][batch] += amount
            elif name == "blocks_offered":
                self._sums["blocks_offered"][batch] += amount
                self._sums["blocks_free"][batch] += amount
            elif name == "blocks_booked":
                self._sums["blocks_free"][batch] -= amount

    def _add_record(self, time_ns: int, record: Record) -> None:
        if isinstance(record, Answered):
            if (batch := self.span.batch_of(time_ns - record.latency_ns)) != OUTSIDE:
                self._services.add(time_ns, record)
                self._sums["answered"][batch] += 1
                self._sums["latency_ns"][batch] += record.latency_ns
                self._sums["requests_in_time"][batch] += (
                    record.latency_ns <= self._deadlines_ns[record.service]
                )
            return
        self._fleet.add(time_ns, record)
        if time_ns in self.span:
            self._pooling.add(time_ns, record)
        if time_ns in self.span or isinstance(record, PlanMeasured):  # that counts only with its plan
            self._dispatch.add(time_ns, record)

    def _add_sla_tasks(self, tasks: Iterable[SlaTask]) -> None:
        tasks = [each for each in tasks if each.due_ns in self.span]
        self._sla.add(tasks)
        for task in tasks:
            batch = self.span.batch_of(task.due_ns)
            self._sums["sla_tasks"][batch] += 1
            self._sums["sla_delivered"][batch] += task.stage is SlaStage.DELIVERED

    def describe(self, now_ns: int) -> dict[str, Any]:
        """Until a run has ended, the tasks in flight are not on record, and so are not among these."""
        until_ns, outcomes = min(now_ns, self.span.to_ns), self._tasks
        length_ns, tasks, failed = until_ns - self.span.from_ns, int(outcomes.counts.sum()), outcomes.failed
        return {
            "from_s": to_s(self.span.from_ns),
            "to_s": to_s(until_ns),
            "tasks": tasks,
            "on_time_share": ratio(outcomes.completed, tasks),  # a vehicle gives up at the deadline
            "failed_share": ratio(sum(failed.values()), tasks),
            "completed": outcomes.completed,
            "failed": failed,
            "in_flight": int(outcomes.counts[Outcome.IN_FLIGHT]),
            "response_time_s": outcomes.response.describe(),
            "served_by": outcomes.served_by,
            "radio": describe_measured_radio(self._scenario, self._counters, length_ns),
            "pooling": self._pooling.describe(self._counters, length_ns, outcomes.served_by),
            "dispatch": self._dispatch.describe(),
            "services": self._services.describe(self._counters),
            "planning": {**self._fleet.books.describe(), **self._sla.describe(open_tasks=())},
        }

    def drifts(self) -> dict[str, Drift]:
        """By the figure's name under `measured`."""
        found = {}
        for name, (amount, count) in _WATCHED.items():
            is_time = amount.endswith("_ns")
            amounts = self._sums[amount] / (NS_PER_S if is_time else 1)
            if drift := drift_of(amounts, self._sums[count], is_share=not is_time):
                found[name] = drift
        if self._scenario.vehicles.mobility == "activity":  # SLA tasks then follow the time of day, as meant
            found.pop("planning.service_rate", None)
        if (blocks := found.get("radio.service_capability")) and _may_be_wandering(blocks):
            del found["radio.service_capability"]
        return found


def _may_be_wandering(free_blocks: Drift) -> bool:
    """Connections outlast a batch, so the share may change by ten points, or a fifth, without drift."""
    return abs(free_blocks.late - free_blocks.early) <= min(0.1, min(free_blocks) / 5)
