"""The kinds of statement that a paper makes, and the verdict that a 95% interval gives on each."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

TOLERANCE = 0.25
"""A figure is reproduced if the whole interval lies within this share of it."""
SHARE_TOLERANCE_POINTS = 5.0
"""A quarter of a share near 100% would let almost any result pass, so a share has to come this close too."""


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    SAME_DIRECTION = "same direction"
    CONTRADICTED = "contradicted"
    INCONCLUSIVE = "inconclusive"
    UNTESTABLE = "untestable"

    @property
    def supports(self) -> bool:
        return self in (Verdict.REPRODUCED, Verdict.SAME_DIRECTION)


@dataclass(frozen=True)
class Gain:
    """An effect of a stated size above zero, in per cent or in points. Zero is no effect."""

    paper: float

    @property
    def rule(self) -> str:
        return _within(self.paper, TOLERANCE * self.paper)

    def verdict(self, low: float, high: float) -> Verdict:
        room = TOLERANCE * self.paper
        if self.paper - room <= low and high <= self.paper + room:
            return Verdict.REPRODUCED
        if low > 0:
            return Verdict.INCONCLUSIVE if low <= self.paper <= high else Verdict.SAME_DIRECTION
        return Verdict.CONTRADICTED if high < room else Verdict.INCONCLUSIVE


@dataclass(frozen=True)
class Level:
    """A stated value that is no comparison, such as a delay or a number of servers."""

    paper: float
    better: Literal["lower", "higher"] | None = None
    """A miss on the side that favours the paper's own algorithm is no contradiction."""
    room: float | None = None
    """How far the interval may reach from the figure, where a quarter of it makes no sense, as for zero."""

    @classmethod
    def share(cls, percent: float, better: Literal["lower", "higher"] | None = None) -> "Level":
        return cls(percent, better, min(SHARE_TOLERANCE_POINTS, TOLERANCE * percent))

    @property
    def rule(self) -> str:
        return _within(self.paper, self._room)

    @property
    def _room(self) -> float:
        return TOLERANCE * abs(self.paper) if self.room is None else self.room

    def verdict(self, low: float, high: float) -> Verdict:
        least, most = self.paper - self._room, self.paper + self._room
        if least <= low and high <= most:
            return Verdict.REPRODUCED
        if (self.better == "lower" and high < self.paper) or (self.better == "higher" and low > self.paper):
            return Verdict.SAME_DIRECTION
        return Verdict.CONTRADICTED if high < least or low > most else Verdict.INCONCLUSIVE


@dataclass(frozen=True)
class Bound:
    """A value that the paper says is not exceeded, such as the gap to an exact solver."""

    paper: float

    @property
    def rule(self) -> str:
        return f"interval ≤ {_short((1 + TOLERANCE) * self.paper)}"

    def verdict(self, low: float, high: float) -> Verdict:
        most = (1 + TOLERANCE) * self.paper
        if high <= most:
            return Verdict.REPRODUCED
        return Verdict.CONTRADICTED if low > most else Verdict.INCONCLUSIVE


@dataclass(frozen=True)
class Order:
    """An order or a trend without a figure: the difference is above zero."""

    paper: str = "> 0"
    rule: str = "interval > 0"

    def verdict(self, low: float, high: float) -> Verdict:
        if low > 0:
            return Verdict.REPRODUCED
        return Verdict.CONTRADICTED if high < 0 else Verdict.INCONCLUSIVE


Statement = Gain | Level | Bound | Order


def _within(paper: float, room: float) -> str:
    return f"interval within {_short(paper - room)} to {_short(paper + room)}"


def _short(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
