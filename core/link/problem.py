"""Which RSU a vehicle uses. The vehicle decides, from the beacons that it heard."""

from collections.abc import Sequence
from typing import Protocol

import msgspec


class Candidate(msgspec.Struct, frozen=True, gc=False):
    rsu: int
    signal_db: float
    """The SINR of its beacon. The serving RSU's includes the hysteresis."""
    serving: bool
    spare_blocks: float
    """What one more vehicle would get there."""
    has_content: bool
    """Whether it caches what this vehicle wants."""


class AssociationPolicy(Protocol):
    def choose(self, candidates: Sequence[Candidate]) -> int:
        """The RSU of one of the candidates. There is at least one."""
        ...
