"""Each column type that pandas, Polars and DuckDB write is read as its type says."""

import json
import struct
import uuid
from datetime import time
from decimal import Decimal

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
from fleets import START, assert_is_the_fleet, fleet

from fogway.emulator.inputs.hints import Hints
from fogway.emulator.inputs.traces import read_trace
from support import city_of

FIXES = list(fleet())
IDS, SECONDS, X, Y = (np.array([getattr(each, name) for each in FIXES]) for name in ("id", "s", "x", "y"))


def written(path, metadata=None, **columns):
    """A column given as None is left out."""
    columns = {"id": IDS, "time": SECONDS, "x": X, "y": Y} | columns
    pq.write_table(
        pa.table({name: each for name, each in columns.items() if each is not None}, metadata=metadata),
        path / "trace.parquet",
    )
    return path / "trace.parquet"


def durations(unit, seconds=SECONDS):
    return pa.array(seconds * {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}[unit], pa.duration(unit))


COLUMNS = {
    **{f"duration in {unit}": {"time": durations(unit)} for unit in ("s", "ms", "us", "ns")},
    "duration with a misleading name": {"time": None, "time_ms": durations("us")},
    "duration as pandas' index": {"time": None, "__index_level_0__": durations("ns")},
    "categories of durations": {"time": durations("ms").dictionary_encode()},
    "time of day": {"time": pa.array([time(8, each // 60, each % 60) for each in SECONDS])},
    "decimals": {"time": [Decimal(int(each)) for each in SECONDS], "x": [Decimal(str(each)) for each in X]},
    "half floats": {"time": SECONDS.astype(np.float16)},
    "uuid": {"id": pa.array([uuid.UUID(int=int(each) << 120).bytes for each in IDS], pa.binary(16))},
    "bytes": {"id": [bytes([255, each]) for each in IDS]},
    "large ids": {"id": IDS.astype(np.uint64) + 2**63},
    "list": {"x": None, "y": None, "position": np.column_stack([X, Y]).tolist()},
    "array": {
        "x": None,
        "y": None,
        "position": pa.array(np.column_stack([X, Y]).tolist(), pa.list_(pa.float64(), 2)),
    },
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_each_type(tmp_path, kind):
    assert_is_the_fleet(read_trace(written(tmp_path, **COLUMNS[kind])), origin=None)


def test_the_unit_of_a_duration_is_not_applied_twice(tmp_path):
    path = written(tmp_path, time=durations("ms"))
    assert_is_the_fleet(read_trace(path, Hints("trace", time_format="milliseconds")), origin=None)


@pytest.mark.parametrize("day", [START.date(), START.replace(hour=0, tzinfo=None)])
def test_a_duration_after_a_date(tmp_path, day):
    path = written(tmp_path, date=[day] * len(FIXES), time=durations("us", SECONDS + 8 * 3600))
    assert read_trace(path).survey.start == "2019-03-25 08:00:00"


def test_a_period_of_pandas(tmp_path):
    about = {"pandas": json.dumps({"columns": [{"field_name": "time", "numpy_type": "period[min]"}]})}
    survey = read_trace(written(tmp_path, about, time=int(START.timestamp()) // 60 + SECONDS // 10)).survey
    assert (survey.start, survey.span_s) == ("2019-03-25 08:00:00", 29 * 60)


def test_an_interval_of_duckdb(tmp_path):
    path = written(tmp_path)
    days_later = "to_seconds(time) + interval 2 day AS time"
    duckdb.sql(f"COPY (SELECT * REPLACE ({days_later}) FROM '{path}') TO '{tmp_path}/interval.parquet'")
    found = read_trace(tmp_path / "interval.parquet")
    assert_is_the_fleet(found, origin=None)
    assert found.origin_s == 2 * 86_400


def geoparquet(folder, system, point):
    about = {
        "primary_column": "geometry",
        "columns": {"geometry": {"crs": pyproj.CRS(system).to_json_dict()}},
    }
    east, north = pyproj.Transformer.from_crs(4326, system, always_xy=True).transform(
        [each.lon for each in FIXES], [each.lat for each in FIXES]
    )
    points = [point(x, y) for x, y in zip(east, north, strict=True)]
    return written(folder, {"geo": json.dumps(about)}, x=None, y=None, geometry=points), (east[0], north[0])


@pytest.mark.parametrize("system", [4326, 3857])
@pytest.mark.parametrize(
    "point",
    [
        lambda x, y: struct.pack("<BIdd", 1, 1, x, y),
        lambda x, y: struct.pack("<BIddd", 1, 1001, x, y, 40),
        lambda x, y: {"x": x, "y": y},
    ],
    ids=["binary", "with a height", "fields"],
)
def test_points_are_in_the_system_that_the_file_names(tmp_path, system, point):
    assert_is_the_fleet(read_trace(geoparquet(tmp_path, system, point)[0]))


def test_sites_in_metres_share_the_traces_system(tmp_path):
    path, (x, y) = geoparquet(tmp_path, 32650, lambda x, y: struct.pack("<BIdd", 1, 1, x, y))
    (tmp_path / "sites.csv").write_text(f"x,y\n{x},{y}\n")
    city = city_of(path, rsus__file=tmp_path / "sites.csv")
    assert city.layout.sites[0] == pytest.approx(city.trace.points[0], abs=0.01)


def test_the_only_duration_is_the_time_whatever_its_name(tmp_path):
    path = written(tmp_path, time=None, elapsed=durations("us"), counter=SECONDS // 10)
    assert_is_the_fleet(read_trace(path), None)


def test_an_even_index_that_pandas_keeps_out_of_the_columns(tmp_path):
    index = {"kind": "range", "name": "time", "start": 100, "stop": 400, "step": 10}
    remarks = {"pandas": json.dumps({"index_columns": [index], "columns": []})}
    path = written(tmp_path, remarks, id=None, time=None, x=X[::4], y=Y[::4])
    assert_is_the_fleet(read_trace(path), None, vehicles=1)
    assert read_trace(path).origin_s == 100


def test_columns_without_names(tmp_path):
    columns = [pa.array(each) for each in (SECONDS, IDS.astype(str), X, Y)]
    pq.write_table(pa.Table.from_arrays(columns, [""] * 4), tmp_path / "trace.parquet")
    assert_is_the_fleet(read_trace(tmp_path / "trace.parquet"), None)


@pytest.mark.parametrize("ending", ["parquet", "csv"])
def test_columns_that_are_in_the_names_of_folders(tmp_path, ending):
    """Two minutes of the fleet are on a day each, and the last vehicle is a bicycle."""
    duckdb.sql(f"""COPY (
        SELECT id, time % 120 AS time, x, y, time // 40 AS part,
            DATE '2024-01-01' + (time // 120)::INT AS date,
            if(id = 104, 'cargo bike', 'car') AS type FROM '{written(tmp_path)}'
    ) TO '{tmp_path}/parts' (FORMAT {ending}, PARTITION_BY (type, date, id, part))""")
    trace = read_trace(tmp_path / "parts").trace
    assert trace.names == ["101", "102", "103"]
    assert trace.times_s.tolist() == [each // 120 * 86_400 + each % 120 for each in SECONDS[::4]] * 3
