"""Position fixes as a reader finds them, and the cleaning that turns them into a trace."""

from array import array
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fogway.core.mobility.replay import Trace
from fogway.emulator.errors import InputError


@dataclass(frozen=True)
class Recording:
    """A trace in the file's own coordinates, with time counted from its first fix."""

    trace: Trace
    geographic: bool
    dropped: dict[str, int]


class Fixes:
    def __init__(self) -> None:
        self._names: dict[str, int] = {}
        self._rows = array("d")

    def add(self, name: str, time_s: float, x: float, y: float) -> None:
        self._rows.extend((self._names.setdefault(name, len(self._names)), time_s, x, y))

    def clean(self, path: Path, geographic: bool) -> Recording:
        """Vehicles are numbered in the order of their names, so the order of the rows does not matter."""
        rows = np.frombuffer(self._rows).reshape(-1, 4)
        no_fix = geographic & (rows[:, 2] == 0) & (rows[:, 3] == 0)
        rows = rows[~no_fix]
        names, vehicles = np.unique(np.array(list(self._names))[rows[:, 0].astype(int)], return_inverse=True)
        order = np.lexsort((rows[:, 1], vehicles))
        vehicles, rows = vehicles[order], rows[order]
        fresh = (np.diff(vehicles, prepend=-1) != 0) | (np.diff(rows[:, 1], prepend=-np.inf) != 0)
        vehicles, rows = vehicles[fresh], rows[fresh]
        if len(rows) == len(names):
            raise InputError(path, "no vehicle has two positions at different times", "Give a longer trace.")
        trace = Trace(names.tolist(), vehicles, rows[:, 1] - rows[:, 1].min(), rows[:, 2:])
        dropped = {"at 0,0": int(no_fix.sum()), "repeating a time": int((~fresh).sum())}
        return Recording(trace, geographic, {cause: count for cause, count in dropped.items() if count})
