"""Vehicles that have promised a community their time, and keep their computers off until it needs them."""

# fogway: compile

from typing import Final

from fogway.agents.context import Context, Role
from fogway.agents.dispatch.dispatcher import PLAN_LIFE_PERIODS
from fogway.agents.dispatch.load_reports import RsuReporter
from fogway.agents.dispatch.member_queues import MemberQueues
from fogway.agents.tasks.servers import Servers
from fogway.core.clock import NEVER, NS_PER_S, to_ns
from fogway.core.dispatch.members import members_needed, moving_members_stay, recruits_as_needed
from fogway.core.dispatch.messages import Plan
from fogway.core.pooling.messages import Join
from fogway.core.tasks.workload import Workload

_SHORTEST_CALL_NS: Final = NS_PER_S
"""Nobody is called in, and made to pay for joining, with less of its promise left."""


class WaitingList(Role):
    """The plan says how many members are needed. Without one, the RSU judges that by its own demand."""

    def __init__(self, ctx: Context) -> None:
        self.leases: dict[int, Join] = {}
        self._queues = ctx.role(MemberQueues)
        self._is_kept, self._moving_stay = recruits_as_needed(ctx.scenario), moving_members_stay(ctx.scenario)
        self._reporter, self._servers = ctx.role(RsuReporter), ctx.role(Servers)
        self._needed, self._planned_ns = 0, -NEVER
        self._plan_life_ns = to_ns(PLAN_LIFE_PERIODS * ctx.scenario.dispatch.period_s)

    def follow(self, plan: Plan) -> None:
        if plan.made_ns > self._planned_ns:
            self._needed, self._planned_ns = plan.members, plan.made_ns

    def review(self, ctx: Context) -> None:
        """Without a plan, it needs members for the demand that its own servers cannot hold."""
        if self._is_kept and ctx.now >= self._planned_ns + self._plan_life_ns:
            scenario, servers, queues = ctx.scenario, self._servers, self._queues
            held_hz = scenario.dispatch.max_utilisation * servers.capacity_hz * servers.spare(ctx)
            beyond_hz = self._reporter.demand_hz(ctx) * ctx.shared(Workload).profile.work - held_hz
            offered = len(queues.rates_hz) + len(queues.on_call_hz)
            self._needed = members_needed(offered, scenario.pooling.service_rate_hz, beyond_hz)

    def has_room(self, lease: Join, serving: int) -> bool:
        """For this applicant, beside so many others that serve or are about to."""
        return not self._is_kept or (serving < self._needed and self._would_stay(lease))

    def add(self, ctx: Context, vehicle: int, lease: Join) -> None:
        self.leases[vehicle] = lease
        if self._would_stay(lease):
            self._queues.on_call_hz[vehicle] = lease.resources * ctx.scenario.pooling.service_rate_hz

    def remove(self, vehicle: int) -> None:
        self.leases.pop(vehicle, None)
        self._queues.on_call_hz.pop(vehicle, None)

    def in_order(self, ctx: Context) -> list[tuple[int, Join]]:
        """Those worth calling: the parked first, then by the length of their promise, then the strongest."""
        ranked = sorted(
            [
                (not lease.parked, -lease.until_ns, -lease.resources, vehicle)
                for vehicle, lease in self.leases.items()
                if lease.until_ns >= ctx.now + _SHORTEST_CALL_NS
            ]
        )
        return [(each[3], self.leases[each[3]]) for each in ranked]

    def _would_stay(self, lease: Join) -> bool:
        return lease.parked or self._moving_stay
