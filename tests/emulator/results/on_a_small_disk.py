"""Commands on a real tmpfs that fills. `test_full_disk.py` runs these in a mount namespace of their own."""

import json
import mmap
import subprocess
from contextlib import suppress
from itertools import count
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from fogway.emulator.experiments import compare
from fogway.emulator.experiments.batch import Batch
from fogway.emulator.results.checkpoint import CheckpointFile
from fogway.emulator.results.recorder import Recorder
from support import FOGWAY, USER_ENVIRONMENT

QUIETLY = "--engine", "inline", "--quiet"
KEYS = "--set=duration_s=4", "--set=sample_period_s=1", "--set=tasks.rate_hz=2"
RUN = "run", "queue", *KEYS, "--log-messages", *QUIETLY
COMPARE = "compare", "queue", "--set=duration_s=2", "--vary=rsus.servers=1,2", "--seeds=1", *QUIETLY
REPRODUCE = "reproduce", "dro", "--quick", "--set=duration_s=1", *QUIETLY


class Disk:
    def __init__(self, path):
        self.path, self.out, self._filler = path, path / "out", path / "filler"

    def fill(self, but_pages=0):
        with suppress(OSError), self._filler.open("ab", buffering=0) as file:
            while True:
                file.write(bytes(2**20))
        with self._filler.open("r+b") as file:
            file.truncate(self._filler.stat().st_size - but_pages * mmap.PAGESIZE)

    def make_room(self):
        self._filler.unlink()

    def fill_after(self, monkeypatch, owner, name, call=1):
        """When that function has been called so often."""
        function, calls = getattr(owner, name), count(1)

        def filling(*arguments, **options):
            result = function(*arguments, **options)
            if next(calls) == call:
                self.fill()
            return result

        monkeypatch.setattr(owner, name, filling)

    def assert_named_as_full(self, status, _, error):
        assert status == 1 and error.count("\n") == 1, error
        assert f"the disk is full at {self.path}" in error and "No space left on device" in error


@pytest.fixture
def disk(tmp_path):
    (path := tmp_path / "disk").mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16m,nr_inodes=200", "none", path], check=True)
    return Disk(path)


@pytest.fixture
def calm(fogway):
    """The results of a run that had room."""
    assert fogway(*RUN, "--out", "calm")[0] == 0
    return results(Path("calm"))


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def results(folder):
    tables = {each.name: pq.read_table(each).to_pylist() for each in folder.glob("*.parquet")}
    return summary_of(folder)["digest"], tables, sorted(each.name for each in folder.iterdir())


def contents(folder):
    return {each: each.read_bytes() for each in folder.rglob("*") if each.is_file()}


def test_a_start_on_a_full_disk_does_not_block_the_next(fogway, disk, calm):
    disk.fill()
    command = [*FOGWAY, *RUN, "--out", disk.out]
    ended = subprocess.run(command, env=USER_ENVIRONMENT, capture_output=True, text=True)
    disk.assert_named_as_full(ended.returncode, ended.stdout, ended.stderr)
    disk.make_room()
    assert fogway(*RUN, "--out", disk.out)[0] == 0 and results(disk.out) == calm


def test_a_start_with_room_for_only_one_more_file_does_not_block_the_next(fogway, disk, calm):
    disk.out.mkdir()
    with suppress(OSError):
        for number in count():
            (disk.path / f"empty{number}").touch()
    (disk.path / "empty0").unlink()
    disk.assert_named_as_full(*fogway(*RUN, "--out", disk.out))
    assert not any(disk.out.iterdir())


def test_however_little_room_there_is_the_run_can_be_finished_later(fogway, disk, calm):
    left = set()
    for pages in (1, 3, 5, 7, 10, 16, 24, 34):
        out = disk.path / f"with-{pages}-pages"
        disk.fill(but_pages=pages)
        disk.assert_named_as_full(*fogway(*RUN, "--out", out))
        disk.make_room()
        if any(out.iterdir()):
            left.add(summary_of(out)["status"])
            assert all(pq.read_table(each) is not None for each in out.glob("*.parquet"))
            assert fogway("resume", out)[0] == 0
        else:
            left.add("nothing")
            assert fogway(*RUN, "--out", out)[0] == 0
        assert results(out) == calm
    assert left >= {"nothing", "failed", "completed"}


