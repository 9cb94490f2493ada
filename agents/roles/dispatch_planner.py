"""The regional agent's part in dispatch: estimate rates from reports, plan, and send the plan out."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np

from fogway.agents.context import CONTROL_BYTES, Context, Handlers
from fogway.core.arrays import Floats
from fogway.core.clock import to_ns
from fogway.core.messages import Timer
from fogway.core.messages.reports import Fog, LoadReport, Plan
from fogway.core.messages.tasks import Server
from fogway.core.policies.dispatch import Planner, Region, Stations
from fogway.core.policies.dispatch.forecast import forecast
from fogway.core.rates import RateEstimate
from fogway.core.records import Planned

_ENTRY_BYTES = 12
_NEGLIGIBLE_HZ = 1e-6

Choice = TypeVar("Choice")


class PlanDue(Timer, frozen=True):
    pass


class PlanReady(Timer, frozen=True):
    plans: tuple[Plan, ...]


class DispatchPlanner:
    def __init__(self, ctx: Context, policy: Planner) -> None:
        self._policy, self._region = policy, ctx.layout.region_of[ctx.id]
        self._rsus, window_s = ctx.layout.rsus_in(self._region), ctx.scenario.dispatch.window_s
        self._arrivals = {rsu: RateEstimate(window_s) for rsu in self._rsus}
        self._passes = {rsu: RateEstimate(window_s) for rsu in self._rsus}
        self._fogs: dict[int, Fog] = {}

    def handlers(self) -> Handlers:
        return {PlanDue: self._on_plan_due, PlanReady: self._on_plan_ready}

    def start(self, ctx: Context) -> None:
        ctx.after(to_ns(ctx.scenario.dispatch.period_s + ctx.scenario.regions.report_period_s / 2), PlanDue())

    def learn(self, rsu: int, report: LoadReport) -> None:
        self._arrivals[rsu].add(report.tasks, report.sent_ns)
        self._passes[rsu].add(report.fog.passed, report.sent_ns)
        self._fogs[rsu] = report.fog

    def _on_plan_due(self, ctx: Context, sender: int, timer: PlanDue) -> None:
        ctx.after(to_ns(ctx.scenario.dispatch.period_s), timer)
        region, kinds = self._model(ctx)
        if region.arrival_hz.sum() <= _NEGLIGIBLE_HZ:
            return
        flows = self._policy.plan(region)
        expected, targets = forecast(region, flows), [*self._rsus, ctx.layout.cloudlet(self._region)]
        plans = tuple(
            Plan(
                ctx.now,
                _split(targets, np.append(flows.between_hz[row], flows.cloudlet_hz[row])),
                _split(kinds, np.where(region.rsu_of == row, flows.station_hz, 0)),
            )
            for row in range(len(self._rsus))
        )
        delays_s = [(Server.CLOUDLET, expected.cloudlet_s)]
        for kind in sorted(set(kinds)):
            if (flow_hz := np.where(np.equal(kinds, kind), flows.station_hz, 0)).any():
                delays_s.append((kind, float(np.average(expected.station_s, weights=flow_hz))))
        sizing = expected.cloudlet_servers, expected.overloaded
        ctx.record(Planned(self._region, expected.delay_s, tuple(delays_s), *sizing, plans))
        ctx.after(to_ns(ctx.scenario.dispatch.decision_s), PlanReady(plans))

    def _on_plan_ready(self, ctx: Context, sender: int, ready: PlanReady) -> None:
        for rsu, plan in zip(self._rsus, ready.plans, strict=True):
            ctx.send(rsu, plan, CONTROL_BYTES + _ENTRY_BYTES * (len(plan.targets) + len(plan.stations)))

    def _model(self, ctx: Context) -> tuple[Region, list[Server]]:
        """The region as the reports describe it, and the kind of each fog station."""
        scenario, rows = ctx.scenario, []
        for row, rsu in enumerate(self._rsus):
            fog = self._fogs.get(rsu, Fog(0, 0, 0, 0))
            rows += [
                (Server.RSU, row, scenario.rsus.servers, ctx.layout.rsu_rate_hz / scenario.tasks.work, 0),
                (Server.PARKED, row, fog.parked, fog.parked_rate_hz, 0),
                (Server.PASSING, row, 1, self._passes[rsu].hz, fog.passing_s),
            ]
        table = np.array(rows, dtype=float)
        kinds, rsu_of, *stations = table[table[:, 2] * table[:, 3] > _NEGLIGIBLE_HZ].T
        nodes, tasks = np.array([*self._rsus, ctx.layout.cloudlet(self._region)]), scenario.tasks
        sending_s = 8 * (tasks.size_bytes + tasks.result_bytes) / scenario.network.backhaul_rate_bps
        trips_s = sending_s + 2 * ctx.layout.backhaul_s(scenario.network, nodes[:-1, None], nodes)
        cloudlet = (
            scenario.cloudlets.servers,
            scenario.cloudlets.service_rate_hz / tasks.work,
            trips_s[:, -1].mean(),
        )
        region = Region(
            arrival_hz=np.array([self._arrivals[rsu].hz for rsu in self._rsus]),
            fog=Stations(*stations),
            rsu_of=rsu_of.astype(np.int64),
            cloudlet=Stations(*np.array(cloudlet)[:, None]),
            redirect_s=trips_s[:, :-1] * (1 - np.eye(len(self._rsus))),
            max_utilisation=scenario.dispatch.max_utilisation,
        )
        return region, [Server(int(kind)) for kind in kinds]


def _split(choices: Iterable[Choice], flows_hz: Floats) -> tuple[tuple[Choice, float], ...]:
    used = [
        (choice, hz) for choice, hz in zip(choices, flows_hz.tolist(), strict=True) if hz > _NEGLIGIBLE_HZ
    ]
    total_hz = sum(hz for _, hz in used)
    return tuple((choice, hz / total_hz) for choice, hz in used)
