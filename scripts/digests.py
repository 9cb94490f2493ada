"""Runs every built-in scenario whole, compiled and interpreted, and fails if two digests differ.

It prints the digests, so two commits can be compared by its output too.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from fogway.emulator.native.loader import INTERPRETED_VARIABLE
from fogway.emulator.scenario.builtin import builtin_scenarios

_PATIENCE_S = 900


def digest_of(scenario: str, compiled: bool) -> str:
    with tempfile.TemporaryDirectory() as parent:
        folder = Path(parent, "run")
        command = [Path(sys.executable).with_name("fogway"), "run", scenario, "--engine=inline", "--quiet"]
        environment = os.environ | {INTERPRETED_VARIABLE: "0" if compiled else "1"}
        subprocess.run([*command, "--out", folder], env=environment, check=True, timeout=_PATIENCE_S)
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    if summary["compiled"] != compiled:
        sys.exit("There is no build to compare with. Run scripts/compile.")
    return str(summary["digest"])


def main(scenarios: list[str]) -> None:
    with ThreadPoolExecutor(2) as threads:
        runs = {name: [threads.submit(digest_of, name, each) for each in (True, False)] for name in scenarios}
        differing = 0
        for name, both in runs.items():
            compiled, interpreted = (each.result() for each in both)
            differing += compiled != interpreted
            print(f"{name:10}{compiled}", "" if compiled == interpreted else f"but interpreted {interpreted}")
    print(f"digests: {len(runs) - differing} passed, {differing} failed")
    sys.exit(bool(differing))


if __name__ == "__main__":
    main(sys.argv[1:] or list(builtin_scenarios()))
