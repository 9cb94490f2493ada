"""The plots of an experiment's figure: each panel alone, and all of them on one sheet."""

import re
from collections.abc import Sequence

import numpy as np

from fogway.emulator.analysis.figures import COLOURS, Panel
from fogway.emulator.report.drawing import INK, LINE_PX, LONGEST_LABEL, WIDTH_PX, Drawing
from fogway.emulator.report.lettering import lettered, wrapped
from fogway.emulator.report.lines import MOST_MARKERS, Line, line_plot
from fogway.emulator.report.markup import Markup, cut
from fogway.emulator.report.rows import interval_plot
from fogway.emulator.report.words import capitalised

_DASHES = (None, "4 2", "1.5 2", "8 2 1.5 2", "9 4")
"""The next one is taken when the colours have run out."""
_GAP_PX = 16
_PLOT = re.compile(r'<svg [^>]*\bheight="(?P<height_px>[^"]+)"[^>]*>(?P<parts>.*)</svg>', re.DOTALL)


def panel_plot(panel: Panel) -> Markup | None:
    """Numbers on the x axis give lines, and names give rows. None if the panel has no values."""
    if all(found.mean is None for *_, found in panel.points):
        return None
    if not any(isinstance(x, str) for _, x, _ in panel.points):
        return _lines(panel)
    series = {name: {str(x): found for x, found in each.items()} for name, each in panel.series.items()}
    return interval_plot(series, panel.x_label, panel.y_label, panel.log_y, panel.zero_line)


def sheet(panels: Sequence[Panel], columns: int = 1, title: str = "", margin_px: int = 0) -> Markup:
    """The panels in rows, each under its title. One column without a margin is as wide as a plot."""
    columns = max(min(columns, len(panels)), 1)
    width_px = columns * (WIDTH_PX + _GAP_PX) - _GAP_PX
    drawing = Drawing(width_px + 2 * margin_px)
    drawing.y_px += margin_px
    if title:
        drawing.y_px += _heading(drawing, title, margin_px, width_px, "bold") + _GAP_PX / 2
    for first in range(0, len(panels), columns):
        row = {
            margin_px + at * (WIDTH_PX + _GAP_PX): panel
            for at, panel in enumerate(panels[first : first + columns])
        }
        drawing.y_px += _GAP_PX * bool(first)
        drawing.y_px += max(_heading(drawing, capitalised(each.title), x_px) for x_px, each in row.items())
        drawing.y_px += max(_place(drawing, each, x_px) for x_px, each in row.items())
    drawing.y_px += margin_px
    return drawing.svg()


def _heading(
    drawing: Drawing, text: str, x_px: float, width_px: float = WIDTH_PX, weight: str | None = None
) -> float:
    """Writes the text below all that is there, and returns its height."""
    lines = wrapped(cut(text, 2 * LONGEST_LABEL), width_px - 4) if text else []
    for row, line in enumerate(lines, 1):
        y_px = drawing.y_px + row * LINE_PX - 3
        drawing.add("g", lettered(line, x=x_px + 1, y=y_px, fill=INK), font_weight=weight)
    return len(lines) * LINE_PX


def _place(drawing: Drawing, panel: Panel, x_px: float) -> float:
    """Draws the panel below all that is there, and returns its height."""
    plot = _PLOT.fullmatch(panel_plot(panel) or _empty(panel))
    assert plot, "a plot must be one svg element with a height"
    drawing.add("g", Markup(plot["parts"]), transform=f"translate({x_px} {drawing.y_px})")
    return float(plot["height_px"])


def _empty(panel: Panel) -> Markup:
    drawing = Drawing()
    drawing.caption(panel.y_label)
    drawing.caption("There are no values to show.")
    return drawing.svg()


def _lines(panel: Panel) -> Markup:
    lines = []
    for number, (label, each) in enumerate(panel.series.items()):
        rows = np.array([(x, each[x].mean, each[x].half_width) for x in sorted(each)], dtype=float)
        xs, means, half_widths = rows.T
        colour, dashes = COLOURS[number % len(COLOURS)], _DASHES[number // len(COLOURS) % len(_DASHES)]
        name = label if np.isfinite(means).any() else ""
        lines.append(Line(name, xs, means, colour, half_widths, len(xs) <= MOST_MARKERS, dashes=dashes))
    covers = [0] if panel.zero_line else []
    return line_plot(
        lines, panel.x_label, panel.y_label, y_covers=covers, log_x=panel.log_x, log_y=panel.log_y
    )
