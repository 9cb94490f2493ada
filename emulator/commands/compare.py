"""fogway compare"""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from fogway.emulator.console.text import plain_console, printable
from fogway.emulator.errors import RunsFailedError
from fogway.emulator.experiments.batch import Batch, last_line
from fogway.emulator.experiments.comparison import Comparison
from fogway.emulator.experiments.estimates import Estimate
from fogway.emulator.experiments.folder import claim_or_resume
from fogway.emulator.experiments.grid import Grid
from fogway.emulator.experiments.metrics import check_metrics
from fogway.emulator.scenario.load import load_draft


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
    grid = Grid(load_draft(source, assignments), varied, seeds)
    with closing(Batch(out, engine, address, console)) as batch:
        first = next(iter(grid.scenarios.values()))
        check_metrics(metrics, batch.check(first))
        claim_or_resume(out, {"compare": source, "vary": list(grid.values), "set": list(assignments)})
        summaries = batch.run(grid.scenarios)
    if summaries:
        comparison = Comparison(grid, summaries)
        comparison.write_tables(out)
        metrics = comparison.headlines(metrics)
        comparison.write_plots(out, metrics)
        _print(comparison, metrics, console)
        console.out(f"Every metric is in {printable(out / 'comparison.csv')}, and the plots are beside it.")
    if batch.failures:
        name, error = next(iter(batch.failures.items()))
        raise RunsFailedError(len(batch.failures), len(grid.scenarios), name, last_line(error))


def _print(comparison: Comparison, metrics: Sequence[str], console: Console) -> None:
    grid = comparison.grid
    for metric in metrics:
        table = Table(*grid.values, box=None, pad_edge=False, header_style="underline")
        for header in ("runs", "mean ± 95%", f"paired, from {printable(grid.variants[0][0])}"):
            table.add_column(Text(header), justify="right")
        for variant in grid.variants:
            mean = Estimate.of(comparison.samples(variant, metric))
            difference = Estimate.of(comparison.differences(variant, metric))
            low, high = difference.interval or (0, 0)
            paired = Text(difference.text(signed=True), "bold" if low * high > 0 else "")
            table.add_row(*(Text(printable(each)) for each in variant), str(mean.count), mean.text(), paired)
        console.print(Text(f"\n{metric}", "bold"), table)
    console.print()
