"""A car's one computer. Its own tasks, its neighbours' and its community's take turns on it."""

# fogway: compile

from fogway.agents.context import Context, Role
from fogway.core.clock import to_ns


def has_computer(ctx: Context) -> bool:
    """Whether anything in this scenario can run on the vehicle."""
    policies = ctx.scenario.policies
    return (policies.pooling != "none" or policies.offloading != "rsu") and not ctx.layout.is_fleet(ctx.id)


class Computer(Role):
    """First come, first served. Each piece of work books its time as it comes."""

    def __init__(self, ctx: Context) -> None:
        scenario, self.traits = ctx.scenario, ctx.rng("contribution")
        """The stream that the car's traits are drawn from."""
        self.reluctance = self.traits.uniform()
        """The car lends its computer wherever the willing share is above this."""
        unit_hz = scenario.pooling.service_rate_hz
        mean_resources = (scenario.vehicles.service_rate_hz or unit_hz) / unit_hz
        self.resources = mean_resources * self.traits.around(1.0, scenario.pooling.resource_spread)
        self.rate_hz = self.resources * unit_hz
        self.busy_until_ns = self.jobs = 0

    def wait_ns(self, now: int) -> int:
        return max(self.busy_until_ns - now, 0)

    def book(self, now: int, work: float) -> int:
        """Gives the work's computing time. It ends at `busy_until_ns`, and then needs `release`."""
        compute_ns = to_ns(work / self.rate_hz)
        self.busy_until_ns = max(self.busy_until_ns, now) + compute_ns
        self.jobs += 1
        return compute_ns

    def release(self, ctx: Context, compute_ns: int) -> None:
        self.jobs -= 1
        ctx.meter.busy_ns += compute_ns
