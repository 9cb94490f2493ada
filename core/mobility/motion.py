"""The one question that every mobility model answers."""

from dataclasses import dataclass
from typing import Protocol

from fogway.core.arrays import Bools, Floats


@dataclass(frozen=True)
class Snapshot:
    """One row per vehicle. A vehicle that is away from the city has NaN for its position."""

    points: Floats
    velocities_mps: Floats
    parked: Bools


class Mobility(Protocol):
    buses: int
    """The first this many vehicles are buses."""

    def at(self, time_s: float) -> Snapshot:
        """Times must not decrease. The answer does not depend on which earlier times were asked for."""
        ...
