"""Columns that pandas, Spark and DuckDB keep out of a file's rows: in folders' names, or as a range."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from fogway.core.arrays import Ints
from fogway.emulator.inputs.columns import known_names
from fogway.emulator.inputs.table import Batch, Row, Table

Cells = Callable[[Ints], pa.Array]
"""A column's values, for some rows that are counted from 1."""
_NO_VALUE = ("__HIVE_DEFAULT_PARTITION__", "NULL")


class WidenedTable:
    """A table with a header, and some more columns after its own."""

    def __init__(self, table: Table, added: dict[str, Cells]) -> None:
        self._table, self._added = table, dict(enumerate(added.values(), start=table.width))
        self.path, self.typed, self.systems = table.path, table.typed, table.systems
        self.in_seconds, self.width = table.in_seconds, table.width + len(added)
        self.header, self.signature = [*table.header, *added], (*table.signature, *added)

    @cached_property
    def sample(self) -> list[Row]:
        rows = np.arange(1, len(self._table.sample) + 1)
        added = (cells(rows).cast(pa.string()).to_pylist() for cells in self._added.values())
        return [[*row, *more] for row, *more in zip(self._table.sample, *added, strict=True)]

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        for batch in self._table.batches([each for each in wanted if each not in self._added] or [0]):
            batch.columns |= {each: self._added[each](batch.lines) for each in wanted if each in self._added}
            yield batch

    def place(self, line: int) -> str:
        return self._table.place(line)


def with_partitions(table: Table, root: Path) -> Table:
    """A file below `root/type=bus/` has a column "type". Keys that name no role, such as part=3, add none."""
    folders = table.path.parent.relative_to(root).parts if table.path != root else ()
    pairs = (name.split("=", 1) for name in folders if "=" in name)
    added: dict[str, Cells] = {
        key: partial(_repeated, "" if value in _NO_VALUE else unquote(value))
        for key, value in pairs
        if key not in table.header and known_names([key])
    }
    return WidenedTable(table, added) if added and table.header else table


def with_range(table: Table, name: str, start: int, step: int) -> Table:
    return WidenedTable(table, {name: lambda rows: pa.array(start + step * (rows - 1))})


def _repeated(text: str, rows: Ints) -> pa.Array:
    return pa.repeat(text.encode(errors="backslashreplace").decode(), len(rows))
