"""Delimited text: its separator, its header and its rows."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.files import head_text, open_text
from fogway.emulator.inputs.values import degrees, number

_ROWS_BEFORE_HEADER = 10
_REMARK = re.compile(r"sep=|#(?!N/A|[A-Z/0]+[!?])")
"""A spreadsheet's error, such as #REF!, is a cell and no comment."""
_NAMES = {
    "id": ("id", "vehicle", "vehicleid", "taxiid", "taxi", "driverid"),
    "time": ("time", "timestamp", "datetime", "t", "times"),
    "lon": ("lon", "lng", "long", "longitude"),
    "lat": ("lat", "latitude"),
    "x": ("x", "xm"),
    "y": ("y", "ym"),
}

Row = Sequence[str]


@dataclass(frozen=True)
class Table:
    path: Path
    separator: str
    columns: dict[str, int]
    """Where the header has id, time, lon, lat, x and y. Empty if there is no header that names a position."""
    header_line: int

    @classmethod
    def open(cls, path: Path) -> "Table":
        lines = [line for line in head_text(path).splitlines() if line.strip()][:50]
        # On a tie the comma comes last, since it may be a decimal one.
        separator = max(";\t|,", key=lambda mark: sum(mark in line for line in lines))
        for _, (line, row) in zip(
            range(_ROWS_BEFORE_HEADER), cls(path, separator, {}, 0).rows(), strict=False
        ):
            plain = [re.sub(r"[\W_]", "", cell.lower()) for cell in row]
            columns = {
                key: plain.index(name) for key in _NAMES for name in _NAMES[key][::-1] if name in plain
            }
            if {"lon", "lat"} <= columns.keys() or {"x", "y"} <= columns.keys():
                return cls(path, separator, columns, line)
        return cls(path, separator, {}, 0)

    @property
    def geographic(self) -> bool:
        return {"lon", "lat"} <= self.columns.keys()

    def rows(self) -> Iterator[tuple[int, Row]]:
        """Line number and trimmed cells of each row below the header that is not empty."""
        with open_text(self.path) as text:
            reader = csv.reader(text, delimiter=self.separator, skipinitialspace=True)
            try:
                for cells in reader:
                    row = [cell.strip() for cell in cells]
                    if reader.line_num > self.header_line and any(row) and not _REMARK.match(row[0]):
                        yield reader.line_num, row
            except csv.Error as error:
                raise InputError(
                    f"{self.path}, line {reader.line_num}", str(error), "Mend the row."
                ) from None

    def each_row(self, take: Callable[[Row], None]) -> None:
        """Turns what `take` raises into an error that names the line."""
        for line, row in self.rows():
            try:
                take(row)
            except (IndexError, ValueError) as error:
                cause = (
                    f"the row ends after {len(row)} fields" if isinstance(error, IndexError) else str(error)
                )
                raise InputError(f"{self.path}, line {line}", cause, "Mend or remove that row.") from None

    def position(self, row: Row) -> tuple[float, float]:
        first, second = ("lon", "lat") if self.geographic else ("x", "y")
        x, y = (number(row[self.columns[key]].replace(",", ".")) for key in (first, second))
        return degrees(x, y) if self.geographic else (x, y)
