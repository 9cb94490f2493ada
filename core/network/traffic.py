"""What was sent of one kind of message."""

from dataclasses import dataclass

import numpy as np

from fogway.core.arrays import Bools, Floats, Ints

DISTANCE_BIN_M = 25
DISTANCE_BINS = 81
"""They are centred on 0, 25, 50 m and so on. Listeners beyond the last, at 2 km, are not counted."""


def by_distance(distances_m: Floats, delivered: Bools) -> Ints:
    """A row for each bin of distance: how many of these listeners were in it, and how many decoded."""
    bins = np.minimum(distances_m / DISTANCE_BIN_M + 0.5, DISTANCE_BINS).astype(np.int64)
    counts = np.bincount(2 * bins + delivered, minlength=2 * DISTANCE_BINS + 2).reshape(-1, 2)[:-1]
    return np.column_stack([counts.sum(axis=1), counts[:, 1]])


@dataclass(slots=True)
class Traffic:
    """Of one kind of message. A broadcast is one transmission, and is sent to each listener in range."""

    sent: int = 0
    delivered: int = 0
    lost: int = 0
    bytes: int = 0
    broadcasts: int = 0

    def add(self, other: "Traffic") -> None:
        self.sent += other.sent
        self.delivered += other.delivered
        self.lost += other.lost
        self.bytes += other.bytes
        self.broadcasts += other.broadcasts
