"""Positions that a source repeats until it learns the next one.

Mesoscopic SUMO holds a car at the start of a segment and then moves it 100 m at once, and some loggers
repeat their last fix. Without the repeats, the vehicle drives evenly from one position to the next.
"""

import numpy as np

from fogway.core.arrays import Bools, Floats

_HARDEST_START_MPS2 = 10.0
_TELLING_SHARE = 1 / 3
_JITTER = 0.02
_LONGEST_DRIVE_S = 60.0
"""A vehicle that is held for longer has stood until so long before it moves."""


def held_fixes(times_s: Floats, same: Bools, gaps_s: Floats, steps_m: Floats) -> Bools:
    """The repeats, if many moves start from a standstill harder than any car can. Otherwise none.

    The last three say, from each fix to the next, whether the vehicle is the same, how long and how far.
    """
    held = np.zeros(len(times_s), dtype=bool)
    stands, moves = same & (gaps_s > 0) & (steps_m == 0), same & (steps_m > 0)
    leaps = stands[:-1] & (moves & (gaps_s > 0) & (2 * steps_m > _HARDEST_START_MPS2 * gaps_s**2))[1:]
    # A file of waypoints also starts at full speed, but it names a stop only twice, and keeps to no period.
    leaps &= np.append(False, stands[:-2])[: len(leaps)] | np.isclose(gaps_s[:-1], gaps_s[1:], rtol=_JITTER)
    if leaps.sum() > max(1, _TELLING_SHARE * moves.sum()):
        ends = np.append(np.flatnonzero(~same | moves), len(same))
        last = ends[np.searchsorted(ends, np.arange(1, len(times_s)))]  # the last fix at the same position
        leaves = np.append(moves, False)[last]
        held[1:] = stands & leaves & (times_s[last] - times_s[1:] < _LONGEST_DRIVE_S)
    return held
