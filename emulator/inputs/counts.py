"""A table of traffic counts over time."""

import re
from pathlib import Path

import numpy as np

from fogway.core.arrays import Floats
from fogway.emulator.errors import InputError
from fogway.emulator.inputs.table import Row, Table
from fogway.emulator.inputs.values import moment_s, number

_TIMES = ("datetime", "timestamp", "time", "date", "simt", "t")
_COUNTS = ("trafficvolume", "volume", "count", "counts", "value", "flow", "vehicles")
_REMEDY = "Give a header that names a time and a count, or a table of just those two columns."
_DAY_S = 86_400
_MAX_SLOTS = 10_000_000


def read_days(path: Path, slots: int) -> Floats:
    """The mean count in each of so many slots of every day, in the file's own time; NaN in a gap.

    Rows that repeat a time count once.
    """
    table = Table.open(path)
    line, header = next(table.rows(), (0, ()))
    names = [re.sub(r"[\W_]", "", cell.lower()) for cell in header]
    time = next((names.index(name) for name in _TIMES if name in names), None)
    count = next((names.index(name) for name in _COUNTS if name in names), None)
    if time is None or (count is None and len(names) != 2):
        raise InputError(
            f"{path}, line {max(line, 1)}",
            f"there is no {'time' if time is None else 'count'} column",
            _REMEDY,
        )
    column, counts = 1 - time if count is None else count, dict[float, float]()

    def take(row: Row) -> None:
        mark = "[,.]" if table.separator == ";" else ","
        if re.fullmatch(rf"[1-9]\d{{0,2}}({mark}\d{{3}})+", row[column]):
            raise ValueError(f"{row[column]!r} may have a thousands mark or a decimal one")
        if (value := number(row[column].replace(",", "."))) < 0:
            raise ValueError(f"the count {value:g} is negative")
        counts.setdefault(moment_s(row[time]), value)

    Table(path, table.separator, {}, line).each_row(take)
    if not any(counts.values()):
        raise InputError(path, "there are no counts above zero", "Give at least a day of them.")
    slot = (np.array(list(counts)) * slots // _DAY_S).astype(np.int64)
    slot -= slot.min() // slots * slots
    if (size := (slot.max() // slots + 1) * slots) > _MAX_SLOTS:
        raise InputError(path, f"the times span {size // slots:,} days", "Remove the rows with a stray time.")
    rows = np.bincount(slot, minlength=size)
    return np.asarray(np.bincount(slot, list(counts.values()), size) / np.where(rows, rows, np.nan)).reshape(
        -1, slots
    )


def last_whole_days(path: Path, slots: int, wanted: int) -> Floats:
    """The latest run of so many days without a gap, or else the longest."""
    days = read_days(path, slots)
    edges = np.flatnonzero(np.diff(~np.isnan(days).any(axis=1), prepend=False, append=False)).reshape(-1, 2)
    if not len(edges):
        raise InputError(
            path,
            f"no day has a count for each of its {slots} long slots",
            "Lower planning.long_slots, or fill the gaps.",
        )
    start, end = max(edges.tolist(), key=lambda run: (min(run[1] - run[0], wanted), run[1]))
    found = days[max(start, end - wanted) : end]
    if not found.any():
        raise InputError(path, "the last whole days have no traffic", "Remove them.")
    return found
