"""Plots with a name on each row: bars, and means with their intervals."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fogway.core.arrays import Floats
from fogway.emulator.analysis.estimates import Estimate
from fogway.emulator.analysis.figures import COLOURS
from fogway.emulator.report.axes import Axis
from fogway.emulator.report.drawing import (
    FAINT,
    GRID,
    LINE_PX,
    LONGEST_LABEL,
    WIDTH_PX,
    Drawing,
    marker,
    swatch,
)
from fogway.emulator.report.lettering import room_px, wrapped
from fogway.emulator.report.markup import Markup, cut, tag

_NAMES_PX, _BAR_PX, _GAP_PX = 130, 16, 10

Bar = tuple[str, Sequence[float], str]
"""A name, the parts that are stacked, and the text at its end."""


class _Rows:
    """Names at the left, and an axis below."""

    def __init__(self, names: Sequence[str], axis: Axis, margin_px: float, least_px: float) -> None:
        self.drawing, self._axis = Drawing(), axis
        self._names = [wrapped(cut(name, LONGEST_LABEL), _NAMES_PX) for name in names]
        self._heights_px = [max(len(lines) * LINE_PX, least_px) + _GAP_PX for lines in self._names]
        self._left_px = max(room_px(line) for lines in self._names for line in lines) + 10
        self._right_px = WIDTH_PX - margin_px

    def place(self, values: Sequence[float] | Floats) -> list[float]:
        return list(self._axis.place(values, self._left_px, self._right_px).tolist())

    def middles_px(self) -> Iterator[float]:
        drawing, height_px = self.drawing, sum(self._heights_px)
        for tick, x_px in zip(self._axis.ticks, self.place(self._axis.ticks), strict=True):
            drawing.line(x_px, drawing.y_px, x_px, drawing.y_px + height_px, GRID if tick else FAINT)
        for lines, row_px in zip(self._names, self._heights_px, strict=True):
            middle_px = drawing.y_px + row_px / 2
            for at, line in enumerate(lines):
                drawing.text(
                    line, self._left_px - 8, middle_px + (at - len(lines) / 2 + 0.5) * LINE_PX, "end"
                )
            drawing.y_px += row_px
            yield middle_px

    def finish(self, label: str, legend: Sequence[tuple[str, Markup]]) -> Markup:
        self.drawing.x_axis(self._axis, self._left_px, self._right_px, label)
        self.drawing.legend(each for each in legend if each[0])
        return self.drawing.svg()


def bar_plot(
    bars: Sequence[Bar], label: str, parts: Sequence[str] = ("",), colours: Sequence[str] = COLOURS
) -> Markup:
    edges = np.cumsum([[0, *values] for _, values, _ in bars], axis=1)
    margin_px = max(room_px(text) for *_, text in bars) + 8
    bar_px = min(max(160 / len(bars) - _GAP_PX, _BAR_PX), 26)
    rows = _Rows([name for name, *_ in bars], Axis(edges, tight=True), margin_px, bar_px)
    for middle_px, row, (*_, text) in zip(rows.middles_px(), edges, bars, strict=True):
        xs_px = rows.place(row)
        for start_px, end_px, colour in zip(xs_px, xs_px[1:], colours, strict=False):
            box = {"x": min(start_px, end_px), "width": abs(end_px - start_px), "y": middle_px - bar_px / 2}
            rows.drawing.add("rect", height=bar_px, fill=colour, **box)
        rows.drawing.text(text, max(xs_px) + 5, middle_px)
    return rows.finish(label, [(name, swatch(colour)) for name, colour in zip(parts, colours, strict=False)])


def interval_plot(
    series: Mapping[str, Mapping[str, Estimate]], names_label: str, label: str, log: bool, zero: bool
) -> Markup:
    """A row for each name, with a mark in it for each series."""
    names = list(dict.fromkeys(name for each in series.values() for name in each if _ends(each[name])))
    ends = [end for each in series.values() for found in each.values() for end in _ends(found)]
    rows = _Rows(
        names,
        Axis([*ends, *[0] * zero], log, ticks=5),
        14,
        max(9 * len(series), min(140 / len(names), 34) - _GAP_PX, _BAR_PX),
    )
    rows.drawing.caption(names_label)
    colours = [COLOURS[number % len(COLOURS)] for number in range(len(series))]
    for middle_px, name in zip(rows.middles_px(), names, strict=True):
        for number, (each, colour) in enumerate(zip(series.values(), colours, strict=True)):
            if name in each and (found := _ends(each[name])):
                y_px = middle_px + 9 * (number - len(series) / 2 + 0.5)
                mean, low, high = rows.place(found)
                bar = tag("path", d=f"M{low:.1f} {y_px - 3:.1f}v6m0-3H{high:.1f}m0-3v6", stroke=colour)
                rows.drawing.add(
                    "g", tag("title", each[name].text()), bar, marker(number, colour, mean, y_px)
                )
    drawn = [(at, name) for at, name in enumerate(series) if any(map(_ends, series[name].values()))]
    return rows.finish(label, [(name, marker(at, colours[at])) for at, name in drawn])


def _ends(found: Estimate) -> list[float]:
    return [] if found.mean is None else [found.mean, *(found.interval or (found.mean, found.mean))]
