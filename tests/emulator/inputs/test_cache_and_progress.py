import os

import pytest
from fleets import LYON, assert_is_the_fleet, read, table
from samples import NET

from fogway.emulator.console import reads
from fogway.emulator.inputs import cache, traces
from fogway.emulator.inputs.hints import Hints
from fogway.emulator.inputs.maps import read_map
from fogway.emulator.inputs.traces import read_trace

TRACE = table("id,time,lon,lat", "{id},{epoch},{lon},{lat}", LYON)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Of a cache that keeps even small files."""
    monkeypatch.setenv(cache.FOLDER_VARIABLE, str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "_WORTH_IT_BYTES", 0)
    return tmp_path / "cache"


def test_a_second_read_parses_nothing(tmp_path, folder, monkeypatch):
    first = read(tmp_path, TRACE)
    monkeypatch.delattr(traces, "_Source")
    assert_is_the_fleet(again := read_trace(tmp_path / "trace"), LYON)
    assert (again.survey, again.calendar, again.trace.names) == (
        first.survey,
        first.calendar,
        first.trace.names,
    )


def test_a_map_keeps_its_projection(tmp_path, folder):
    (tmp_path / "map").write_text(NET)
    first, again = read_map(tmp_path / "map"), read_map(tmp_path / "map")
    assert (
        again.plane == first.plane
        and (again.roads.points == first.roads.points).all()
        and any(folder.iterdir())
    )


def test_no_change_goes_unseen(tmp_path, folder):
    (fleet := tmp_path / "fleet").mkdir()
    read(fleet, TRACE), read_trace(fleet)
    before = (fleet / "trace").stat()
    (fleet / "trace").write_text(TRACE.replace("\n101,", "\n100,"))
    os.utime(fleet / "trace", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert read_trace(fleet).trace.names[0] == "100"
    (fleet / "more").write_text(TRACE)
    assert len(read_trace(fleet).trace.names) == 5
    assert read_trace(fleet, Hints("trace", "lon=lat,lat=lon")).survey.center[0] > 45


def test_a_damaged_or_unusable_cache_is_a_miss(tmp_path, folder, monkeypatch):
    read(tmp_path, TRACE)
    (entry,) = folder.iterdir()
    content = bytearray(entry.read_bytes())
    content[len(content) // 2] ^= 0xFF
    entry.write_bytes(content)
    assert_is_the_fleet(read_trace(tmp_path / "trace"), LYON)
    monkeypatch.setenv(cache.FOLDER_VARIABLE, str(tmp_path / "trace"))
    assert_is_the_fleet(read_trace(tmp_path / "trace"), LYON)


def test_the_cache_is_bounded_and_removes_only_its_own(tmp_path, folder, monkeypatch):
    read(tmp_path, TRACE)
    (entry,) = folder.iterdir()
    (folder / "mine.npz").write_text("kept")
    monkeypatch.setattr(cache, "_MOST_BYTES", 1.5 * entry.stat().st_size)
    read(tmp_path, TRACE, "other")
    assert not entry.exists() and len(list(folder.iterdir())) == 2 and (folder / "mine.npz").exists()


def test_where_it_writes(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "xdg"))
    monkeypatch.chdir(tmp_path)
    for chosen, least_bytes, expected in ("off", 0, []), ("", 10**6, []), ("", 0, ["xdg/fogway"]):
        monkeypatch.setenv(cache.FOLDER_VARIABLE, chosen)
        monkeypatch.setattr(cache, "_WORTH_IT_BYTES", least_bytes)
        read(tmp_path, TRACE)
        assert [each.parent.relative_to(tmp_path).as_posix() for each in tmp_path.rglob("*.npz")] == expected


def test_progress_goes_to_stderr(fogway, tmp_path, monkeypatch):
    monkeypatch.setattr(reads, "_PLAIN_GAP_S", 0)
    (tmp_path / "taxis.csv").write_text(TRACE + "101,1553500801,0,0\n")
    status, out, error = fogway("inspect", "taxis.csv")
    assert status == 0 and "Reading taxis.csv: 100%" in error and "Reading" not in out
    assert "Vehicles  4" in out and "Dropped   at 0,0: 1" in out
