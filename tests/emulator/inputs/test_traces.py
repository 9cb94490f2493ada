import gzip

import pytest

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.traces import read_trace
from support import city_of

ROME = """\
7;2014-02-01 00:00:10.5+01;POINT(41.901 12.5)
7;2014-02-01 00:00:00.5+01;POINT(41.9 12.5)
7;2014-02-01 00:00:00.5+01;POINT(41.9 12.5)
7;2014-02-01 00:00:20+01;POINT(0 0)
"""
FCD = """<?xml version="1.0"?>
<fcd-export>
<timestep time="5"><vehicle id="a" x="12.5" y="41.9" speed="{speed}"/><person id="p" x="1" y="1"/></timestep>
<timestep time="6"><vehicle id="a" x="{x}" y="41.9" speed="{speed}"/></timestep>
</fcd-export>
"""


def read(tmp_path, content):
    (tmp_path / "trace").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_trace(tmp_path / "trace")


@pytest.mark.parametrize(
    "content",
    [
        ROME,
        ROME.replace("\n", "\r\n"),
        ROME.encode("utf-8-sig"),
        ROME.encode("utf-16"),
        gzip.compress(ROME.encode()),
    ],
    ids=["plain", "crlf", "bom", "utf-16", "gzip"],
)
def test_rome_has_latitude_first(tmp_path, content):
    recording = read(tmp_path, content)
    assert recording.geographic and recording.trace.names == ["7"]
    assert recording.trace.points.tolist() == [[12.5, 41.9], [12.5, 41.901]]
    assert recording.trace.times_s.tolist() == [0, 10]
    assert recording.survey.dropped == {"at 0,0": 1, "repeated row": 1}


@pytest.mark.parametrize(("x", "geographic"), [(22.5, False), (12.50012, True)])
def test_fcd_degrees_are_told_from_metres(tmp_path, x, geographic):
    recording = read(tmp_path, FCD.format(x=x, speed=10))
    assert recording.geographic == geographic
    assert recording.trace.points.tolist() == [[12.5, 41.9], [x, 41.9]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (b"\x89PNG\0\0\0\1\0\0", "binary"),
        ("<html></html>", "<html>"),
        (FCD.format(x="east", speed=1), "line 4: 'east' is not a number"),
        (FCD.format(x=1, speed=1)[:-30], "line 4: the XML is broken"),
        (ROME + "7;noon;POINT(41 12)\n", "line 5: 'noon' is not a time"),
        ("id,time,x,y\n1,0,0,0\n1,1,5\n", "line 3: the row has 3 fields"),
        (gzip.compress(ROME.encode())[:-12], "gzip data is damaged"),
    ],
    ids=lambda each: "",
)
def test_a_broken_trace_is_refused_with_place_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_swapped_sites_are_pointed_out(tmp_path):
    (tmp_path / "trace.txt").write_text(ROME)
    (tmp_path / "sites.csv").write_text("lon,lat\n41.9,12.5\n")
    with pytest.raises(InputError, match="axes swapped"):
        city_of(tmp_path / "trace.txt", rsus__file=tmp_path / "sites.csv")


def test_paths_are_relative_to_the_scenario_file(tmp_path):
    (tmp_path / "trace.txt").write_text(ROME)
    (tmp_path / "mine.toml").write_text('vehicles.trace = "trace.txt"\n')
    assert city_of(tmp_path / "mine.toml").trace.names == ["7"]
