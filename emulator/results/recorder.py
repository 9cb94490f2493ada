"""Streams a run into its folder."""

import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from fogway.core.arrays import Ints
from fogway.core.clock import to_s
from fogway.core.messages.tasks import Outcome
from fogway.emulator.engine.message_log import Logged
from fogway.emulator.engine.sample import Sample
from fogway.emulator.results import timeseries
from fogway.emulator.results.faults import describe_faults
from fogway.emulator.results.folder import FORMAT_VERSION, SCENARIO, SUMMARY, ParquetStream, write_json
from fogway.emulator.results.interval import Interval
from fogway.emulator.results.messages import MESSAGES, message_table
from fogway.emulator.results.replay import Replay
from fogway.emulator.results.tasks import TaskRows, task_table
from fogway.emulator.results.totals import Totals
from fogway.emulator.scenario.build import Built
from fogway.emulator.scenario.load import to_toml

_PACKAGES = ("fogway", "msgspec", "networkx", "numpy", "pyarrow", "pyproj", "pyzmq", "ray", "scipy")


class Recorder:
    def __init__(
        self, folder: Path, built: Built, execution: dict[str, Any], log_messages: bool = False
    ) -> None:
        """`execution` says how the run is placed, and goes into the summary as it is."""
        self.totals = Totals(built.city)
        self._replay = Replay(built.city)
        self._folder, self._built, self._execution = folder, built, execution
        self._versions = {"python": platform.python_version(), **{name: version(name) for name in _PACKAGES}}
        (folder / SCENARIO).write_text(to_toml(built.city.scenario), encoding="utf-8")
        self._tasks = ParquetStream[Ints](
            folder / "tasks.parquet", lambda parts: task_table(TaskRows(parts), built.city)
        )
        self._series = ParquetStream[dict[str, Any]](
            folder / "timeseries.parquet", lambda rows: pa.Table.from_pylist(rows, timeseries.SCHEMA)
        )
        self._messages = (
            ParquetStream[Logged](folder / MESSAGES, lambda parts: message_table(parts, built.city))
            if log_messages
            else None
        )
        self.write_summary("running", 0.0)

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
        assert totals.outcomes[Outcome.IN_FLIGHT] == totals.in_flight, "every task is accounted for"

    def close(self) -> None:
        self._tasks.close()
        self._series.close()
        if self._messages:
            self._messages.close()
        pq.write_table(self.totals.energy.table(), self._folder / "energy.parquet")
        self._replay.save(self._folder, self._built.city)

    def write_summary(self, status: str, wall_seconds: float) -> dict[str, Any]:
        city, totals = self._built.city, self.totals
        summary = {
            "format_version": FORMAT_VERSION,
            "status": status,
            "digest": totals.digest,
            "name": city.scenario.name,
            "seed": city.scenario.seed,
            "policies": city.scenario.policies.model_dump(),
            "sim_seconds": to_s(totals.now_ns),
            "wall_seconds": wall_seconds,
            "events": totals.events,
            "vehicles": city.layout.vehicles,
            "rsus": city.layout.rsus,
            "regions": city.layout.regions,
            **self._execution,
            **totals.measurements(),
            "faults": describe_faults(city, totals.now_ns),
            "notes": self._built.notes,
            "warnings": list(totals.warnings),
            "versions": self._versions,
            "inputs": self._built.inputs,
        }
        summary["dispatch"]["plans"] = totals.dispatch.plans()
        summary["planning"]["long_slots"] = totals.planning.slots
        write_json(self._folder / SUMMARY, summary)
        return summary

    def _count(self, end_ns: int, samples: Sequence[Sample]) -> Interval:
        interval = Interval(self.totals.now_ns, end_ns, samples, self._built.city.layout)
        self.totals.add(interval)
        self._tasks.add(interval.tasks.rows, len(interval.tasks.rows))
        if self._messages:
            logged = Logged.join(interval.logged)
            self._messages.add(logged, len(logged.rows))
        return interval
