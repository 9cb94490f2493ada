"""Builds the wheel, installs it on its own, and uses it from a folder with its own agents/ and core.py.

It then does the same on a machine that seems to have no C compiler. It is a step of scripts/check_docs.
The dependencies are borrowed from the Python that runs it.
"""

import json
import os
import re
import shutil
import site
import subprocess
import sys
import sysconfig
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = {"api": "fogway", **{name: f"fogway/{name}" for name in ("agents", "configs", "core", "emulator")}}
POLICY = "my_policy.py:QuickStations"
SMALL = ("--set", "duration_s=12", "--set", "regions.count=2")


def call(*command: object, folder: Path, **variables: str) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | variables
    words = [str(each) for each in command]
    return subprocess.run(
        words, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE
    ).stdout.decode()


def build(scratch: Path, **variables: str) -> Path:
    """From a copy, so that no earlier build plays a part."""
    source, shipped = scratch / "source", set()
    for folder, package in PACKAGES.items():
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", ".*"))
        files = (each for each in (source / folder).rglob("*") if each.is_file())
        shipped |= {f"{package}/{each.relative_to(source / folder).as_posix()}" for each in files}
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    call(
        sys.executable,
        "-m",
        "pip",
        "wheel",
        "--no-deps",
        "--no-build-isolation",
        source,
        folder=scratch,
        **variables,
    )
    (wheel,) = scratch.glob("*.whl")
    inside = {
        name for name in zipfile.ZipFile(wheel).namelist() if not re.search(r"\.dist-info/|/_native/", name)
    }
    assert inside == shipped, f"the wheel and the source differ in {sorted(inside ^ shipped)}"
    return wheel


def install(wheel: Path, home: Path) -> Path:
    venv.create(home, symlinks=True)
    pip = (sys.executable, "-m", "pip", "--python", home / "bin/python")
    call(*pip, "install", "--no-deps", "--no-index", wheel, folder=home)
    packages = Path(sysconfig.get_path("purelib", vars={"base": str(home)}))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    return home / "bin"


def use(programs: Path, folder: Path) -> None:
    (folder / "agents").mkdir(parents=True)
    for name in ("agents/__init__.py", "core.py"):
        (folder / name).write_text("raise SystemExit('a module of the user was taken for one of ours')\n")
    lines = len(Path(shutil.copy(ROOT / "examples/my_policy.py", folder)).read_text().splitlines())
    assert lines < 25, f"the policy has {lines} lines"
    script = "import fogway.core, fogway.rl; fogway.run, fogway.algorithms; print(fogway.core.__file__)"
    assert Path(call(programs / "python", "-c", script, folder=folder)).is_relative_to(programs.parent)

    run = (programs / "fogway", "run", "fort", *SMALL, "--set", f"policies.dispatch={POLICY}", "--quiet")
    call(*run, "--engine", "inline", "--out", "inline", folder=folder)
    call(*run, "--shards", 2, "--out", "ray", folder=folder)
    inline, ray = (json.loads((folder / name / "summary.json").read_text()) for name in ("inline", "ray"))
    assert (ray["engine"], ray["shards"], ray["digest"]) == ("ray", 2, inline["digest"])
    assert inline["compiled"] and ray["compiled"], "the wheel is compiled"

    vary = ("--vary", f"policies.dispatch=fort,{POLICY}", "--seeds", 2)
    call(programs / "fogway", "compare", "fort", *SMALL, *vary, "--out", "study", folder=folder)
    assert (folder / "study/runs.csv").read_text().count(inline["digest"]) == 1, "it differs from fort's"
    print(f"A policy of {lines} lines gave {inline['digest'][:12]} inline, on 2 Ray shards and in compare.")


def use_without_compiler(programs: Path, folder: Path) -> None:
    folder.mkdir()
    command = [programs / "fogway", "compare", "queue", "--set=duration_s=20", "--vary=tasks.rate_hz=1,2"]
    done = subprocess.run([*command, "--seeds=2", "--out=study"], cwd=folder, capture_output=True, check=True)
    assert done.stderr.count(b"runs interpreted") == 1, f"it says so once, and not {done.stderr!r}"
    summaries = [json.loads(each.read_text()) for each in folder.glob("study/runs/*/summary.json")]
    assert [each["compiled"] for each in summaries] == [False] * 4
    print("Without a compiler it installs, runs interpreted, and says so once.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        use(install(build(scratch), scratch / "venv"), scratch / "work")
        bare = scratch / "bare"
        use_without_compiler(install(build(bare, CC="no-such-compiler"), bare / "venv"), bare / "work")
