"""Traces: SUMO FCD, the Rome and SUVnet taxi layouts, and tables with a header; a file or a folder."""

from dataclasses import replace
from pathlib import Path

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.fcd import read_fcd
from fogway.emulator.inputs.files import files_in
from fogway.emulator.inputs.fixes import Fixes, Recording
from fogway.emulator.inputs.kinds import Kind, kind_of
from fogway.emulator.inputs.table import Row, Table
from fogway.emulator.inputs.values import moment_s, rome_point

_SUVNET_COLUMNS = {"id": 0, "time": 1, "lon": 2, "lat": 3}
_SUVNET_FIELDS = 7
_LAYOUTS = "Use rows of id;time;POINT(lat lon), or a header that names id, time, and lon and lat or x and y."


def read_trace(path: Path) -> Recording:
    kind = kind_of(path)
    if kind is Kind.FCD:
        return read_fcd(path)
    if kind is not Kind.TABLE:
        raise InputError(path, "this is a map, not a trace", "Set it as map.file.")
    fixes = Fixes()
    geographic = {_read_table(Table.open(each), fixes) for each in files_in(path)} - {None}
    if len(geographic) != 1:
        raise InputError(
            path, "some files are in degrees, some in metres" if geographic else "no rows", _LAYOUTS
        )
    return fixes.clean(path, True in geographic)


def _read_table(table: Table, fixes: Fixes) -> bool | None:
    """Whether it is in degrees; None if it has no rows."""
    line, first = next(table.rows(), (0, ()))
    if not first:
        return None
    if not table.columns:
        if any(cell.upper().startswith("POINT") for cell in first):
            table.each_row(lambda row: fixes.add(_name(row, 0), moment_s(row[1]), *rome_point(row[2])))
            return True
        if len(first) - (not first[-1]) != _SUVNET_FIELDS or ":" not in first[1]:
            raise InputError(f"{table.path}, line {line}", "the layout of this trace is not known", _LAYOUTS)
        table = replace(table, columns=_SUVNET_COLUMNS)
    if missing := [key for key in ("id", "time") if key not in table.columns]:
        raise InputError(f"{table.path}, line {table.header_line}", f"no {missing[0]} column", _LAYOUTS)
    name, time = table.columns["id"], table.columns["time"]
    table.each_row(lambda row: fixes.add(_name(row, name), moment_s(row[time]), *table.position(row)))
    return table.geographic


def _name(row: Row, column: int) -> str:
    if not row[column]:
        raise ValueError("the vehicle id is empty")
    return row[column]
