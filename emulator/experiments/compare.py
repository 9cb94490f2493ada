"""A comparison, from its definition to its finished folder."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from rich.console import Console

from fogway.emulator.console.comparison import print_comparison
from fogway.emulator.errors import RunsFailedError
from fogway.emulator.experiments.batch import Batch, last_line
from fogway.emulator.experiments.comparison import Comparison
from fogway.emulator.experiments.folder import claim_or_resume
from fogway.emulator.experiments.grid import Grid
from fogway.emulator.experiments.metrics import check_metrics
from fogway.emulator.scenario.draft import Draft
from fogway.emulator.scenario.load import load_draft


def run_comparison(
    source: str | Draft,
    varied: Sequence[str],
    seeds: int,
    assignments: Sequence[str],
    metrics: Sequence[str],
    out: Path,
    engine: str = "ray",
    address: str | None = None,
    console: Console | None = None,
) -> Comparison:
    """Prints nothing without a console. If runs fail, it writes what the others show and then raises."""
    console = console or Console(quiet=True)
    base, name = (load_draft(source), source) if isinstance(source, str) else (source, source.source)
    for assignment in assignments:
        base.assign(assignment)
    grid = Grid(base, varied, seeds)
    with closing(Batch(out, engine, address, console)) as batch:
        first = next(iter(grid.scenarios.values()))
        check_metrics(metrics, batch.check(first))
        claim_or_resume(out, {"compare": name, "vary": list(grid.values), "set": list(assignments)})
        summaries = batch.run(grid.scenarios)
    comparison = Comparison(grid, summaries)
    if summaries:
        comparison.write_tables(out)
        metrics = comparison.headlines(metrics)
        comparison.write_plots(out, metrics)
        print_comparison(comparison, metrics, out, console)
    if batch.failures:
        first_failed, error = next(iter(batch.failures.items()))
        raise RunsFailedError(len(batch.failures), len(grid.scenarios), first_failed, last_line(error))
    return comparison