@pytest.mark.parametrize(
    ("owner", "name", "call", "status"),
    [
        (CheckpointFile, "save", 2, "failed"),
        (Recorder, "add_last", 1, "failed"),
        (Recorder, "free_reserve", 2, "running"),
        (CheckpointFile, "remove", 1, "completed"),
    ],
    ids=["in the middle", "at the last rows", "at the summary", "at the report"],
)
def test_a_run_keeps_what_it_wrote(fogway, disk, calm, monkeypatch, owner, name, call, status):
    disk.fill_after(monkeypatch, owner, name, call)
    disk.assert_named_as_full(*fogway(*RUN, "--checkpoint-every=0", "--out", disk.out))
    summary, kept = summary_of(disk.out), results(disk.out)[1]
    assert summary["status"] == status
    assert status != "failed" or "the disk is full" in summary["error"]
    for totals in ("energy.parquet", "rsus.parquet"):  # the others grow by rows
        kept.pop(totals, None)
    assert all(rows and rows == calm[1][table][: len(rows)] for table, rows in kept.items())
    disk.fill(but_pages=1)
    before = contents(disk.out)
    disk.assert_named_as_full(*fogway("resume", disk.out))
    assert contents(disk.out) == before
    disk.make_room()
    ended, said, _ = fogway("resume", disk.out)
    assert ended == 0 and ("from the checkpoint" in said) == (status != "completed")
    assert results(disk.out) == calm


@pytest.mark.parametrize(
    "moment",
    [(Batch, "check"), (Batch, "_store"), (Batch, "close"), (compare, "save_figure")],
    ids=["at the start", "between runs", "at the tables", "at the report"],
)
def test_a_comparison_goes_on_where_it_stopped(fogway, disk, monkeypatch, unrendered, moment):
    disk.fill_after(monkeypatch, *moment)
    disk.assert_named_as_full(*fogway(*COMPARE, "--out", disk.out))
    done = {each: contents(each) for each in disk.out.glob("runs/[!.]*")}
    disk.make_room()
    assert fogway(*COMPARE, "--out", disk.out)[0] == 0 and len(list(disk.out.glob("runs/*"))) == 2
    assert all(contents(each) == files for each, files in done.items())


def test_a_figure_is_not_lost_by_drawing_it_again(fogway, disk, monkeypatch):
    command = *COMPARE, "--metric=measured.on_time_share", "--out", disk.out
    assert fogway(*command)[0] == 0
    (picture,) = disk.out.glob("plots/*.png")
    picture.write_bytes(b"an earlier, smaller picture")
    before = contents(disk.out)
    disk.fill_after(monkeypatch, compare.Comparison, "write_tables")
    disk.assert_named_as_full(*fogway(*command))
    assert contents(disk.out) == before


def test_a_reproduction_keeps_its_runs(fogway, disk, monkeypatch, unrendered):
    disk.fill()
    disk.assert_named_as_full(*fogway(*REPRODUCE, "--out", disk.out))
    disk.make_room()
    disk.fill_after(monkeypatch, Batch, "_store")
    disk.assert_named_as_full(*fogway(*REPRODUCE, "--out", disk.out))
    assert [summary_of(each)["status"] for each in disk.out.glob("runs/[!.]*")] == ["completed"]


def test_report_leaves_the_earlier_report(fogway, disk):
    assert fogway(*RUN, "--out", disk.out)[0] == 0
    before = contents(disk.out)
    disk.fill()
    disk.assert_named_as_full(*fogway("report", disk.out))
    assert contents(disk.out) == before


def test_init_leaves_no_file_behind(fogway, disk):
    command = "init", disk.path / "mine", "--policy", "dispatch"
    disk.fill(but_pages=1)
    disk.assert_named_as_full(*fogway(*command))
    disk.make_room()
    assert not any(disk.path.iterdir()) and fogway(*command)[0] == 0
