"""fogway compare"""

from collections.abc import Sequence
from pathlib import Path

from fogway.emulator.console.reads import showing_reads
from fogway.emulator.console.text import plain_console
from fogway.emulator.experiments.compare import run_comparison


def compare(
    source: str,
    varied: Sequence[str],
    seeds: int,
    assignments: Sequence[str],
    metrics: Sequence[str],
    out: Path,
    engine: str,
    address: str | None,
    quiet: bool,
) -> None:
    console = plain_console()
    console.quiet = quiet
    with showing_reads(quiet):
        run_comparison(source, varied, seeds, assignments, metrics, out, engine, address, console)
