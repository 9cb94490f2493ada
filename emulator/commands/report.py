"""fogway report"""

from collections.abc import Mapping
from html import unescape
from pathlib import Path

from fogway.emulator.console.text import counted, plain_console, printable
from fogway.emulator.errors import writing_to
from fogway.emulator.report import page_of, save
from fogway.emulator.report.files import save_plots
from fogway.emulator.report.fonts import undrawable
from fogway.emulator.report.markup import Markup
from fogway.emulator.results.experiment_folder import run_name


def report(folder: Path) -> None:
    console, plots = plain_console(), folder / "plots"
    with writing_to(folder, "cannot write there", "Copy the folder to where you can write."):
        page = page_of(folder)
        path = save(page, folder)
        save_plots(plots, _by_file_name(page.plots, plots))
    for gap in page.gaps:
        console.out(f"Warning: {printable(gap)}", style="yellow")
    for note in undrawable(unescape("".join(page.plots.values()))):
        console.out(printable(note))
    console.out(f"The report is {printable(path)}")
    if page.plots:
        console.out(f"{printable(plots)} has its {counted(len(page.plots), 'plot')} as SVG and PDF.")


def _by_file_name(plots: Mapping[str, Markup], folder: Path) -> dict[str, Markup]:
    """Names that stay inside the folder, and spare a comparison's own figures, which have a CSV file."""
    named: dict[str, Markup] = {}
    for name, svg in plots.items():
        stem = run_name(name)
        while stem in named or (folder / f"{stem}.csv").exists():
            stem += "-panel"
        named[stem] = svg
    return named
