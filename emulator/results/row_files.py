"""The files of the tables that roles make by recording `Row`s. Each begins when its first row comes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import NoneType

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from fogway.core.city import City
from fogway.core.clock import NS_PER_S
from fogway.core.measuring import measured_span
from fogway.emulator.results.parquet import Mark, ParquetStream
from fogway.emulator.results.row_tables import Rows, RowTables

_ARROW_TYPES = {NoneType: pa.null(), bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: pa.string()}
_TABLE_NAME = b"fogway.table"
"""The key of a file's metadata that tells it from a user's own file with such a name."""


class RowFiles:
    def __init__(self, folder: Path, city: City, tables: RowTables, marks: Mapping[str, Mark]) -> None:
        """The files go back to their marks. One that a stopped run began after its checkpoint is removed."""
        self._folder, self._city, self._tables = folder, city, tables
        self.streams: dict[str, ParquetStream[Rows]] = {}
        for table in tables.types:
            self._open(table, marks[f"{table}.parquet"])
        for path in folder.glob("*.*.parquet"):
            if path.stem not in self.streams and _is_row_file(path):
                path.unlink()

    def add_latest(self) -> None:
        """Takes in the rows of the period that the tables have had last."""
        for table, rows in self._tables.latest.items():
            if table not in self.streams:
                self._open(table, None)
            self.streams[table].add(rows, len(rows.times_ns))

    def _open(self, table: str, mark: Mark | None) -> None:
        path = self._folder / f"{table}.parquet"
        self.streams[table] = ParquetStream(path, partial(self._arrow_table, table), mark)

    def _arrow_table(self, table: str, parts: Sequence[Rows]) -> pa.Table:
        no_rows, span = np.empty(0, dtype=np.int64), measured_span(self._city.scenario)
        times_ns = np.concatenate([no_rows, *(each.times_ns for each in parts)])
        agents, whose = np.unique(
            np.concatenate([no_rows, *(each.agents for each in parts)]), return_inverse=True
        )
        names = [self._city.layout.name(agent) for agent in agents.tolist()]
        columns = {
            "time_s": pa.array(times_ns / NS_PER_S),
            "kind": pa.array([kind for kind, _ in names], pa.string()).take(whose),
            "number": pa.array([number for _, number in names], pa.int64()).take(whose),
            "measured": pa.array((times_ns >= span.from_ns) & (times_ns < span.to_ns)),
        }
        for name, kind in self._tables.types[table].items():
            values = [value for each in parts for value in each.values[name]]
            if kind is float:  # Arrow refuses an integer that a float holds only roughly
                values = [None if value is None else float(value) for value in values]
            columns[name] = pa.array(values, _ARROW_TYPES[kind])
        return pa.table(columns, metadata={_TABLE_NAME: table})


def _is_row_file(path: Path) -> bool:
    with suppress(OSError, pa.ArrowException):
        return bool((pq.read_schema(path).metadata or {}).get(_TABLE_NAME) == path.stem.encode())
    return False
