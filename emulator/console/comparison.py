"""The tables that end a comparison."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from fogway.emulator.console.text import printable
from fogway.emulator.experiments.comparison import Comparison
from fogway.emulator.experiments.estimates import Estimate


def print_comparison(comparison: Comparison, metrics: Sequence[str], out: Path, console: Console) -> None:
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
    console.out(f"Every metric is in {printable(out / 'comparison.csv')}, and the plots are beside it.")
