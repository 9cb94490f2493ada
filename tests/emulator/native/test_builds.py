"""One source gives one result, compiled or not, and a build is never used for any other source."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from fogway.emulator.native.build import NoCompilerError, build
from fogway.emulator.native.loader import INTERPRETED_VARIABLE, use_build, wants_interpreted
from fogway.emulator.native.sources import BUILDS, build_name, is_marked, read_sources
from support import ROOT, USER_ENVIRONMENT, run

compiled_only = pytest.mark.skipif(not use_build(), reason="there is no build; see scripts/compile")


@pytest.mark.skipif(wants_interpreted() or not os.environ.get("CI"), reason="only CI is sure to compile")
def test_the_tests_run_against_the_build():
    assert run("queue", duration_s=1).summary["compiled"] is True


@compiled_only
def test_just_the_marked_modules_are_compiled():
    from fogway.agents import protocols  # noqa: F401  (it loads most of them)

    checked = []
    for path, text in read_sources(ROOT).items():
        if module := sys.modules.get("fogway." + path.removesuffix(".py").replace("/", ".")):
            assert module.__file__.endswith(".py") != is_marked(text), path
            checked.append(is_marked(text))
    assert 50 < sum(checked) < len(checked)


@pytest.fixture
def copy(tmp_path):
    """An installed Fogway of the test's own, with the checkout's build."""
    package = tmp_path / "site/fogway"
    shutil.copytree(ROOT / "api", package)
    for folder in ("agents", "configs", "core", "emulator"):
        shutil.copytree(ROOT / folder, package / folder)
    name = build_name(read_sources(ROOT))
    shutil.copytree(ROOT / BUILDS / name, package / BUILDS / name)
    return package


def run_copy(package, out, **variables):
    """The summary of a short run, and what it wrote to stderr."""
    start = "from fogway.emulator.cli import main; main()"
    arguments = "run", "queue", "--set=duration_s=20", "--engine=inline", "--quiet", f"--out={out}"
    environment = USER_ENVIRONMENT | {"PYTHONPATH": str(package.parent)} | variables
    done = subprocess.run(
        [sys.executable, "-c", start, *arguments], env=environment, capture_output=True, text=True, check=True
    )
    return json.loads(Path(out, "summary.json").read_text()), done.stderr


@compiled_only
def test_an_edit_takes_effect_at_once_and_the_run_says_that_it_is_interpreted(copy, tmp_path):
    before, said = run_copy(copy, tmp_path / "before")
    assert before["compiled"] is True and not said
    asked, said = run_copy(copy, tmp_path / "asked", **{INTERPRETED_VARIABLE: "1"})
    assert (asked["compiled"], asked["digest"], said) == (False, before["digest"], "")

    client = copy / "agents/tasks/task_client.py"
    client.write_text(client.read_text().replace("* NS_PER_S /", "* NS_PER_S / 2 /"))
    after, said = run_copy(copy, tmp_path / "after")
    assert after["compiled"] is False and after["tasks"]["created"] > 1.7 * before["tasks"]["created"]
    assert said.count("\n") == 1 and "runs interpreted" in said and "C compiler" in said


@compiled_only
def test_a_build_that_cannot_be_loaded_is_passed_over(copy, tmp_path):
    (library,) = (copy / BUILDS).glob("*/fogway__mypyc.*")
    library.write_bytes(b"made for another machine")
    summary, said = run_copy(copy, tmp_path / "out")
    assert summary["compiled"] is False and "runs interpreted" in said


def test_a_build_is_named_for_interpreted_modules_too():
    """Their constants and their types are built into the compiled ones."""
    sources = read_sources(ROOT)
    assert not is_marked(sources["core/layout.py"])
    assert build_name(sources | {"core/layout.py": b"NOBODY = -2"}) != build_name(sources)


@pytest.mark.skipif(sys.platform == "win32", reason="MSVC is not named by CC")
def test_without_a_compiler_nothing_is_left_behind(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", str(tmp_path / "no-such-compiler"))
    with pytest.raises(NoCompilerError):
        build(ROOT, tmp_path, lambda step: pytest.fail(f"it went on to {step}"))
    assert not list(tmp_path.iterdir())
