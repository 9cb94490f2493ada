"""What vehicles ask for. These keys are read several times a task, and compiled code reads them here."""

# fogway: compile

from fogway.core.city import City
from fogway.core.world import Shared, World


class Workload(Shared):
    """The scenario's `[tasks]`, and how demand varies over the city."""

    def __init__(self, city: City, world: World) -> None:
        tasks = city.scenario.tasks
        self.rate_hz, self.peak_rate_hz, self.unevenness = tasks.rate_hz, tasks.peak_rate_hz, tasks.unevenness
        self.size_bytes, self.result_bytes = tasks.size_bytes, tasks.result_bytes
        self.deadline_ns, self.timeout_ns, self.retries = tasks.deadline_ns, tasks.timeout_ns, tasks.retries
        self.lifetime_ns = tasks.lifetime_ns
        self._work, self._work_is_fixed = tasks.work, tasks.work_distribution == "fixed"
        self.demand_factors = city.demand_factors
        """How many times the mean rate of tasks a vehicle creates near each RSU."""
        self.surges = city.surges
        """The times and places of extra demand, by entry of the scenario."""

    def work_of(self, draw: float) -> float:
        """The work of one task, from an exponential draw with mean 1."""
        return self._work if self._work_is_fixed else self._work * draw
