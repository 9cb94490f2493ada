"""Vehicles that follow a recorded trace."""

from dataclasses import dataclass

import numpy as np

from fogway.core.arrays import Floats, Ints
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


class Replay:
    """Moves in a straight line between fixes.

    Before its first fix, after its last, in a long gap and during an impossible jump, a vehicle is away.
    """

    def __init__(self, trace: Trace, max_gap_s: float, buses: int = 0) -> None:
        self.buses = buses
        self._trace = trace
        self._cursor = np.searchsorted(trace.vehicles, np.arange(len(trace.names)))
        same_vehicle = np.append(np.diff(trace.vehicles) == 0, False)
        self._next_s = np.where(same_vehicle, np.roll(trace.times_s, -1), np.inf)
        gap_s = self._next_s - trace.times_s
        self._velocities_mps = (np.roll(trace.points, -1, axis=0) - trace.points) / gap_s[:, None]
        speeds_mps = np.hypot(*self._velocities_mps.T)
        self.jumps = int((speeds_mps > MAX_SPEED_MPS).sum())
        self._bridged = same_vehicle & (gap_s <= max_gap_s) & (speeds_mps <= MAX_SPEED_MPS)
        still = self._bridged & (speeds_mps < _PARKED_BELOW_MPS)
        spell = np.cumsum(~still)
        still_s = np.bincount(spell, weights=np.where(still, gap_s, 0))
        self._parked = still & (still_s[spell] >= _PARKED_AFTER_S)

    def at(self, time_s: float) -> Snapshot:
        fix = self._cursor
        while (behind := self._next_s[fix] <= time_s).any():
            fix += behind
        since_s = time_s - self._trace.times_s[fix]
        present = self._bridged[fix] & (since_s >= 0)
        velocities_mps = self._velocities_mps[fix] * present[:, None]
        points = self._trace.points[fix] + velocities_mps * since_s[:, None]
        points[~present] = np.nan
        return Snapshot(points, velocities_mps, self._parked[fix] & present)
