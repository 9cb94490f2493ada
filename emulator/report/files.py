"""Plots as files of their own."""

from collections.abc import Mapping
from pathlib import Path

from fogway.emulator.report.markup import Markup
from fogway.emulator.results.folder import write_atomically


def save_plots(folder: Path, plots: Mapping[str, Markup]) -> None:
    """Writes each plot as NAME.svg, and as NAME.pdf at a column's width. The folder is made if need be."""
    from fogway.emulator.report.rendering import as_pdf  # only now, since Matplotlib is slow to import

    for name, svg in plots.items():
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / f"{name}.svg", svg.encode())
        write_atomically(folder / f"{name}.pdf", as_pdf(svg))
