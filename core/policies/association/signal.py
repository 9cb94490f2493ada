"""Signal-aware association."""

from collections.abc import Sequence

from fogway.core.policies.association import Candidate


class Signal:
    """The RSU with the best signal."""

    def choose(self, candidates: Sequence[Candidate]) -> int:
        return max(candidates, key=lambda candidate: candidate.signal_db).rsu
