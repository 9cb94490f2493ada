"""The figures of tasks: what became of them and how long they took, summed in fixed memory."""

from collections.abc import Iterator, Mapping, Sequence
from math import fsum
from typing import Any, ClassVar

import numpy as np

from fogway.core.city import City
from fogway.core.clock import NS_PER_S, to_s
from fogway.core.distribution import PERCENTILES, Distribution, ratio
from fogway.core.figures import Figures, MeasuredFigures, Period, Sums, Watched
from fogway.core.measuring import BATCHES, OUTSIDE, Span
from fogway.core.scenario import Scenario
from fogway.core.tables import Columns, Table
from fogway.core.tasks.by_rsu import TasksByRsu
from fogway.core.tasks.cautions import CAUSES, TaskCautions
from fogway.core.tasks.messages import Outcome, Server
from fogway.core.tasks.records import DIGESTED_COLUMNS, TASK_TABLE, TASKS_CREATED
from fogway.core.tasks.rows import TaskRows, energy_at_vehicle_j, task_columns

_MICRO = 1e6


class TaskOutcomes:
    """What became of some tasks."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._block_ns = self._own_ns = self._price_umu = 0
        self.counts = np.zeros(len(Outcome), dtype=np.int64)
        self.response = Distribution()
        """Of the completed tasks."""
        self._by_server = np.zeros(len(Server), dtype=np.int64)

    def add(self, tasks: TaskRows) -> None:
        self.counts += np.bincount(tasks["outcome"], minlength=len(Outcome))
        self._by_server += np.bincount(tasks["server_kind"][tasks.completed], minlength=len(Server))
        self.response.add(tasks.response_ns[tasks.completed])
        self._block_ns += int(tasks["block_ns"].sum())
        self._own_ns += int(tasks["own_ns"].sum())
        self._price_umu += int((tasks.floats("price_mu") * _MICRO).round().sum())

    def describe(self) -> dict[str, Any]:
        """Until a run has ended, the tasks in flight are not on record, and so are not among these."""
        tasks, failed = int(self.counts.sum()), self.failed
        vehicle_j = fsum(energy_at_vehicle_j(self._block_ns, self._own_ns, self._scenario))
        return {
            "tasks": tasks,
            "on_time_share": ratio(self.completed, tasks),  # a vehicle gives up at the deadline
            "failed_share": ratio(sum(failed.values()), tasks),
            "completed": self.completed,
            "failed": failed,
            "in_flight": int(self.counts[Outcome.IN_FLIGHT]),
            "response_time_s": self.response.describe(),
            "served_by": self.served_by,
            "vehicle_energy_j": ratio(vehicle_j, tasks),
            "price_mu": ratio(self._price_umu / _MICRO, tasks),
        }

    @property
    def completed(self) -> int:
        return int(self.counts[Outcome.COMPLETED])

    @property
    def failed(self) -> dict[str, int]:
        causes = [each for each in Outcome if each not in (Outcome.COMPLETED, Outcome.IN_FLIGHT)]
        return {cause.name.lower(): int(self.counts[cause]) for cause in causes if self.counts[cause]}

    @property
    def served_by(self) -> dict[str, int]:
        return {kind.name.lower(): int(self._by_server[kind]) for kind in Server if kind is not Server.NONE}


class TaskFigures(Figures):
    SERIES: ClassVar[Mapping[str, type]] = {
        **dict.fromkeys(("created", "completed", "failed", "in_flight"), int),
        **dict.fromkeys(("response_mean_s", *(f"response_p{each}_s" for each in PERCENTILES)), float),
    }
    CAUTIONS = TaskCautions()

    def __init__(self, city: City) -> None:
        super().__init__(city)
        self.latest = TaskRows([])
        """The tasks that ended in the latest period."""
        self.created = self._retries = 0
        self.outcomes, self._wait = TaskOutcomes(city.scenario), Distribution()
        self._by_rsu = TasksByRsu(city.layout)
        self._upload_ns = self._compute_ns = 0
        """Sums over the completed tasks."""

    @property
    def in_flight(self) -> int:
        return self.created - int(self.outcomes.counts.sum() - self.outcomes.counts[Outcome.IN_FLIGHT])

    def measuring(self, span: Span) -> MeasuredFigures:
        return _MeasuredTasks(self, span)

    def add(self, period: Period) -> None:
        self.latest = tasks = TaskRows.of(period).in_order()
        self.created += period.counters[TASKS_CREATED]
        self.outcomes.add(tasks)
        self._by_rsu.add(tasks)
        self._wait.add(tasks["wait_ns"][tasks.completed])
        self._upload_ns += int((tasks["taken_ns"] - tasks["created_ns"])[tasks.completed].sum())
        self._compute_ns += int(tasks["compute_ns"][tasks.completed].sum())
        self._retries += int(np.maximum(tasks["attempts"] - 1, 0).sum())

    def finish(self) -> None:
        assert self.outcomes.counts[Outcome.IN_FLIGHT] == self.in_flight, "every task is accounted for"

    def describe(self, sums: Sums) -> dict[str, Any]:
        outcomes = self.outcomes
        return {
            "tasks": {
                "created": self.created,
                "completed": outcomes.completed,
                "in_flight": self.in_flight,
                "failed": outcomes.failed,
                "retries": self._retries,
                "surplus_results": sums.counters["surplus_results"],
                "served_by": outcomes.served_by,
            },
            "response_time_s": outcomes.response.describe(),
            "upload_s": {"mean": ratio(to_s(self._upload_ns), outcomes.completed)},
            "queue_wait_s": self._wait.describe(),
            "compute_s": {"mean": ratio(to_s(self._compute_ns), outcomes.completed)},
        }

    def occasional(self) -> Iterator[str]:
        parts = [
            "tasks",
            "measured",
            *(f"measured.by_class.{each.name}" for each in self.scenario.tasks.classes),
        ]
        return (f"{part}.failed.{cause}" for part in parts for cause in CAUSES)

    def series(self, period: Period, sums: Sums) -> dict[str, float | None]:
        tasks = self.latest
        response_s = np.sort(tasks.response_ns[tasks.completed]) / NS_PER_S
        row: dict[str, float | None] = {
            "created": period.counters[TASKS_CREATED],
            "completed": len(response_s),
            "failed": len(tasks.rows) - len(response_s),
            "in_flight": self.in_flight,
        }
        if len(response_s):
            row["response_mean_s"] = float(response_s.mean())
            for each in PERCENTILES:
                row[f"response_p{each}_s"] = float(response_s[(len(response_s) * each - 1) // 100])
        return row

    def tables(self) -> Sequence[Table[Any]]:
        return [
            Table(
                TASK_TABLE, lambda: self.latest.rows, lambda parts: task_columns(TaskRows(parts), self.city)
            )
        ]

    def by_rsu(self) -> Columns:
        return self._by_rsu.columns()

    def digested_rows(self) -> bytes:
        return self.latest.rows[:, :DIGESTED_COLUMNS].astype("<i8", copy=False).tobytes()

    def completed_tasks(self) -> int:
        return self.outcomes.completed


class _MeasuredTasks(MeasuredFigures):
    """A task belongs to the time at which it was created, however late it ended."""

    def __init__(self, whole: TaskFigures, span: Span) -> None:
        self._whole, self._span, self._outcomes = whole, span, TaskOutcomes(whole.scenario)
        self._by_class = {each.name: TaskOutcomes(whole.scenario) for each in whole.scenario.tasks.classes}
        self._on_time, self._response = Watched(), Watched(is_time=True)

    def add(self, period: Period) -> None:
        tasks = self._whole.latest
        batches = self._span.batches_of(tasks["created_ns"])
        if not (inside := batches != OUTSIDE).all():
            tasks, batches = TaskRows([tasks.rows[inside]]), batches[inside]
        self._outcomes.add(tasks)
        for at, outcomes in enumerate(self._by_class.values()):
            outcomes.add(TaskRows([tasks.rows[tasks["class"] == at]]))
        completed = np.bincount(batches, tasks.completed, BATCHES)
        self._on_time.add(completed, np.bincount(batches, minlength=BATCHES))
        self._response.add(np.bincount(batches, tasks.response_ns * tasks.completed, BATCHES), completed)

    def describe(self, sums: Sums) -> dict[str, Any]:
        by_class = {name: each.describe() for name, each in self._by_class.items()}
        return {**self._outcomes.describe(), "by_class": by_class}

    def watched(self) -> Mapping[str, Watched]:
        return {"on_time_share": self._on_time, "response_time_s.mean": self._response}
