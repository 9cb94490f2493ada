"""The tables that roles make by recording `Row`s, without declaring them.

A table's columns are those of its first row. A column's type is known only from its values, so it can widen
as the run goes on: from nothing but None to any type, and from integers to floats.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import NoneType
from typing import Any

import numpy as np

from fogway.core.arrays import Ints
from fogway.core.figures import Period
from fogway.core.records import Row
from fogway.emulator.errors import RunError

_INTEGERS = np.iinfo(np.int64)


@dataclass(frozen=True)
class Rows:
    """What one period has added to one table, in the order of time and agent."""

    times_ns: Ints
    agents: Ints
    values: Mapping[str, Sequence[Any]]
    """By column."""


class RowTables:
    def __init__(self) -> None:
        self.types: dict[str, dict[str, type]] = {}
        """By table and column: `NoneType`, `bool`, `int`, `float` or `str`."""
        self.latest: dict[str, Rows] = {}
        """The rows of the latest period, for each table that it has added to."""

    def add(self, period: Period) -> None:
        """Raises `RunError` if rows do not fit together. A shard can check only its own agents' rows."""
        by_table: defaultdict[str, list[tuple[int, int, Row]]] = defaultdict(list)
        for entry in period.records_of(Row):
            by_table[entry[2].table].append(entry)
        latest, types = {}, {}
        for table, entries in by_table.items():
            times_ns, agents, rows = zip(*entries, strict=True)
            known = self.types.get(table) or dict.fromkeys(rows[0].columns, NoneType)
            values = _by_column(table, tuple(known), rows)
            latest[table] = Rows(np.array(times_ns), np.array(agents), values)
            types[table] = {name: _type_of(table, name, known[name], values[name]) for name in known}
        self.latest = latest
        self.types.update(types)


def _by_column(table: str, columns: tuple[str, ...], rows: Sequence[Row]) -> dict[str, Sequence[Any]]:
    others = {row.columns for row in rows} - {columns}
    for other in sorted(others):
        if set(other) != set(columns):
            raise RunError(
                f"the table '{table}' has rows with the columns ({', '.join(columns)}) and rows with "
                f"({', '.join(other)}). Give every row the same columns"
            )
    if others:  # the same columns, in another order
        return {name: [row.values[row.columns.index(name)] for row in rows] for name in columns}
    return dict(zip(columns, zip(*[row.values for row in rows], strict=True), strict=True))


def _type_of(table: str, column: str, so_far: type, values: Sequence[Any]) -> type:
    """The narrowest type that holds these values, and those of the column's type so far."""
    types = {so_far, *map(type, values)} - {NoneType}
    if types == {int} and not all(_INTEGERS.min <= each <= _INTEGERS.max for each in _extremes(values)):
        return float
    if types == {int, float}:
        return float
    if len(types) > 1:
        names = " and ".join(sorted(each.__name__ for each in types))
        raise RunError(
            f"the column '{column}' of the table '{table}' has values of the types {names}. Keep to one type"
        )
    return types.pop() if types else NoneType


def _extremes(values: Sequence[int | None]) -> tuple[int, int]:
    return min(filter(None, values), default=0), max(filter(None, values), default=0)
