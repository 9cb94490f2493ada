import gzip

import numpy as np
import pytest

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.counts import read_counts, read_days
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
