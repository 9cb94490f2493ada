"""A map that stands still, drawn like any other plot, so that it can be saved for a paper."""

from collections.abc import Iterable
from math import floor, log10

import numpy as np

from fogway.core.arrays import Floats
from fogway.emulator.report.drawing import FAINT, GRID, WIDTH_PX, Drawing
from fogway.emulator.report.markup import Markup, tag

_MARGIN_PX, _MOST_HEIGHT_PX, _LEAST_SIZE_M = 10, 420, 100.0
_ROAD = "#b8c0cc"
_MOST_ROADS = 8000
_CELL_PX, _LARGEST_RADIUS_PX = 8, 9.0


class Sketch:
    """North is up. It shows the roads, and whatever else lies within `places`."""

    def __init__(self, roads: Floats, places: Floats) -> None:
        """`roads` has rows of x, y, x, y in metres."""
        corners = np.concatenate([roads.reshape(-1, 2), places])
        self._middle_m = (corners.min(axis=0) + corners.max(axis=0)) / 2
        size_m = np.maximum(np.ptp(corners, axis=0), _LEAST_SIZE_M)
        self._px_per_m = float((np.array([WIDTH_PX - 2 * _MARGIN_PX, _MOST_HEIGHT_PX]) / size_m).min())
        self._height_px = float(size_m[1]) * self._px_per_m + 2 * _MARGIN_PX
        self._drawing = Drawing()
        self._drawing.add(
            "rect", x=0.5, y=0.5, width=WIDTH_PX - 1, height=self._height_px, fill="none", stroke=GRID
        )
        ends = np.unique(self._px(roads.reshape(-1, 2)).round(1).reshape(-1, 4), axis=0)
        longest = np.argsort(-np.hypot(*(ends[:, 2:] - ends[:, :2]).T), kind="stable")[:_MOST_ROADS]
        if outline := "".join("M{:g} {:g}L{:g} {:g}".format(*each) for each in ends[longest].tolist()):
            stroke: dict[str, str | float] = {"stroke": _ROAD, "stroke_width": 0.8, "stroke_linecap": "round"}
            self._drawing.add("path", d=Markup(outline), fill="none", **stroke)

    def squares(self, places: Floats, sides_px: Floats | float, colour: str, hollow: bool = False) -> None:
        sides = np.broadcast_to(sides_px, len(places)).tolist()
        outline = "".join(
            _square(x, y, side) for (x, y), side in zip(self._px(places).tolist(), sides, strict=True)
        )
        if outline:
            self._drawing.add("path", d=Markup(outline), **_paint(colour, hollow))

    def numbers(self, places: Floats, sides_px: Floats) -> None:
        """Beside each square, its number. One that would run into another is left out."""
        taken: list[Floats] = []
        for number, (at_px, side_px) in enumerate(zip(self._px(places), sides_px.tolist(), strict=True)):
            side = -1 if at_px[0] > WIDTH_PX - 36 else 1
            middle_px = at_px + np.array([side * (side_px / 2 + 9), 0])
            if all((np.abs(middle_px - each) > [20, 16]).any() for each in taken):
                self._drawing.text(str(number), float(middle_px[0]), float(middle_px[1]), "middle")
                taken.append(middle_px)

    def gathered(self, places: Floats, counts: Floats) -> tuple[Floats, Floats]:
        """The same counts, with those that would overlap on the map added up at their centre."""
        cells = np.unique(np.floor(self._px(places) / _CELL_PX), axis=0, return_inverse=True)[1].ravel()
        sums = np.bincount(cells, counts).astype(float)
        centres = [np.bincount(cells, counts * each) / sums for each in places.T]
        return np.column_stack(centres), sums

    def bubbles(self, places: Floats, counts: Floats, largest: float, colour: str) -> None:
        """A disc's area follows its count."""
        radii_px = np.maximum(_LARGEST_RADIUS_PX * np.sqrt(counts / largest), 1)
        for (x, y), radius_px in zip(self._px(places).tolist(), radii_px.tolist(), strict=True):
            self._drawing.add("circle", cx=x, cy=y, r=radius_px, fill=colour, opacity=0.6)

    def svg(self, legend: Iterable[tuple[str, Markup]]) -> Markup:
        drawing, most_m = self._drawing, WIDTH_PX / 4 / self._px_per_m
        decade = 10 ** floor(log10(most_m))
        bar_m = max(each * decade for each in (1, 2, 5) if each * decade <= most_m)
        end_px, y_px = 1 + bar_m * self._px_per_m, self._height_px + 11
        drawing.line(1, y_px, end_px, y_px, FAINT, 2)
        drawing.text(f"{bar_m:g} m" if bar_m < 1000 else f"{bar_m / 1000:,g} km", end_px + 6, y_px, ink=FAINT)
        drawing.y_px = y_px + 6
        drawing.legend(legend)
        return drawing.svg()

    def _px(self, places: Floats) -> Floats:
        offsets_px = (places - self._middle_m) * self._px_per_m * [1, -1]
        return np.asarray(offsets_px + np.array([WIDTH_PX / 2, self._height_px / 2]))


def square_sign(side_px: float, colour: str, hollow: bool = False) -> Markup:
    return tag("path", d=_square(0, 0, side_px), **_paint(colour, hollow))


def bubble_sign(colour: str) -> Markup:
    return tag("circle", r=4.5, fill=colour, opacity=0.6)


def _square(x_px: float, y_px: float, side_px: float) -> str:
    return f"M{x_px - side_px / 2:.1f} {y_px - side_px / 2:.1f}h{side_px:.1f}v{side_px:.1f}h{-side_px:.1f}z"


def _paint(colour: str, hollow: bool) -> dict[str, str | float]:
    return {
        "fill": "white" if hollow else colour,
        "stroke": colour if hollow else "white",
        "stroke_width": 0.9,
    }
