"""What the console, the result files and the report cost, as shares of a run's CPU time.

Usage: python scripts/bench_report.py [SCENARIO] [KEY=VALUE]...
"""

import io
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path
from unittest.mock import patch

from rich.console import Console

from fogway.emulator import runner
from fogway.emulator.console.publisher import Publisher
from fogway.emulator.console.viewer import following
from fogway.emulator.engine import inline
from fogway.emulator.results.recorder import Recorder
from fogway.emulator.scenario.build import build_city
from fogway.emulator.scenario.load import load_scenario

PARTS = {
    "samples": [(inline, "take_sample")],
    "result files": [(Recorder, "add"), (Recorder, "add_last"), (Recorder, "close")],
    "console": [(Publisher, "sampled")],
    "report": [(runner, "write_report")],
}


def timed(function, spent_s: Counter, part: str):
    def call(*arguments):
        started = time.thread_time()
        result = function(*arguments)
        spent_s[part] += time.thread_time() - started
        return result

    return call


def main(source: str = "helsinki", *assignments: str) -> None:
    """The first, short run loads what is loaded late. All time in other threads counts as the console's."""
    with tempfile.TemporaryDirectory() as folder:
        short = build_city(load_scenario(source, [*assignments, "duration_s=1"]))
        runner.run_city(short, runner.Execution("inline"), Path(folder))
    built, spent_s = build_city(load_scenario(source, assignments)), Counter()
    terminal = Console(file=io.StringIO(), force_terminal=True, width=120, height=40, _environ={})
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for part, places in PARTS.items():
            for owner, name in places:
                stack.enter_context(patch.object(owner, name, timed(getattr(owner, name), spent_s, part)))
        publisher = stack.enter_context(closing(Publisher(built.city, "", folder)))
        all_s, own_s = time.process_time(), time.thread_time()
        with following(publisher.scene, terminal, "Starting"):
            runner.run_city(built, runner.Execution("inline"), folder, publisher)
        all_s, own_s = time.process_time() - all_s, time.thread_time() - own_s
        spent_s["console"] += all_s - own_s
        print(f"{all_s:.1f} s of CPU; report.html has {(folder / 'report.html').stat().st_size / 1e6:.1f} MB")
    for part, each_s in [*spent_s.items(), ("together", spent_s.total())]:
        print(f"{part:<13}{each_s:6.2f} s {each_s / all_s:6.1%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
