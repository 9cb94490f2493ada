"""In which order a queue serves what waits in it."""

# fogway: compile

from enum import IntEnum


class Discipline(IntEnum):
    """Named as the scenario's keys name them."""

    FIFO = 0
    PRIORITY = 1
    EDF = 2
    SHARED = 3


def rank_in(discipline: Discipline, priority: float, deadline_ns: int) -> float:
    """The lowest rank is served first, and equal ranks in the order of their arrival."""
    if discipline is Discipline.PRIORITY:
        return -priority
    return float(deadline_ns) if discipline is Discipline.EDF else 0.0
