"""Fixed servers say how busy they are: a cloudlet and the cloud to RSUs, and an RSU in its beacons."""

# fogway: compile

from math import isfinite
from typing import Final

from fogway.agents.context import CONTROL_BYTES, Context, Role
from fogway.agents.link.access_point import BeaconDrafted
from fogway.agents.tasks.servers import Servers
from fogway.core.clock import to_ns, to_s, until_next
from fogway.core.data import State
from fogway.core.events import Timer
from fogway.core.offloading.load import LoadEstimate
from fogway.core.offloading.messages import Backlog, BacklogReport, Backlogs
from fogway.core.offloading.records import chooses_places
from fogway.core.tasks.disciplines import Discipline
from fogway.core.tasks.workload import Workload

_SILENT_PERIODS: Final = 1.5
"""An RSU stops offering a cloudlet or the cloud that it has not heard from for so many beacon periods."""
_WAIT_BYTES: Final = 4
_MARGIN_NS: Final = 10_000_000


class BacklogDue(Timer):
    pass


def advertises(ctx: Context) -> bool:
    return chooses_places(ctx.scenario) and isfinite(ctx.scenario.rsus.beacon_period_s)


def has_cloud(ctx: Context) -> bool:
    return chooses_places(ctx.scenario) and bool(ctx.scenario.cloud.servers)


def cloud_advertises(ctx: Context) -> bool:
    return has_cloud(ctx) and advertises(ctx)


class _Gauge(State):
    """Reads the backlog of the node's own servers."""

    def __init__(self, ctx: Context) -> None:
        self._servers, self._load = ctx.role(Servers), LoadEstimate(ctx.now, ctx.meter.busy_ns)

    def read(self, ctx: Context) -> Backlog:
        servers, workload = self._servers, ctx.shared(Workload)
        count, waits_s, slowdown = max(servers.count, 1), [0.0] * len(workload.kinds), 1.0
        if servers.line.discipline is Discipline.SHARED:
            slowdown = max((servers.count - servers.idle + servers.queued() + 1) / count, 1.0)
        elif not servers.idle:
            running_s = (
                workload.profile.work / servers.rate_hz
            )  # a node does not look at what is left of those
            for at, kind in enumerate(workload.kinds):
                ahead_s = servers.work_ahead_s(ctx.now, kind.priority, ctx.now + to_ns(kind.deadline_s.mean))
                waits_s[at] = (running_s + ahead_s) / count
        load = self._load.share(ctx.now, ctx.meter.busy_ns, count)
        return Backlog(ctx.id, ctx.now, tuple(waits_s), slowdown, load)


def _lead_ns(ctx: Context) -> int:
    """How long before the beacons the agent of a cloudlet or the cloud reports, to be in time for them."""
    network = ctx.scenario.network
    return to_ns(network.backhaul_latency_s + network.backhaul_jitter_s) + _MARGIN_NS


class BacklogReporter(Role):
    """Of a cloudlet or the cloud."""

    def __init__(self, ctx: Context) -> None:
        layout, self._gauge = ctx.layout, _Gauge(ctx)
        self._period_ns, self._lead_ns = to_ns(ctx.scenario.rsus.beacon_period_s), _lead_ns(ctx)
        if ctx.id == layout.global_agent:
            self._rsus = list(range(layout.rsus))
            self._lead_ns += to_ns(max(ctx.scenario.cloud.latency_s, ctx.scenario.network.region_latency_s))
        else:
            self._rsus = layout.rsus_in(layout.region_of[ctx.id])

    def start(self, ctx: Context) -> None:
        ctx.after(until_next(ctx.now, self._period_ns, -self._lead_ns % self._period_ns), BacklogDue())

    def on_due(self, ctx: Context, sender: int, timer: BacklogDue) -> None:
        ctx.after(self._period_ns, timer)
        report = BacklogReport(self._gauge.read(ctx))
        for rsu in self._rsus:
            ctx.send(rsu, report, CONTROL_BYTES + _WAIT_BYTES * len(report.backlog.waits_s))


class Advertiser(Role):
    """Of an RSU. When the run begins, it takes the servers behind it to be idle."""

    def __init__(self, ctx: Context) -> None:
        layout, scenario, self._gauge = ctx.layout, ctx.scenario, _Gauge(ctx)
        self._cloudlet, self._cloud = layout.cloudlet(layout.region_of[ctx.id]), layout.global_agent
        self._patience_ns = to_ns(_SILENT_PERIODS * scenario.rsus.beacon_period_s + to_s(_lead_ns(ctx)))
        no_waits = tuple([0.0] * len(ctx.shared(Workload).kinds))
        nodes = [self._cloudlet, self._cloud] if scenario.cloud.servers else [self._cloudlet]
        self._latest = {node: (Backlog(node, 0, no_waits, 1.0, 0.0), 0) for node in nodes}
        """By node, its latest backlog and when that came."""

    def on_report(self, ctx: Context, sender: int, report: BacklogReport) -> None:
        self._latest[sender] = report.backlog, ctx.now

    def on_beacon_drafted(self, ctx: Context, sender: int, draft: BeaconDrafted) -> None:
        own = self._gauge.read(ctx)
        draft.adverts.append(Backlogs(own, self._fresh(ctx, self._cloudlet), self._fresh(ctx, self._cloud)))

    def _fresh(self, ctx: Context, node: int) -> Backlog | None:
        latest = self._latest.get(node)
        return latest[0] if latest is not None and ctx.now <= latest[1] + self._patience_ns else None
