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


def held_fixes(times_s: Floats, same: Bools, gaps_s: Floats, steps_m: Floats, meaning: str) -> Bools:
    """The repeats of positions, if they are held and no stops. `meaning` is what the user says of that.

    The arrays after the first say, from each fix to the next, whether the vehicle is the same, how long and
    how far.
    """
    held = np.zeros(len(times_s), dtype=bool)
    stands, moves = same & (gaps_s > 0) & (steps_m == 0), same & (steps_m > 0)
    if meaning == "held" or (not meaning and _many_leap(stands, moves, gaps_s, steps_m)):
        ends = np.append(np.flatnonzero(~same | moves), len(same))
        last = ends[np.searchsorted(ends, np.arange(1, len(times_s)))]  # the last fix at the same position
        leaves = np.append(moves, False)[last]
        held[1:] = stands & leaves & (times_s[last] - times_s[1:] < _LONGEST_DRIVE_S)
    return held


def _many_leap(stands: Bools, moves: Bools, gaps_s: Floats, steps_m: Floats) -> bool:
    """A leap starts from a standstill harder than any car can, and is not followed by another move.

    A file of waypoints also starts at full speed. But it names a stop only twice, and at no short period.
    """
    stood, stood_long = np.roll(stands, 1), np.roll(stands, 1) & np.roll(stands, 2)
    is_logged = np.isclose(np.roll(gaps_s, 1), gaps_s, rtol=_JITTER) & (gaps_s <= 1 + _JITTER)
    leaps = moves & ~np.roll(moves, -1) & (gaps_s > 0) & (2 * steps_m > _HARDEST_START_MPS2 * gaps_s**2)
    leaps &= stood_long | (stood & is_logged)
    return bool(leaps.sum() > max(1, _TELLING_SHARE * moves.sum()))
