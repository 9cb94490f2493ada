"""An experiment's figure as files: SVG and PNG for the screen, PDF for print, and its data as CSV."""

from collections.abc import Iterable
from pathlib import Path

from fogway.emulator.analysis.estimates import Estimate
from fogway.emulator.analysis.figures import Figure
from fogway.emulator.analysis.wording import in_words
from fogway.emulator.console.text import printable
from fogway.emulator.report.fonts import undrawable
from fogway.emulator.report.panels import sheet
from fogway.emulator.report.rendering import as_pdf, as_png
from fogway.emulator.results.csv_files import write_csv
from fogway.emulator.results.folder import write_atomically

_MARGIN_PX = 10


def save_figure(folder: Path, figure: Figure, columns: int = 2) -> None:
    """The PDF has the panels one below the other, and leaves the title to the paper's caption."""
    panels = in_words(figure)
    svg = sheet(panels, columns, figure.title, _MARGIN_PX)
    write_atomically(folder / f"{figure.name}.png", as_png(svg))
    write_atomically(folder / f"{figure.name}.svg", svg.encode())
    write_atomically(folder / f"{figure.name}.pdf", as_pdf(sheet(panels)))
    data = [
        {"panel": panel.title, "series": name, "x_label": panel.x_label, "x": x, "y_label": panel.y_label}
        | columns_of(estimate)
        for panel in figure.panels
        for name, points in panel.series.items()
        for x, estimate in points.items()
    ]
    write_csv(folder / f"{figure.name}.csv", data)


def missing_letters(figures: Iterable[Figure]) -> list[str]:
    """A note, if the figures have letters that no font on this machine has."""
    texts = []
    for figure in figures:
        texts.append(figure.title)
        for panel in in_words(figure):
            texts += [panel.title, panel.x_label, panel.y_label]
            texts += [f"{name}{x}" for name, x, _ in panel.points]
    return undrawable(printable("".join(texts)))


def columns_of(estimate: Estimate, prefix: str = "") -> dict[str, object]:
    low, high = estimate.interval or (None, None)
    columns = {"n": estimate.count, "mean": estimate.mean, "ci95_low": low, "ci95_high": high}
    return {prefix + name: value for name, value in columns.items()}
