import errno
import json
from contextlib import nullcontext
from itertools import count
from pathlib import Path

import pytest

from fogway.core.tasks.rows import unpack
from fogway.emulator.errors import InputError
from fogway.emulator.results.checkpoint import Earlier
from fogway.emulator.results.folder import SUMMARY, claim_folder, read_summary, write_atomically
from fogway.emulator.results.recorder import Recorder
from fogway.emulator.scenario.build import build_city
from support import INLINE, city_of, scenario_of, stepping


def test_a_folder_is_claimed_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    for out in (tmp_path / "empty", tmp_path / "new" / "out"):
        assert claim_folder(out, "city") == out
        with pytest.raises(InputError, match="not empty"):
            claim_folder(out, "city")
    with pytest.raises(InputError, match="cannot write there"):
        claim_folder(tmp_path / "empty" / "scenario.toml" / "out", "city")
    chosen = {claim_folder(None, "my/city") for _ in range(3)}
    assert len(chosen) == 3 and all(each.match("runs/my_city-*") for each in chosen)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("{", "not a run's summary"),
        ("7", "not a run's summary"),
        ('{"format_version": 2}', "format_version 2 is not known"),
        ('{"format_version": 1, "status": "completed"}', "it has no digest"),
    ],
)
def test_what_is_no_summary_of_this_format_is_refused(tmp_path, text, said):
    (tmp_path / SUMMARY).write_text(text)
    with pytest.raises(InputError, match=said):
        read_summary(tmp_path)


def test_doubts_about_the_figures_wait_until_the_run_has_stopped(tmp_path):
    recorder = Recorder(tmp_path, build_city(scenario_of("queue")), INLINE, 1, Earlier())
    assert recorder.write_summary("failed", "It never began.")["warnings"] == []
    now_ns, _, sample = next(stepping(city_of("queue"), step_s=2))
    recorder.add(now_ns, [sample])
    assert recorder.write_summary("running")["warnings"] == []
    summary = recorder.write_summary("interrupted")
    assert "Few tasks" in summary["warnings"][-1] and read_summary(tmp_path) == json.loads(
        json.dumps(summary)
    )


def test_a_run_that_stops_just_as_its_warm_up_ends_is_measured_whole(tmp_path):
    built = build_city(scenario_of("queue", warmup_s=2))
    recorder = Recorder(tmp_path, built, INLINE, 1, Earlier())
    now_ns, _, sample = next(stepping(built.city, step_s=2))
    recorder.add(now_ns, [sample])
    measured = recorder.write_summary("running")["measured"]
    assert (measured["from_s"], measured["to_s"]) == (0, 2) and measured["tasks"] == len(
        unpack(sample.rows)
    ) > 0


@pytest.mark.parametrize(("refusals", "kept"), [(3, b"new"), (1000, b"old")])
def test_a_file_that_a_reader_holds_open_as_on_windows(tmp_path, monkeypatch, refusals, kept):
    (path := tmp_path / SUMMARY).write_bytes(b"old")
    tries, really_replace = count(), Path.replace

    def replace_when_free(partial, target):
        if next(tries) < refusals:
            raise PermissionError(errno.EACCES, "Access is denied")
        return really_replace(partial, target)

    monkeypatch.setattr(Path, "replace", replace_when_free)
    with pytest.raises(PermissionError) if kept == b"old" else nullcontext():
        write_atomically(path, b"new")
    assert path.read_bytes() == kept and list(tmp_path.iterdir()) == [path]
