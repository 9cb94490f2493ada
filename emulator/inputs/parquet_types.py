"""Parquet's columns as the three things that a table holds: numbers, timestamps and text."""

import base64
import json
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from fogway.emulator.inputs.dates import DAY_S
from fogway.emulator.inputs.numbers import trimmed

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_PERIOD_S = {"min": 60, "t": 60, "h": 3600, "d": DAY_S}
_WKB_POINTS = {b"\1\1\0\0\0": 21, b"\1\xe9\3\0\0": 29, b"\1\1\0\0\x80": 29}
"""How a binary point begins, and its length: without a height, and in the two ways to add one."""

Converter = Callable[[pa.Array], pa.Array]


def spans_of_time(file: pq.ParquetFile) -> dict[str, Converter]:
    """The columns that hold one, each with its way to seconds."""
    intervals = (each.path for each in file.schema if each.converted_type == "INTERVAL")
    found: dict[str, Converter] = dict.fromkeys(intervals, _interval_s)
    for each in _leaves(_as_written(file)):
        kind = each.type.value_type if pa.types.is_dictionary(each.type) else each.type
        if pa.types.is_duration(kind):
            found[each.name] = partial(_duration_s, kind.unit)
    return found


def periods(file: pq.ParquetFile) -> dict[str, Converter]:
    """pandas stores a period as a count since 1970, and its length among its own remarks."""
    found: dict[str, Converter] = {}
    with suppress(ValueError, TypeError, KeyError):
        for column in file.schema_arrow.pandas_metadata["columns"]:
            period = re.fullmatch(r"period\[\d*(\w+)\]", str(column["numpy_type"]).lower())
            if period and period[1] in _PER_SECOND | _PERIOD_S:
                found[column["field_name"]] = partial(_period_start, period[1])
    return found


def named_range_index(file: pq.ParquetFile) -> tuple[str, int, int] | None:
    """The name, start and step of an even index, which pandas keeps among its remarks and in no column."""
    with suppress(ValueError, TypeError, KeyError):
        (index,) = file.schema_arrow.pandas_metadata["index_columns"]
        name, start, stop, step = (index[key] for key in ("name", "start", "stop", "step"))
        fits = max(map(abs, (start, stop, step))) < 2**62
        if isinstance(name, str) and fits and len(range(start, stop, step)) == file.metadata.num_rows:
            return name, start, step
    return None


def projected_system(file: pq.ParquetFile) -> tuple[str, str]:
    """GeoParquet's column of geometries and its reference system, where that is not one of degrees."""
    with suppress(ValueError, TypeError, KeyError):
        about = json.loads(file.schema_arrow.metadata[b"geo"])
        system = about["columns"][about["primary_column"]]["crs"]
        if system["type"] == "ProjectedCRS":
            return about["primary_column"], json.dumps(system)
    return "", ""


def plain(column: pa.Array) -> pa.Array:
    """Numbers and timestamps stay as they are, and all else becomes text."""
    kind = column.type
    if isinstance(kind, pa.BaseExtensionType):
        return plain(column.storage)
    if pa.types.is_float16(kind):
        return pa.array(column.to_numpy(zero_copy_only=False).astype(float))
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_timestamp(kind):
        return column
    if pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind):
        return trimmed(pc.binary_join(column.cast(pa.list_(pa.string())), " "))
    if pa.types.is_binary(kind) or pa.types.is_large_binary(kind) or pa.types.is_fixed_size_binary(kind):
        return trimmed(_binary_as_text(column))
    return trimmed(column)


def _as_written(file: pq.ParquetFile) -> pa.Schema:
    """Arrow reads categories of durations back as plain numbers, but keeps their type among its remarks."""
    stored = (file.metadata.metadata or {}).get(b"ARROW:schema")
    return pa.ipc.read_schema(pa.py_buffer(base64.b64decode(stored))) if stored else file.schema_arrow


def _leaves(schema: pa.Schema) -> list[pa.Field]:
    fields = list(schema)
    while any(pa.types.is_struct(each.type) for each in fields):
        fields = [leaf for each in fields for leaf in each.flatten()]
    return fields


def _duration_s(unit: str, column: pa.Array) -> pa.Array:
    counts = column.cast(pa.int64()).cast(pa.float64(), safe=False)
    return pc.divide(counts, float(_PER_SECOND[unit]))


def _interval_s(column: pa.Array) -> pa.Array:
    """Months, days and milliseconds. DuckDB, which writes them, takes a month for 30 days."""
    parts = np.frombuffer(b"".join(column.fill_null(bytes(12)).to_pylist()), "<u4").reshape(-1, 3)
    seconds = (30.0 * parts[:, 0] + parts[:, 1]) * DAY_S + parts[:, 2] / 1000
    return pa.array(seconds, mask=column.is_null().to_numpy(zero_copy_only=False))


def _period_start(unit: str, column: pa.Array) -> pa.Array:
    counts = pc.multiply(plain(column), _PERIOD_S.get(unit, 1))
    return counts.cast(pa.timestamp(unit if unit in _PER_SECOND else "s"))


def _binary_as_text(column: pa.Array) -> pa.Array:
    """Binary points are spelled out. Bytes that are no text, such as a UUID's, become hexadecimal."""
    values = column.to_pylist()
    filled = list(filter(None, values))
    if filled and all(_WKB_POINTS.get(each[:5]) == len(each) for each in filled):
        places = np.frombuffer(b"".join(each[5:21] if each else bytes(16) for each in values), "<f8")
        x, y = (pa.array(places[axis::2].copy()).cast(pa.string()) for axis in (0, 1))
        spelled = pc.binary_join_element_wise("POINT(", x, " ", y, ")", "")
        return pc.if_else(pa.array(list(map(bool, values))), spelled, "")
    return pa.array([_text_or_hex(each or b"") for each in values], pa.string())


def _text_or_hex(value: bytes) -> str:
    with suppress(UnicodeDecodeError):
        if (text := value.decode()).isprintable():
            return text
    return value.hex()
