"""Vehicles that follow a recorded trace, whole or cut into stretches of time."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np

from fogway.core.arrays import Bools, Floats, Ints
from fogway.core.mobility.motion import Snapshot

MAX_SPEED_MPS = 70.0
"""Faster than this between two fixes is a positioning error."""
_PARKED_BELOW_MPS = 0.5
_PARKED_AFTER_S = 120.0
"""Longer than a wait at traffic lights."""


@dataclass(frozen=True)
class Trace:
    """Fixes sorted by vehicle, then strictly by time. Every name has at least one."""

    names: list[str]
    vehicles: Ints
    times_s: Floats
    points: Floats


@dataclass(frozen=True)
class Legs:
    """The straight lines between fixes on which vehicles are present, by vehicle and then by time."""

    vehicles: Ints
    from_s: Floats
    until_s: Floats
    points: Floats
    velocities_mps: Floats
    parked: Bools

    @staticmethod
    def of(trace: Trace, max_gap_s: float) -> "Legs":
        next_s, velocities_mps = _onward(trace)
        gap_s, speeds_mps = next_s - trace.times_s, np.hypot(*velocities_mps.T)
        bridged = (next_s < inf) & (gap_s <= max_gap_s) & (speeds_mps <= MAX_SPEED_MPS)
        still = bridged & (speeds_mps < _PARKED_BELOW_MPS)
        spell = np.cumsum(~still)
        still_s = np.bincount(spell, weights=np.where(still, gap_s, 0))
        parked = still & (still_s[spell] >= _PARKED_AFTER_S)
        return Legs(trace.vehicles, trace.times_s, next_s, trace.points, velocities_mps, parked).take(bridged)

    def take(self, rows: Ints | Bools) -> "Legs":
        return Legs(*(column[rows] for column in vars(self).values()))

    def borders_s(self, legs_each: int) -> list[float]:
        """The times between stretches in each of which about so many legs begin."""
        return list(np.unique(np.sort(self.from_s)[legs_each::legs_each]).tolist())

    def cut(self, borders_s: list[float]) -> Iterator["Legs"]:
        """One stretch more than there are borders. A leg is in every stretch that it overlaps."""
        first = np.searchsorted(borders_s, self.from_s, side="right")
        spans = np.searchsorted(borders_s, self.until_s, side="left") - first + 1
        rows = np.repeat(np.arange(len(spans)), spans)
        stretches = np.arange(len(rows)) + (first + spans - np.cumsum(spans))[rows]
        ends = np.cumsum(np.bincount(stretches, minlength=len(borders_s) + 1))
        return map(self.take, np.split(rows[np.argsort(stretches, kind="stable")], ends[:-1]))


@dataclass(frozen=True)
class Stretches:
    """A trace that is kept elsewhere, and handed out one stretch of time after the other."""

    vehicles: int
    borders_s: list[float]
    fetch: Callable[[int], Legs]


class Replay:
    """Moves in a straight line between fixes.

    Before its first fix, after its last, in a long gap and during an impossible jump, a vehicle is away.
    """

    def __init__(
        self, source: Trace | Stretches, max_gap_s: float, buses: int = 0, vehicles: int | None = None
    ) -> None:
        """With a number of `vehicles`, only the first so many are replayed."""
        self.buses = buses
        self._source, self._max_gap_s = source, max_gap_s
        self._vehicles = vehicles or (len(source.names) if isinstance(source, Trace) else source.vehicles)
        self._held_until_s = -inf

    def __reduce__(self) -> tuple[object, ...]:
        """The legs stay out of checkpoints, since they can be had again."""
        return Replay, (self._source, self._max_gap_s, self.buses, self._vehicles)

    @cached_property
    def jumps(self) -> int:
        assert isinstance(self._source, Trace)
        return int((np.hypot(*_onward(self._source)[1].T) > MAX_SPEED_MPS).sum())

    def at(self, time_s: float) -> Snapshot:
        if time_s >= self._held_until_s:
            self._hold(time_s)
        legs, leg = self._legs, self._cursor
        while (behind := self._next_s[leg] <= time_s).any():
            leg += behind
        leg = leg[(legs.from_s[leg] <= time_s) & (time_s < legs.until_s[leg])]
        count, present, velocities_mps = self._vehicles, legs.vehicles[leg], legs.velocities_mps[leg]
        now = Snapshot(np.full((count, 2), np.nan), np.zeros((count, 2)), np.zeros(count, dtype=bool))
        now.points[present] = legs.points[leg] + velocities_mps * (time_s - legs.from_s[leg])[:, None]
        now.velocities_mps[present], now.parked[present] = velocities_mps, legs.parked[leg]
        return now

    def _hold(self, time_s: float) -> None:
        """Swap the legs at hand for those around this time."""
        source = self._source
        if isinstance(source, Trace):
            self._legs, self._held_until_s = Legs.of(source, self._max_gap_s), inf
        else:
            stretch = bisect_right(source.borders_s, time_s)
            self._legs, self._held_until_s = source.fetch(stretch), [*source.borders_s, inf][stretch]
        self._cursor = np.flatnonzero(np.diff(self._legs.vehicles, prepend=-1))
        self._cursor = self._cursor[self._legs.vehicles[self._cursor] < self._vehicles]
        self._next_s = _next_s(self._legs.vehicles, self._legs.from_s)


def _next_s(vehicles: Ints, times_s: Floats) -> Floats:
    """The time in each vehicle's next row; infinite in its last."""
    return np.where(np.diff(vehicles, append=-1) == 0, np.roll(times_s, -1), inf)


def _onward(trace: Trace) -> tuple[Floats, Floats]:
    """When each fix is followed by another, and the velocity that leads there."""
    next_s = _next_s(trace.vehicles, trace.times_s)
    return next_s, (np.roll(trace.points, -1, axis=0) - trace.points) / (next_s - trace.times_s)[:, None]
