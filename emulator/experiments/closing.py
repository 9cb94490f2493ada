"""The tables that end a comparison."""

from pathlib import Path

from rich.console import Console
from rich.table import Table
from rich.text import Text

from fogway.emulator.analysis.findings import Findings
from fogway.emulator.analysis.units import unit_of
from fogway.emulator.console.text import percent, printable
from fogway.emulator.experiments.grid import Grid


def print_comparison(grid: Grid, findings: Findings, out: Path, console: Console) -> None:
    for warning in findings.warnings:
        console.print(Text(f"Warning: {printable(warning)}", "yellow"), soft_wrap=True)
    for note in findings.notes:
        console.out(printable(note))
    keys = list(grid.values)
    if len(keys) > 1:  # their headings are broken, so that the table fits 80 columns
        keys = [key.replace(".", ".\n") for key in keys]
    for measure in findings.measures:
        table = Table(*keys, box=None, pad_edge=False, header_style="underline")
        for header in ("runs", "mean ± 95%", f"paired, from {printable(grid.variants[0][0])}"):
            table.add_column(Text(header), justify="right")
        if measure.leaves_out_failures:
            table.add_column("failed or\nunfinished", justify="right")
        for column in table.columns:
            column.overflow = "fold"
        for variant, row in zip(grid.variants, measure.rows, strict=True):
            paired = Text(row.difference.text(signed=True), "bold" if row.direction() else "")
            names = (Text(printable(each)) for each in variant)
            failed = [percent(row.failed_share)] * measure.leaves_out_failures
            table.add_row(*names, str(row.mean.count), row.mean.text(), paired, *failed)
        unit = f" ({unit_of(measure.metric)})" if unit_of(measure.metric) else ""
        console.print(Text.assemble("\n", (printable(measure.metric), "bold"), unit), table)
    console.print()
    console.out(f"The report is {printable(out / 'report.html')}; comparison.csv beside it has every metric.")
