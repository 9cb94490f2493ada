"""The rented fleet's accounts and service, summed over a run."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from fogway.agents.roles.sla_user import WITHIN_MS
from fogway.core.clock import to_s
from fogway.core.forecasting import smape
from fogway.core.messages.pooling import MICRO
from fogway.core.records import Deployed, Entered, Forecasted, Rated, Record
from fogway.emulator.engine.meters import Traffic
from fogway.emulator.results.distribution import ratio

COSTS = ("global_travel", "regional_travel", "rental", "capacity", "penalty")
LISTED_SLOTS = 240
_USERS_TRAFFIC = ("ask", "verdict", "started")
_AGENTS_TRAFFIC = ("slot_account", "promise")
_FLEETS_TRAFFIC = ("status", "posting", "dispatch")


class PlanningTotals:
    def __init__(self, traffic: Mapping[str, Traffic]) -> None:
        self.slots: list[dict[str, Any]] = []
        """The latest long slots."""
        self._traffic = traffic
        self._umu: Counter[str] = Counter()
        self._balance_umu = self._promised = self._rated = self._forecasts = self._plans = self._rented = 0
        self._rates = self._smape = 0.0

    def add(self, time_ns: int, record: Record) -> None:
        if isinstance(record, Entered):
            self._umu.update(dict(record.amounts_umu))
            self._balance_umu = record.balance_umu
        elif isinstance(record, Rated):
            self._promised += record.promised
            self._rated += 1
            self._rates += record.served / record.asked
        elif isinstance(record, Deployed):
            vehicles = [record.posts.count(region) for region in range(len(record.shares))]
            self._plans += 1
            self._rented += sum(vehicles)
            slot = {
                "time_s": to_s(time_ns),
                "forecast": record.forecast,
                "vehicles": vehicles,
                "shares": record.shares,
            }
            self.slots = [*self.slots[1 - LISTED_SLOTS :], {**slot, "actual": None}]
        elif isinstance(record, Forecasted) and self.slots:
            self._forecasts += 1
            self._smape += float(smape(np.array(record.forecast), np.array(record.actual)).mean())
            self.slots[-1]["actual"] = record.actual

    def describe(self, counters: Counter[str], now_ns: int) -> dict[str, Any]:
        tasks, served, umu = counters["sla_tasks"], counters["sla_served"], self._umu
        parties = {"users": _USERS_TRAFFIC, "agents": _AGENTS_TRAFFIC, "fleet": _FLEETS_TRAFFIC}
        return {
            "profit_mu": (umu["revenue"] - sum(umu[each] for each in COSTS)) / MICRO,  # Eq. 13
            **{f"{each}_mu": umu[each] / MICRO for each in ("revenue", *COSTS)},
            "ledger_balance_mu": self._balance_umu / MICRO,
            "tasks": tasks,
            "promised": self._promised,
            "served": served,
            "service_rate": ratio(served, tasks),
            "regional_service_rate": ratio(self._rates, self._rated),  # Eq. 11
            "smape": ratio(self._smape, self._forecasts),
            "rented_mean": ratio(self._rented, self._plans),
            "network_latency_mean_s": ratio(to_s(counters["sla_latency_ns"]), served),
            "within_own_limit": ratio(counters["sla_within_own"], tasks),
            "within_ms": {str(limit): ratio(counters[f"sla_within_{limit}"], tasks) for limit in WITHIN_MS},
            "control_bytes": {
                party: sum(self._traffic[kind].bytes for kind in kinds if kind in self._traffic)
                for party, kinds in parties.items()
            },
        }
