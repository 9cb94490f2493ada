"""What became of some tasks, summed in fixed memory."""

import numpy as np

from fogway.core.tasks.messages import Outcome, Server
from fogway.emulator.results.distribution import Distribution
from fogway.emulator.results.tasks import TaskRows


class TaskOutcomes:
    def __init__(self) -> None:
        self.counts = np.zeros(len(Outcome), dtype=np.int64)
        self.response = Distribution()
        """Of the completed tasks."""
        self._by_server = np.zeros(len(Server), dtype=np.int64)

    def add(self, tasks: TaskRows) -> None:
        self.counts += np.bincount(tasks["outcome"], minlength=len(Outcome))
        self._by_server += np.bincount(tasks["server_kind"][tasks.completed], minlength=len(Server))
        self.response.add(tasks.response_ns[tasks.completed])

    @property
    def completed(self) -> int:
        return int(self.counts[Outcome.COMPLETED])

    @property
    def failed(self) -> dict[str, int]:
        causes = [each for each in Outcome if each not in (Outcome.COMPLETED, Outcome.IN_FLIGHT)]
        return {cause.name.lower(): int(self.counts[cause]) for cause in causes if self.counts[cause]}

    @property
    def served_by(self) -> dict[str, int]:
        return {kind.name.lower(): int(self._by_server[kind]) for kind in Server if kind is not Server.NONE}
