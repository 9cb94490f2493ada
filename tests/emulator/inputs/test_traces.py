import gzip
import struct

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from fleets import LYON, assert_is_the_fleet, fleet, read, table
from samples import NS2, TEXTS, fcd, gpx

from fogway.core.mobility.replay import Replay
from fogway.emulator.errors import InputError
from fogway.emulator.inputs import cleaning
from fogway.emulator.inputs import table as tables
from fogway.emulator.inputs.traces import read_trace

HEADER, ROW = "id,time,lon,lat", "{id},{epoch},{lon},{lat}"
CLEAN = table(HEADER, ROW, LYON)


def test_fcd_in_metres_and_in_degrees(tmp_path):
    assert_is_the_fleet(read(tmp_path, fcd()), None)
    assert_is_the_fleet(read(tmp_path, fcd("lon", "lat")), LYON)
    assert_is_the_fleet(
        read(tmp_path, fcd("lon", "lat", '<fcd-output value="a"/><fcd-output.geo value="true"/>')), LYON
    )


def test_metres_that_could_be_degrees(tmp_path):
    assert not read(tmp_path, "id,time,x,y\na,0,12.512,41.911\na,1,22.512,41.911\n").geographic


def test_buses_come_first(tmp_path):
    text = table("timestep_time;vehicle_id;vehicle_type;vehicle_x;vehicle_y", "{s};{id};t{id};{x};{y}")
    recording = read(tmp_path, text.replace("t103", "city_bus").replace("t102", "business"))
    assert recording.buses == 1 and recording.trace.names == ["103", "101", "102", "104"]


def test_each_gpx_track_is_a_vehicle(tmp_path):
    assert_is_the_fleet(read(tmp_path, gpx()), LYON)


def test_ns2_nodes_move_as_they_are_told(tmp_path):
    replay = Replay(read(tmp_path, NS2).trace, 300)
    found = [replay.at(time_s).points[0] for time_s in (2, 10, 18, 26, 32.5)]
    assert np.allclose(found, [(-50, 10), (0, 10), (50, 10), (50, 40), (100, 60)])


@pytest.mark.parametrize("layout", ["flat", "nested", "geometry", "fcd"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
def test_parquet(tmp_path, layout, pack):
    def row(fix):
        return {
            "flat": {"id": fix.id, "time": fix.t, "lon": fix.lon, "lat": fix.lat, "stops": [1]},
            "nested": {
                "vehicle": {
                    "id": str(fix.id),
                    "timestamp": fix.epoch,
                    "position": {"latitude": fix.lat, "longitude": fix.lon},
                }
            },
            "geometry": {"id": fix.id, "t": fix.t, "geometry": struct.pack("<BIdd", 1, 1, fix.lon, fix.lat)},
            "fcd": {
                "timestep_time": fix.s,
                "vehicle_id": str(fix.id),
                "vehicle_x": fix.lon,
                "vehicle_y": fix.lat,
            },
        }[layout]

    pq.write_table(pa.Table.from_pylist([*map(row, fleet(LYON))]), tmp_path / "plain", row_group_size=50)
    assert_is_the_fleet(read(tmp_path, pack((tmp_path / "plain").read_bytes())), LYON)


def test_everything_dropped_is_counted_by_cause(tmp_path, monkeypatch):
    monkeypatch.setattr(cleaning, "_BLOCK", 40)
    monkeypatch.setattr(tables, "_CHUNK_CHARS", 500)
    rows = CLEAN.splitlines()[1:]
    faults = {
        "repeated row": rows[5],
        "repeated time": "101,1553500800,4.8530,45.7682",
        "at 0,0": "101,1553500801,0,0",
        "not on Earth": "101,1553500802,4.85,145.7",
        "far outlier": "102,1553500803,14.85,45.7",
        "impossible jump": "103,1553500855,4.7,45.7",
        "stray time": "104,946684800,4.95,45.77",
        "missing value": "NULL,1553500804,4.85,45.77",
        "unreadable": "104,1553500805,4.85,north",
    }
    shuffled = np.random.default_rng(1).permutation([*rows, *faults.values()])
    assert_is_the_fleet(recording := read(tmp_path, "\n".join([HEADER, *shuffled])), LYON)
    assert recording.survey.dropped == dict.fromkeys(faults, 1)
    assert recording.survey.records == len(recording.trace.times_s) + len(faults)
    assert f"line {list(shuffled).index(faults['unreadable']) + 2}: 'north'" in " ".join(
        recording.survey.notes
    )


def test_a_vehicle_that_never_moves_is_parked_and_one_in_a_gap_is_away(tmp_path):
    jitter = "".join(f"still,{s},4.85{s // 10 % 2 * 3:02},45.76\n" for s in range(0, 900, 10))
    away = "gone,0,4.85,45.76\ngone,10,4.851,45.76\ngone,800,4.86,45.76\ngone,810,4.861,45.76\n"
    recording = read(tmp_path, f"{HEADER}\n{jitter}{away}")
    found, now = recording.survey.found, Replay(recording.trace, 300).at(400)
    assert (found["vehicles that never move"], found["long gaps"]) == (1, 1)
    assert np.isnan(now.points[0]).all() and now.parked[1] and not now.velocities_mps[1].any()


def test_files_in_degrees_and_metres_are_not_mixed(tmp_path):
    (tmp_path / "a.gpx").write_text(gpx())
    (tmp_path / "b.tcl").write_text(NS2)
    with pytest.raises(InputError, match="some files are in degrees"):
        read_trace(tmp_path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (HEADER, "no rows of data"),
        (b"\x89PNG\0\0\0\1\0\0", "binary"),
        (b"PK\x03\x04", "zip archive"),
        ("<html></html>", "<html>"),
        (TEXTS["osm"], "a map, not a trace"),
        (fcd().replace('x="1100.0"', 'x="east"'), "line 6: 'east' is not a number"),
        (fcd()[:-30], "the XML is broken"),
        (gzip.compress(CLEAN.encode())[:-12], "gzip data is damaged"),
        ("id,time,x,y\n1,0,0,0\n1,1,5\n", "line 3: the row has 3 fields"),
        ("id,time,x,y\n1,0,0,0\n1,1,0,0\n1,noon,5,5\n", "line 4: 'noon' is not"),
        (table(HEADER, "{id},{epoch},{lat},{lon}"), "with the two axes swapped"),
        (table(HEADER, "7,{epoch}.{id},{lon},{lat}"), "faster than 70 m/s"),
        (table(HEADER, "{row},0,{lon},{lat}"), "no vehicle has two positions"),
    ],
    ids=lambda each: "",
)
def test_a_broken_trace_is_refused_with_place_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)
