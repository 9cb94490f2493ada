"""Figures of means with intervals, saved as PNG, as SVG and as the data behind them."""

import io
from collections.abc import Iterable, Mapping
from math import ceil, nan
from pathlib import Path
from textwrap import wrap
from typing import Any
from warnings import catch_warnings, filterwarnings

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from fogway.emulator.analysis.estimates import Estimate
from fogway.emulator.analysis.figures import COLOURS, Figure, Panel
from fogway.emulator.analysis.units import label_of
from fogway.emulator.console.text import printable
from fogway.emulator.experiments.fonts import families_for, width_em
from fogway.emulator.experiments.tables import write_csv
from fogway.emulator.results.folder import write_atomically

_MARKERS = "os^Dv<>P"
_STYLE = {
    "text.parse_math": False,
    "svg.hashsalt": "fogway",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_BANDS_FROM_POINTS = 13
_LETTERS_NAMED = 10
_LETTER_EM = 0.62


def save_figure(folder: Path, shown: Figure, columns: int = 2) -> None:
    stem, panels = folder / shown.name, shown.panels
    columns = min(columns, len(panels))
    rows = ceil(len(panels) / columns)
    families, width_in = families_for(_all_text(shown))[0], max(4.8 * columns, 6)
    with mpl.rc_context(_STYLE | {"font.family": families}), catch_warnings():  # type: ignore[arg-type]
        filterwarnings("ignore", r"Glyph \d+ .*missing|Matplotlib currently does not")  # see `undrawable`
        figure = Canvas(figsize=(width_in, 3.3 * rows + 0.4), layout="constrained")
        weight = "bold" if len(families) == 1 else "normal"  # another family may have no bold
        figure.suptitle(_lines(shown.title, min(70, int(9 * width_in))), fontweight=weight)
        for number, panel in enumerate(panels):
            _draw(figure.add_subplot(rows, columns, number + 1), panel)
        _save(figure, Path(f"{stem}.png"), dpi=130)
        figure.set_layout_engine("none")  # it is laid out now, which is most of the work
        _save(figure, Path(f"{stem}.svg"), metadata={"Date": None})
    data = [
        {"panel": panel.title, "series": name, "x_label": panel.x_label, "x": x, "y_label": panel.y_label}
        | columns_of(estimate)
        for panel in panels
        for name, points in panel.series.items()
        for x, estimate in points.items()
    ]
    write_csv(Path(f"{stem}.csv"), data)


def undrawable(figures: Iterable[Figure]) -> list[str]:
    """A note, if the figures have letters that no font on this machine has."""
    missing = families_for("".join(map(_all_text, figures)))[1]
    if not missing:
        return []
    some = missing[:_LETTERS_NAMED] + "…" * (len(missing) > _LETTERS_NAMED)
    return [f"Matplotlib found no font with the letters {some}, so the files in plots/ show boxes."]


def _all_text(shown: Figure) -> str:
    labels = [text for each in shown.panels for text in (each.title, each.x_label, each.y_label)]
    names = [f"{name}{x}" for each in shown.panels for name, x, _ in each.points]
    return "".join(printable("".join([shown.title, *labels, *names])).split())


def columns_of(estimate: Estimate, prefix: str = "") -> dict[str, object]:
    low, high = estimate.interval or (None, None)
    columns = {"n": estimate.count, "mean": estimate.mean, "ci95_low": low, "ci95_high": high}
    return {prefix + name: value for name, value in columns.items()}


def _save(figure: Canvas, path: Path, **options: Any) -> None:
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix.removeprefix("."), **options)
    write_atomically(path, content.getvalue())


def _lines(text: object, letters: int) -> str:
    """Lines as long as so many ordinary letters, measured in the figure's fonts."""
    for most in range(letters, 0, -1):
        lines = wrap(printable(text), most, max_lines=3, placeholder="…")
        if all(width_em(line) <= letters * _LETTER_EM for line in lines):
            break
    return "\n".join(lines)


def _draw(axes: Axes, panel: Panel) -> None:
    series = panel.series
    names = list(dict.fromkeys(x for points in series.values() for x in points))
    named = any(isinstance(x, str) for x in names)
    for number, (label, points) in enumerate(series.items()):
        shift = 0.5 * ((number + 0.5) / len(series) - 0.5)
        places = {names.index(x) + shift if named else float(x): each for x, each in points.items()}
        if any(each.mean is not None for each in points.values()):  # a baseline has no differences
            _draw_series(axes, _lines(label, 32), number, dict(sorted(places.items())), joined=not named)
    if named:
        axes.set_xticks(range(len(names)), [_lines(name, 24) for name in names])
        axes.set_xlim(-0.6, len(names) - 0.4)
        axes.tick_params("x", labelrotation=25 if sum(len(str(name)) + 2 for name in names) > 60 else 0)
    if panel.zero_line:
        axes.axhline(0, color="grey", linewidth=0.8)
    axes.set(
        title=_lines(panel.title, 50),
        xlabel=_lines(label_of(panel.x_label), 55),
        ylabel=_lines(label_of(panel.y_label), 40),
    )
    for axis, wanted in (("x", panel.log_x), ("y", panel.log_y)):
        if wanted:
            axes.set(**{f"{axis}scale": "log"})
            getattr(axes, f"{axis}axis").set_major_formatter("{x:g}")
            getattr(axes, f"{axis}axis").set_minor_formatter("")
    axes.grid(axis="y", alpha=0.25)
    if len(series) > 1 and axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False)


def _draw_series(axes: Axes, label: str, number: int, points: Mapping[float, Estimate], joined: bool) -> None:
    colour, marker = COLOURS[number % len(COLOURS)], _MARKERS[number % len(_MARKERS)]
    means = np.array([nan if each.mean is None else each.mean for each in points.values()])
    widths = np.array([each.half_width or 0 for each in points.values()])
    if len(points) >= _BANDS_FROM_POINTS and joined:
        axes.plot(list(points), means, color=colour, label=label)
        axes.fill_between(list(points), means - widths, means + widths, color=colour, alpha=0.15, linewidth=0)
    else:
        style = marker + "-" * joined
        axes.errorbar(
            list(points), means, widths, fmt=style, color=colour, capsize=3, markersize=4, label=label
        )
