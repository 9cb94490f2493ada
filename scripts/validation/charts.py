"""The size and look that the page's pictures share."""

from collections.abc import Sequence
from math import nan

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fogway.emulator.analysis.estimates import Estimate


def new_figure(panels: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure with its panels side by side."""
    figure = Figure(figsize=(6.5 if panels == 1 else 9.5, 3.8), layout="constrained")
    for number in range(1, panels + 1):
        axes = figure.add_subplot(1, panels, number, axisbelow=True)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="0.92")
    return figure, figure.axes


def means_and_errors(estimates: Sequence[Estimate]) -> tuple[list[float], list[float]]:
    """As `errorbar` takes them. What is missing is NaN, and so is not drawn."""
    return (
        [nan if each.mean is None else each.mean for each in estimates],
        [nan if each.half_width is None else each.half_width for each in estimates],
    )
