"""Energy, from the time that each node spent switched on, computing and sending."""

from typing import Any

import numpy as np
import pyarrow as pa

from fogway.core.arrays import Floats
from fogway.core.city import City
from fogway.core.clock import NS_PER_S, to_s
from fogway.core.distribution import ratio
from fogway.core.tables import Columns, Numbers
from fogway.emulator.results.interval import Interval

PARTS = ("compute_idle_j", "compute_busy_j", "radio_j")


class EnergyTotals:
    """Fixed nodes are read at every sample, and vehicles at the last."""

    def __init__(self, city: City) -> None:
        layout, scenario, power = city.layout, city.scenario, city.scenario.energy
        self._city, self._computers = city, layout.rsus + layout.regions
        self._kinds = {
            "rsu": slice(0, layout.rsus),
            "cloudlet": slice(layout.rsus, self._computers),
            "vehicle": slice(layout.first_vehicle, layout.first_fog),
            "fog_vehicle": slice(layout.first_fog, layout.agents),
        }
        if scenario.cloud.servers:
            self._kinds["cloud"] = slice(layout.global_agent, layout.first_vehicle)
        self._used_s, self._power_w = np.zeros((2, layout.agents, len(PARTS)))
        self._power_w[self._kinds["rsu"]] = power.rsu_idle_w, power.rsu_busy_w, power.rsu_radio_w
        self._power_w[self._kinds["cloudlet"]] = power.cloudlet_idle_w, power.cloudlet_busy_w, 0
        self._power_w[layout.global_agent] = 0, power.cloud_busy_w, 0
        self._power_w[layout.first_vehicle :] = (
            power.vehicle_idle_w,
            power.vehicle_busy_w,
            power.vehicle_radio_w,
        )
        self._power_w[:, 2] /= scenario.radio.blocks
        self._servers = np.array(layout.servers)
        self.infrastructure_w = 0.0
        """What RSUs and cloudlets drew during the latest interval."""

    def add(self, interval: Interval) -> None:
        fixed = slice(0, self._computers)
        before_j = self._joules(fixed).sum()
        self._used_s[interval.metered] = interval.meters_ns / NS_PER_S
        up_ns = np.full(self._computers, float(interval.end_ns))
        for node, spans in self._city.downtime.items():
            if node < self._computers:
                up_ns[node] -= sum(max(min(end, interval.end_ns) - start, 0) for start, end in spans)
        self._used_s[fixed, 0] = self._servers * up_ns / NS_PER_S
        if interval.end_ns > interval.start_ns:
            spent_j = float(self._joules(fixed).sum() - before_j)
            self.infrastructure_w = spent_j / to_s(interval.end_ns - interval.start_ns)

    def describe(self, completed: int) -> dict[str, Any]:
        by_kind = {kind: self._joules(agents).sum(axis=0) for kind, agents in self._kinds.items()}
        parts = np.sum(list(by_kind.values()), axis=0)
        return {
            "total_j": float(parts.sum()),
            **dict(zip(PARTS, parts.tolist(), strict=True)),
            "per_task_j": ratio(float(parts.sum()), completed),
            "per_task_without_fleet_j": ratio(float(parts.sum() - by_kind["fog_vehicle"].sum()), completed),
            "by_kind": {kind: dict(zip(PARTS, each.tolist(), strict=True)) for kind, each in by_kind.items()},
        }

    def table(self) -> pa.Table:
        """The form of `energy.parquet`."""
        joules = [self._joules(agents) for agents in self._kinds.values()]
        return pa.table(
            {
                "kind": np.repeat(list(self._kinds), [len(each) for each in joules]),
                "node": np.concatenate([np.arange(len(each)) for each in joules]),
                **dict(zip(PARTS, np.concatenate(joules).T, strict=True)),
            }
        )

    def by_rsu(self) -> Columns:
        rsus = self._kinds["rsu"]
        switched_on_s, busy_s, _ = self._used_s[rsus].T
        utilisation = busy_s / np.where(switched_on_s > 0, switched_on_s, 1)
        return {
            "utilisation": Numbers(utilisation, switched_on_s == 0),
            "energy_j": Numbers(self._joules(rsus).sum(axis=1)),
        }

    def _joules(self, agents: slice) -> Floats:
        return self._used_s[agents] * self._power_w[agents]
