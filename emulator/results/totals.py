"""A run so far, in memory that does not grow with its length."""

import hashlib
from collections import Counter, defaultdict
from dataclasses import asdict
from typing import Any, Protocol

import msgspec
import numpy as np

from fogway.core.city import City
from fogway.core.clock import to_s
from fogway.core.messages.tasks import Outcome, Server
from fogway.core.records import CityLoad, Record, Warned
from fogway.emulator.engine.meters import Traffic
from fogway.emulator.results.chained_hash import ChainedHash
from fogway.emulator.results.dispatch import DispatchTotals
from fogway.emulator.results.distribution import Distribution, ratio
from fogway.emulator.results.energy import EnergyTotals
from fogway.emulator.results.interval import Interval
from fogway.emulator.results.planning import PlanningTotals
from fogway.emulator.results.pooling import PoolingTotals
from fogway.emulator.results.radio import describe_radio
from fogway.emulator.results.services import ServiceTotals


class _Protocol(Protocol):
    """Makes one section of the summary."""

    def add(self, time_ns: int, record: Record) -> None: ...

    def describe(self, counters: Counter[str], now_ns: int) -> dict[str, Any]: ...


class Totals:
    def __init__(self, city: City) -> None:
        self.scenario = scenario = city.scenario
        self.energy = EnergyTotals(city)
        self.now_ns = self.events = self.created = 0
        self.outcomes = np.zeros(len(Outcome), dtype=np.int64)
        self.served_by = np.zeros(len(Server), dtype=np.int64)
        self.response, self.wait = Distribution(), Distribution()
        self.counters: Counter[str] = Counter()
        self.traffic: defaultdict[str, Traffic] = defaultdict(Traffic)
        self.city_load: CityLoad | None = None
        self.warnings: dict[str, None] = {}
        self.dispatch, self.planning = DispatchTotals(), PlanningTotals(self.traffic)
        self._protocols: dict[str, _Protocol] = {
            "pooling": PoolingTotals(),
            "dispatch": self.dispatch,
            "services": ServiceTotals(scenario),
            "planning": self.planning,
        }
        # Two hashes, so that the digest does not depend on where the samples fall.
        self._task_hash, self._record_hash = ChainedHash(), ChainedHash()

    def add(self, interval: Interval) -> None:
        tasks = interval.tasks
        self.now_ns, self.created = interval.end_ns, interval.created
        self.events += interval.events
        self.outcomes += np.bincount(tasks["outcome"], minlength=len(Outcome))
        self.served_by += np.bincount(tasks["server_kind"][tasks.completed], minlength=len(Server))
        self.response.add(tasks.response_ns[tasks.completed])
        self.wait.add(tasks["wait_ns"][tasks.completed])
        self.energy.add(interval)
        self.counters.update(interval.counters)
        self.counters["retries"] += int(np.maximum(tasks["attempts"] - 1, 0).sum())
        for kind, traffic in interval.traffic.items():
            self.traffic[kind].add(traffic)
        self._task_hash.update(tasks.rows.astype("<i8").tobytes())
        for entry in interval.records:
            self._record_hash.update(msgspec.msgpack.encode(entry))
            for protocol in self._protocols.values():
                protocol.add(entry[0], entry[2])
            if isinstance(entry[2], CityLoad):
                self.city_load = entry[2]
            elif isinstance(entry[2], Warned):
                self.warnings[entry[2].text] = None

    @property
    def digest(self) -> str:
        return hashlib.sha256(self._task_hash.digest() + self._record_hash.digest()).hexdigest()

    @property
    def completed(self) -> int:
        return int(self.outcomes[Outcome.COMPLETED])

    @property
    def failed(self) -> dict[str, int]:
        causes = [each for each in Outcome if each not in (Outcome.COMPLETED, Outcome.IN_FLIGHT)]
        return {cause.name.lower(): int(self.outcomes[cause]) for cause in causes if self.outcomes[cause]}

    @property
    def in_flight(self) -> int:
        return self.created - self.completed - sum(self.failed.values())

    def measurements(self) -> dict[str, Any]:
        """The part of the summary that is the same however the run was placed."""
        counters = self.counters
        return {
            "tasks": {
                "created": self.created,
                "completed": self.completed,
                "in_flight": self.in_flight,
                "failed": self.failed,
                "retries": counters["retries"],
                "surplus_results": counters["surplus_results"],
                "served_by": {kind.name.lower(): int(self.served_by[kind]) for kind in list(Server)[1:]},
            },
            "response_time_s": self.response.describe(),
            "queue_wait_s": self.wait.describe(),
            "messages": {kind: asdict(self.traffic[kind]) for kind in sorted(self.traffic)},
            "association": {key: counters[key] for key in ("attachments", "handovers", "region_changes")},
            "v2v": {"neighbours_mean": ratio(counters["neighbours"], counters["neighbour_counts"])},
            "radio": describe_radio(self.scenario, counters, self.now_ns),
            **{name: each.describe(counters, self.now_ns) for name, each in self._protocols.items()},
            "energy": self.energy.describe(self.completed),
            "region_floor": {
                what: {"held": counters[f"floor_{what}"], "added_s": to_s(counters[f"floor_{what}_ns"])}
                for what in ("messages", "broadcasts")
            },
        }
