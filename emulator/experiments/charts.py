"""Figures of means with intervals, saved as PNG, as SVG and as the data behind them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import ceil, nan
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fogway.emulator.console.text import printable
from fogway.emulator.experiments.estimates import Estimate, Samples
from fogway.emulator.experiments.tables import write_csv

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555", "#8C510A")
"""Told apart with any common colour blindness; the markers differ too."""
_MARKERS = "os^Dv<>P"
_STYLE = {
    "text.parse_math": False,
    "svg.hashsalt": "fogway",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
_BANDS_FROM_POINTS = 13

X = float | str


@dataclass
class Panel:
    """Numbers on the x axis give lines; names give separate points."""

    title: str
    x_label: str
    y_label: str
    log_x: bool = False
    log_y: bool = False
    zero_line: bool = False
    series: dict[str, dict[X, Estimate]] = field(default_factory=dict)

    def add(self, name: str, x: X, samples: Samples) -> None:
        self.series.setdefault(name, {})[x] = Estimate.of(samples)


def save_figure(stem: Path, title: str, panels: Sequence[Panel], columns: int = 2) -> None:
    columns = min(columns, len(panels))
    rows = ceil(len(panels) / columns)
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(max(4.8 * columns, 6), 3.3 * rows + 0.4), layout="constrained")
        figure.suptitle(printable(title), fontweight="bold")
        for number, panel in enumerate(panels):
            _draw(figure.add_subplot(rows, columns, number + 1), panel)
        figure.savefig(f"{stem}.png", dpi=130)
        figure.savefig(f"{stem}.svg", metadata={"Date": None})
    data = [
        {"panel": panel.title, "series": name, "x_label": panel.x_label, "x": x, "y_label": panel.y_label}
        | columns_of(estimate)
        for panel in panels
        for name, points in panel.series.items()
        for x, estimate in points.items()
    ]
    write_csv(Path(f"{stem}.csv"), data)


def columns_of(estimate: Estimate, prefix: str = "") -> dict[str, object]:
    low, high = estimate.interval or (None, None)
    columns = {"n": estimate.count, "mean": estimate.mean, "ci95_low": low, "ci95_high": high}
    return {prefix + name: value for name, value in columns.items()}


def _draw(axes: Axes, panel: Panel) -> None:
    names = list(dict.fromkeys(x for points in panel.series.values() for x in points))
    named = any(isinstance(x, str) for x in names)
    for number, (label, points) in enumerate(panel.series.items()):
        shift = 0.5 * ((number + 0.5) / len(panel.series) - 0.5)
        places = {names.index(x) + shift if named else float(x): each for x, each in points.items()}
        _draw_series(axes, printable(label), number, dict(sorted(places.items())), joined=not named)
    if named:
        axes.set_xticks(range(len(names)), [printable(name) for name in names])
        axes.set_xlim(-0.6, len(names) - 0.4)
        axes.tick_params("x", labelrotation=25 if sum(len(str(name)) + 2 for name in names) > 60 else 0)
    if panel.zero_line:
        axes.axhline(0, color="grey", linewidth=0.8)
    axes.set(title=printable(panel.title), xlabel=panel.x_label, ylabel=panel.y_label)
    for axis, wanted in (("x", panel.log_x), ("y", panel.log_y)):
        if wanted:
            axes.set(**{f"{axis}scale": "log"})
            getattr(axes, f"{axis}axis").set_major_formatter("{x:g}")
            getattr(axes, f"{axis}axis").set_minor_formatter("")
    axes.grid(axis="y", alpha=0.25)
    if len(panel.series) > 1:
        axes.legend(frameon=False)


def _draw_series(axes: Axes, label: str, number: int, points: Mapping[float, Estimate], joined: bool) -> None:
    colour, marker = _COLOURS[number % len(_COLOURS)], _MARKERS[number % len(_MARKERS)]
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
