import gzip
from datetime import timedelta

import numpy as np
import pytest
from fleets import LYON, START, table

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.counts import read_counts, read_days
from fogway.emulator.inputs.hints import Hints, hints_by_kind
from fogway.emulator.inputs.inspection import kind_of
from fogway.emulator.inputs.sites import read_sites


def test_counts_with_gaps_and_repeats(tmp_path):
    (path := tmp_path / "counts").write_text("cars;Time\n2;0\n4;3600\n9;3600\n5,5;43200\n1;86400\n")
    assert np.array_equal(read_days(path, 2), [[3, 5.5], [1, np.nan]], equal_nan=True)
    assert read_counts(path).last_whole_days(2, wanted=10).tolist() == [[3, 5.5]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,a,b\n0,1,2\n", "several columns may be the count"),
        ("time,count\n0,1\n60,-1\n", "line 3: the count -1 is negative"),
        ('time,count\n0,"10,844"\n', "thousands mark"),
        ("time,count\n#REF!,1\n", "line 2: .* is not a time"),
        ("time,count\n0,1\n0,2\n60,3\n60,4\n", "station=NAME"),
        ("time,count\n0,1\n3.600,1\n", "thousands mark"),
        ("time,count\n0,1\n", "no day has a count for each"),
    ],
)
def test_bad_counts_are_refused(tmp_path, content, message):
    (path := tmp_path / "counts").write_text(content)
    with pytest.raises(InputError, match=message):
        read_counts(path).last_whole_days(24, wanted=10)


def test_opencellid_without_a_header(tmp_path):
    rows = [
        f"LTE,244,5,1,{cell},0,{lon},60.17,900,5,1,0,0,0\n" for cell, lon in enumerate([24.94, 24.94, 24.95])
    ]
    (path := tmp_path / "cells.gz").write_bytes(gzip.compress("".join(rows).encode()))
    sites = read_sites(path)
    assert sites.geographic and sites.points.tolist() == [[24.94, 60.17], [24.95, 60.17]]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{t:%Y-%m-%d %X},{cars}"),
        ("5 Minutes,Lane 1 Flow,Flow (Veh/5 Minutes),% Observed", "{t:%m/%d/%Y %H:%M},3,{cars},100"),
        ("id;fecha;intensidad;ocupacion;carga", "100{station};{t:%Y-%m-%d %X};{cars};3;0"),
        ("Datum;Stunde;Anzahl", "{t:%d.%m.%Y};{t.hour};{cars}"),
        (
            "Yr,M,D,HH,MM,Vol,WktGeom",
            "{t.year},{t.month},{t.day},{t.hour},0,{cars},POINT (1052296.6 199785.2)",
        ),
        (
            "count_point_id,count_date,hour,latitude,longitude,all_motor_vehicles",
            "{station},{t:%Y-%m-%d,%H},49.9,-6.3,{cars}",
        ),
    ],
)
def test_counts_in_the_spellings_of_several_publishers(tmp_path, header, row):
    cars, midnight = 100 + np.arange(48) * 37 % 91, START.replace(hour=0)
    rows = [
        row.format(t=midnight + timedelta(hours=hour), cars=cars[hour] + more, station=more + 5)
        for hour in range(48)
        for more in ((-3, 3) if "station" in row else (0,))
    ]
    (path := tmp_path / "counts").write_text("\n".join([header, *rows]))
    assert kind_of(path, hints_by_kind({})) == "counts"
    assert read_days(path, 24).ravel().tolist() == cars.tolist()


def test_a_short_gap_in_the_counts_is_filled(tmp_path):
    (path := tmp_path / "counts").write_text(
        "hour,count\n" + "".join(f"{h},{2 * h}\n" for h in range(24) if h != 7)
    )
    counts = read_counts(path)
    assert counts.last_whole_days(24, wanted=1).tolist() == [list(range(0, 48, 2))]
    assert counts.survey.found["missing steps"] == 1 and "interpolation" in counts.survey.notes[-1]


def test_a_thousands_mark_is_settled_by_its_key(tmp_path):
    (path := tmp_path / "counts").write_text("time;count\n0;10.844\n")
    assert read_counts(path, Hints("counts", "decimal=comma")).values.tolist() == [10_844]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (",LATITUDE,LONGITUDE,note", "{row},{lat},{lon},"),
        ("name,lat,lon,installed", "m{row},{lat},{lon},{t:%Y-%m-%d}"),
        ("Operator,Sitelat,Sitelng,last_update_time", "O2,{lat},{lon},{t:%Y-%m-%d %X}"),
        ("X,Y,fid", "{lon},{lat},{row}"),
        ("WKT,name", '"POINT ({lon} {lat})",a'),
        ("id;Geo Point", "{row};{lat}, {lon}"),
        ("radio,mcc,cell,lon,lat,created", "LTE,208,{row},{lon},{lat},{epoch}"),
    ],
)
def test_sites_in_the_spellings_of_several_publishers(tmp_path, header, row):
    (path := tmp_path / "sites").write_text(table(header, row, LYON, steps=5))
    expected = np.loadtxt(table("", "{lon} {lat}", LYON, steps=5).splitlines())
    assert kind_of(path, hints_by_kind({})) == "sites"
    assert (sites := read_sites(path)).geographic and sites.points.tolist() == sorted(expected.tolist())


def test_degrees_minutes_and_seconds(tmp_path):
    (path := tmp_path / "sites").write_text("lat;lon\n33°27'36\"S;70°39'W\n")
    assert read_sites(path).points[0] == pytest.approx([-70.65, -33.46])


def test_only_cells_are_merged_into_masts(tmp_path):
    """The first two are 11 m apart."""
    rows = "\n1,24.94,60.17\n2,24.94,60.1701\n3,24.94,60.171\n4,0,0\n"
    for name, dropped in ("cell", {"same mast": 1}), ("name", {}):
        (path := tmp_path / "sites").write_text(f"{name},lon,lat{rows}")
        assert read_sites(path).survey.dropped == {"at 0,0": 1, **dropped}
