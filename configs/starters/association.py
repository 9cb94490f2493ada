"""An association policy: which RSU a vehicle uses. Each vehicle asks at each of its scans."""

from collections.abc import Sequence
from dataclasses import dataclass

from fogway.policies import Candidate


@dataclass(frozen=True)
class MyPolicy:
    """The best signal, with a bonus for spare radio capacity."""

    db_per_block: float = 0.1  # --set parameters.association.db_per_block=0.5

    def choose(self, candidates: Sequence[Candidate]) -> int:
        """The `rsu` of one of the candidates. To keep state, take `memory` too."""
        return max(candidates, key=lambda each: each.signal_db + self.db_per_block * each.spare_blocks).rsu
