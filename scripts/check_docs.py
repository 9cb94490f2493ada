"""Runs the code of the README and the guides, and every example, as a reader would.

Usage: scripts/check_docs [PAGE_OR_EXAMPLE]...

Each page and each example has a scratch folder with a copy of examples/. A page's blocks run in order:

- `sh` blocks under `bash -e`, less the lines that start CI's own steps;
- `python` blocks as one script until the next block of another sort;
- a `python` or `toml` block whose first line is `# NAME.py` or `# NAME.toml` is saved under that name.

An example that a page's `sh` block runs is left to that page. Any other `.py` is run, and any other `.toml`
is run as a scenario. The last step, `wheel`, is check_wheel.py.
"""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from textwrap import dedent

ROOT = Path(__file__).resolve().parent.parent
LIMIT_S, GRACE_S = 900, 10
_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
_FILE_NAME = re.compile(r"# ([\w./-]+\.(?:py|toml))\n")
_OWN_STEP = re.compile(r"^(scripts/test|scripts/check_docs|\.ci/run)\b.*$", re.MULTILINE)


@dataclass
class Step:
    place: str
    kind: str
    """sh, python, or the name of a file to save."""
    text: str


def page_steps(page: Path, root: Path) -> list[Step]:
    content, steps = page.read_text(encoding="utf-8"), list[Step]()
    for block in _BLOCK.finditer(content):
        kind, text, line = block[1], dedent(block[2]), content.count("\n", 0, block.start()) + 1
        place = f"{page.relative_to(root)}:{line}"
        if kind in ("python", "toml") and (name := _FILE_NAME.match(text)):
            steps.append(Step(place, name[1], text))
        elif kind == "python":
            if not steps or steps[-1].kind != "python":
                steps.append(Step(place, kind, ""))
            # Blank lines make the script's line numbers those of the page.
            steps[-1].text += "\n" * (line - steps[-1].text.count("\n")) + text
        elif kind in ("sh", "bash", "shell"):
            steps.append(Step(place, "sh", _OWN_STEP.sub("", text)))
    return steps


def all_steps(root: Path) -> dict[str, list[Step]]:
    """By page and example."""
    pages = [root / "README.md", *sorted(root.glob("docs/**/*.md")), *sorted(root.glob("examples/**/*.md"))]
    found = {str(page.relative_to(root)): page_steps(page, root) for page in pages}
    commands = "\n".join(step.text for steps in found.values() for step in steps if step.kind == "sh")
    for path in sorted([*root.glob("examples/**/*.py"), *root.glob("examples/**/*.toml")]):
        name = str(path.relative_to(root))
        start, end = ("python", "") if path.suffix == ".py" else ("fogway run", " --engine inline --quiet")
        if not re.search(rf"^[^#\n]*{start} {re.escape(name)}(\s|$)", commands, re.MULTILINE):
            found[name] = [Step(name, "sh", f"{start} {shlex.quote(name)}{end}")]
    if (wheel := root / "scripts/check_wheel.py").exists():
        found["wheel"] = [Step("wheel", "sh", f"python {shlex.quote(str(wheel))}")]
    return {name: steps for name, steps in found.items() if steps}


def run_step(step: Step, folder: Path, limit_s: float) -> str | None:
    """What went wrong, with the end of the output."""
    script = folder.parent / "step"
    script.write_text(step.text, encoding="utf-8")
    command = [sys.executable] if step.kind == "python" else ["bash", "-e", "-o", "pipefail"]
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    environment["FOGWAY_CACHE"] = str(folder.parent / "cache")
    if step.kind == "python":
        script = script.rename(folder / "page_script.py")  # so that it can import the files beside it
    with (folder.parent / "output").open("w+", errors="replace") as output:
        child = subprocess.Popen(
            [*command, script],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
        try:
            problem = f"exit status {child.returncode}" if child.wait(limit_s) else None
        except subprocess.TimeoutExpired:
            problem = f"not done after {limit_s:g} s"
        finally:
            _end_group(child)
        output.seek(0)
        return problem and f"{problem}\n{step.text.strip()}\n--- output:\n{output.read()[-4000:]}"


def _end_group(child: subprocess.Popen[bytes]) -> None:
    """The step's own process group and nothing else. Fogway gets time to stop its Ray."""
    with suppress(ProcessLookupError):
        os.killpg(child.pid, signal.SIGTERM)
        for _ in range(10 * GRACE_S):
            child.poll()
            os.killpg(child.pid, 0)
            time.sleep(0.1)
        os.killpg(child.pid, signal.SIGKILL)
    child.wait()


def run_steps(steps: list[Step], root: Path, limit_s: float) -> Iterator[bool]:
    """Whether each passed, up to the first that does not."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "work")
        shutil.copytree(root / "examples", folder / "examples", ignore=shutil.ignore_patterns("__pycache__"))
        (folder / "scripts").mkdir()
        (folder / "scripts/fogway").symlink_to(Path(sys.executable).with_name("fogway"))
        for step in steps:
            if step.kind not in ("sh", "python"):
                (folder / step.kind).parent.mkdir(parents=True, exist_ok=True)
                (folder / step.kind).write_text(step.text, encoding="utf-8")
                continue
            started = time.monotonic()
            problem = run_step(step, folder, limit_s)
            verdict = f"FAILED: {problem}" if problem else "ok"
            print(f"{time.monotonic() - started:6.1f} s  {step.place}  {verdict}", flush=True)
            yield not problem
            if problem:
                return


def main(names: list[str], root: Path = ROOT, limit_s: float = LIMIT_S) -> int:
    found = all_steps(root)

    def is_named(path: str, name: str) -> bool:
        return name in (path, Path(path).name, Path(path).stem) or Path(path).is_relative_to(name)

    for name in names:
        if not any(is_named(path, name) for path in found):
            print(
                f"check_docs: nothing to run for '{name}'. Choose from: {', '.join(found)}.", file=sys.stderr
            )
            return 2
    chosen = [steps for path, steps in found.items() if not names or any(is_named(path, n) for n in names)]
    verdicts = [passed for steps in chosen for passed in run_steps(steps, root, limit_s)]
    print(f"docs: {sum(verdicts)} passed, {verdicts.count(False)} failed")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
