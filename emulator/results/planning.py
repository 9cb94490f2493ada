"""The rented fleet's accounts and plans, summed over a run."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from fogway.core.clock import to_s
from fogway.core.measuring import Span
from fogway.core.network.traffic import Traffic
from fogway.core.planning.forecasting import smape
from fogway.core.planning.records import Deployed, Forecasted, OperatorEntry, SlotOutcome
from fogway.core.pooling.messages import MICRO
from fogway.core.records import Record
from fogway.core.scenario import Scenario
from fogway.emulator.results.distribution import ratio

COSTS = ("global_travel", "regional_travel", "rental", "capacity", "penalty")
LISTED_SLOTS = 240
_PAID_AHEAD = ("rental", "capacity")
"""For a whole long slot, at its start."""
_USERS_TRAFFIC = ("ask", "verdict", "started")
_AGENTS_TRAFFIC = ("slot_account", "promise")
_FLEETS_TRAFFIC = ("status", "posting", "dispatch")


class FleetBooks:
    """The operator's money and the regions' service rates."""

    def __init__(self) -> None:
        self._umu: Counter[str] = Counter()
        self._rated, self._rates = 0, 0.0

    def add(self, record: Record) -> None:
        if isinstance(record, OperatorEntry):
            self._umu.update(dict(record.amounts_umu))
        elif isinstance(record, SlotOutcome):
            self._rated += 1
            self._rates += record.served / record.asked

    def describe(self) -> dict[str, Any]:
        umu = self._umu
        return {
            "profit_mu": (umu["revenue"] - sum(umu[each] for each in COSTS)) / MICRO,  # Eq. 13
            **{f"{each}_mu": umu[each] / MICRO for each in ("revenue", *COSTS)},
            "regional_service_rate": ratio(self._rates, self._rated),  # Eq. 11
        }


class MeasuredFleetBooks:
    """The books of the short slots that are over, and so are billed, and whose tasks were due in a span.

    Each short slot bears an equal part of what was paid ahead for its long slot.
    """

    def __init__(self, scenario: Scenario, span: Span) -> None:
        self._scenario, self._span, self.books = scenario, span, FleetBooks()
        self._open: defaultdict[int, list[Record]] = defaultdict(list)
        """By short slot."""

    def add(self, time_ns: int, record: Record) -> None:
        planning = self._scenario.planning
        this_slot = time_ns // planning.short_ns
        if isinstance(record, SlotOutcome):
            self._open[this_slot].append(record)
        elif isinstance(record, OperatorEntry):
            for heading, amount_umu in record.amounts_umu:
                slots = planning.short_slots if heading in _PAID_AHEAD else 1
                part = OperatorEntry(((heading, amount_umu // slots),), record.balance_umu)
                for slot in range(this_slot, this_slot + slots):
                    self._open[slot].append(part)

    def close(self, now_ns: int) -> None:
        """Enter the slots that are over by now."""
        planning = self._scenario.planning
        for slot in sorted(each for each in self._open if each < now_ns // planning.short_ns):
            records = self._open.pop(slot)
            if planning.service_ns(slot, self._scenario.step_ns) in self._span:
                for record in records:
                    self.books.add(record)


class PlanningTotals:
    def __init__(self, traffic: Mapping[str, Traffic]) -> None:
        self.slots: list[dict[str, Any]] = []
        """The latest long slots."""
        self._traffic, self._books = traffic, FleetBooks()
        self._balance_umu = self._forecasts = self._plans = self._rented = 0
        self._smape = 0.0

    def add(self, time_ns: int, record: Record) -> None:
        self._books.add(record)
        if isinstance(record, OperatorEntry):
            self._balance_umu = record.balance_umu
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

    def describe(self, counters: Counter[str]) -> dict[str, Any]:
        parties = {"users": _USERS_TRAFFIC, "agents": _AGENTS_TRAFFIC, "fleet": _FLEETS_TRAFFIC}
        return {
            **self._books.describe(),
            "ledger_balance_mu": self._balance_umu / MICRO,
            "smape": ratio(self._smape, self._forecasts),
            "rented_mean": ratio(self._rented, self._plans),
            "stale_orders": counters["stale_fleet_orders"],
            "control_bytes": {
                party: sum(self._traffic[kind].bytes for kind in kinds if kind in self._traffic)
                for party, kinds in parties.items()
            },
        }
