"""Streams a run into its folder."""

import shutil
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from math import inf
from pathlib import Path
from typing import Any

import pyarrow as pa

from fogway.core.arrays import Ints
from fogway.core.clock import to_s
from fogway.core.tasks.messages import Outcome
from fogway.emulator.engine.fingerprint import versions
from fogway.emulator.engine.message_log import Logged
from fogway.emulator.engine.sample import Sample
from fogway.emulator.engine.snapshot import freeze, thaw
from fogway.emulator.execution import Execution
from fogway.emulator.paths import SCENARIO
from fogway.emulator.results import cautions, timeseries
from fogway.emulator.results.checkpoint import Checkpoint, Earlier
from fogway.emulator.results.faults import describe_faults
from fogway.emulator.results.folder import (
    FORMAT_VERSION,
    SUMMARY,
    TRACEBACK,
    write_atomically,
    write_json,
)
from fogway.emulator.results.interval import Interval
from fogway.emulator.results.messages import MESSAGES, message_table
from fogway.emulator.results.parquet import ParquetStream, write_table
from fogway.emulator.results.replay import Replay
from fogway.emulator.results.sla import SLA_TASKS, SlaTask, sla_table
from fogway.emulator.results.tasks import TaskRows, task_table
from fogway.emulator.results.totals import Totals
from fogway.emulator.scenario.build import Built
from fogway.emulator.scenario.load import to_toml

TASKS, SERIES = "tasks.parquet", "timeseries.parquet"
_RESERVE, _RESERVE_BYTES = ".reserve", 512_000
"""Room that is held back, so that a full disk can still take the summary that says so."""


def remove_unstarted(folder: Path) -> None:
    """Takes back what a recorder writes before its first sample, so that a new run may use the folder."""
    for name in (_RESERVE, SUMMARY, TASKS, SERIES, MESSAGES, SLA_TASKS, SCENARIO):
        (folder / name).unlink(missing_ok=True)


class Recorder:
    def __init__(
        self, folder: Path, built: Built, execution: Execution, shards: int, earlier: Earlier
    ) -> None:
        """With an earlier checkpoint, the folder goes back to its moment."""
        city, saved = built.city, earlier.checkpoint
        kept: tuple[Totals, Replay] = thaw(saved.recorder, city) if saved else (Totals(city), Replay(city))
        self.totals, self._replay = kept
        marks = saved.marks if saved else {}
        self._folder, self._built = folder, built
        self._versions = versions() | ({"sumo": built.simulation.version} if built.simulation else {})
        self._execution = {
            "engine": execution.engine,
            "placement": execution.placement,
            "shards": shards,
            "repeatable": not execution.external,
        }
        self._earlier_s, self._started = earlier.wall_s, inf
        self.restores = earlier.restores
        """What happened, each time that the run had to be taken up again."""
        (folder / TRACEBACK).unlink(missing_ok=True)
        write_atomically(folder / SCENARIO, to_toml(city.scenario).encode())
        self._tasks = ParquetStream[Ints](
            folder / TASKS, lambda parts: task_table(TaskRows(parts), city), marks.get(TASKS)
        )
        self._series = ParquetStream[dict[str, Any]](
            folder / SERIES, lambda rows: pa.Table.from_pylist(rows, timeseries.SCHEMA), marks.get(SERIES)
        )
        self._streams: list[ParquetStream[Any]] = [self._series, self._tasks]
        self._messages = None
        if execution.log_messages:
            self._messages = ParquetStream[Logged](
                folder / MESSAGES, lambda parts: message_table(parts, city), marks.get(MESSAGES)
            )
            self._streams.append(self._messages)
        self._sla_tasks = None
        if city.scenario.planning.user_share:
            self._sla_tasks = ParquetStream[list[SlaTask]](
                folder / SLA_TASKS, lambda parts: sla_table(parts, city), marks.get(SLA_TASKS)
            )
            self._streams.append(self._sla_tasks)
        with suppress(OSError):
            self.free_reserve()  # of a run that was killed
            write_atomically(
                folder / _RESERVE, bytes(min(_RESERVE_BYTES, shutil.disk_usage(folder).free // 2))
            )

    @property
    def wall_s(self) -> float:
        return self._earlier_s + max(0.0, time.perf_counter() - self._started)

    def start_clock(self) -> None:
        """Start-up does not count. A restore does."""
        self._started = min(self._started, time.perf_counter())

    def add(self, end_ns: int, samples: Sequence[Sample]) -> tuple[Interval, dict[str, Any]]:
        """The joined samples, and their row of the time series."""
        created_before = self.totals.created
        interval = self._count(end_ns, samples)
        row = timeseries.timeseries_row(interval, self.totals, created_before)
        self._series.add(row)
        self._replay.add(interval)
        return interval, row

    def add_last(self, samples: Sequence[Sample]) -> None:
        totals = self.totals
        self._count(totals.now_ns, samples)
        self._write_sla_tasks(list(totals.open_sla_tasks))
        assert totals.tasks.counts[Outcome.IN_FLIGHT] == totals.in_flight, "every task is accounted for"

    def checkpoint(self, shards: list[bytes]) -> Checkpoint:
        """Puts every row so far on the disk. The shards' states are of the latest sample's time."""
        marks = {stream.path.name: stream.secure() for stream in self._streams}
        state = freeze((self.totals, self._replay), self._built.city)
        return Checkpoint(self.totals.now_ns, marks, state, shards)

    def free_reserve(self) -> None:
        (self._folder / _RESERVE).unlink(missing_ok=True)

    def close(self) -> None:
        """On a full disk, each file gets what fits before the error is raised."""
        with ExitStack() as last_first:
            for stream in reversed(self._streams):
                last_first.callback(stream.close)
            last_first.callback(self._replay.save, self._folder, self._built.city)
            write_table(self._folder / "energy.parquet", self.totals.energy.table())

    def write_summary(self, status: str, error: str | None = None) -> dict[str, Any]:
        city, totals = self._built.city, self.totals
        summary = {
            "format_version": FORMAT_VERSION,
            "status": status,
            **({"error": error} if error else {}),
            "digest": totals.digest,
            "name": city.scenario.name,
            "seed": city.scenario.seed,
            "policies": city.scenario.policies.model_dump(),
            "sim_seconds": to_s(totals.now_ns),
            "wall_seconds": self.wall_s,
            "events": totals.events,
            "vehicles": city.layout.vehicles,
            "rsus": city.layout.rsus,
            "regions": city.layout.regions,
            **self._execution,
            "restores": len(self.restores),
            **totals.measurements(),
            "faults": describe_faults(city, totals.now_ns),
            "notes": self._built.notes,
            "warnings": [],
            "recovery": self.restores,
            "versions": self._versions,
            "inputs": self._built.inputs,
        }
        summary["dispatch"]["plans"] = totals.dispatch.plans()
        summary["planning"]["long_slots"] = totals.planning.slots
        summary["warnings"] = [*cautions.failures(summary, city.scenario), *totals.warnings]
        if status != "running" and totals.now_ns:
            summary["warnings"] += cautions.doubts(summary, city.scenario, totals.measured.drifts())
            summary["notes"] = [*summary["notes"], *cautions.unsettled_services(summary, city.layout.present)]
        write_json(self._folder / SUMMARY, summary)
        return summary

    def _write_sla_tasks(self, tasks: list[SlaTask]) -> None:
        if self._sla_tasks and tasks:
            self._sla_tasks.add(tasks, len(tasks))

    def _count(self, end_ns: int, samples: Sequence[Sample]) -> Interval:
        interval = Interval(self.totals.now_ns, end_ns, samples, self._built.city.layout)
        self._write_sla_tasks(self.totals.add(interval))
        self._tasks.add(interval.tasks.rows, len(interval.tasks.rows))
        if self._messages:
            logged = Logged.join(interval.logged)
            self._messages.add(logged, len(logged.rows))
        return interval
