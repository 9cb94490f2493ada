"""A run so far, in memory that does not grow with its length."""

import hashlib
from collections import Counter, defaultdict
from dataclasses import asdict
from typing import Any

import numpy as np

from fogway.core.city import City
from fogway.core.clock import to_s
from fogway.core.dispatch.records import CityLoad
from fogway.core.measuring import measured_span, whole_run
from fogway.core.network.traffic import Traffic
from fogway.core.planning.records import SlaProgress
from fogway.core.records import Record, Warned, digest_bytes
from fogway.core.tasks.records import TASKS_CREATED
from fogway.emulator.results.chained_hash import ChainedHash
from fogway.emulator.results.dispatch import DispatchTotals
from fogway.emulator.results.distribution import Distribution, ratio
from fogway.emulator.results.energy import EnergyTotals
from fogway.emulator.results.extent import describe_city
from fogway.emulator.results.interval import Interval
from fogway.emulator.results.measured import Measured
from fogway.emulator.results.outcomes import TaskOutcomes
from fogway.emulator.results.planning import PlanningTotals
from fogway.emulator.results.pooling import PoolingTotals
from fogway.emulator.results.radio import describe_radio
from fogway.emulator.results.services import ServiceTotals
from fogway.emulator.results.sla import OpenSlaTasks, SlaTally, SlaTask
from fogway.emulator.results.tasks import TaskRows

_LINK_CHANGES = ("attachments", "handovers", "region_changes")


class Totals:
    def __init__(self, city: City) -> None:
        self.scenario = scenario = city.scenario
        self.energy, self._extent = EnergyTotals(city), describe_city(city)
        self.now_ns = self.events = self.created = 0
        self.tasks, self._wait = TaskOutcomes(), Distribution()
        self._upload_ns = self._compute_ns = 0
        """Sums over the completed tasks."""
        self.counters: Counter[str] = Counter()
        self.traffic: defaultdict[str, Traffic] = defaultdict(Traffic)
        self.city_load: CityLoad | None = None
        self.warnings: dict[str, None] = {}
        self.dispatch, self.planning = DispatchTotals(), PlanningTotals(self.traffic)
        self._pooling, self._services = PoolingTotals(), ServiceTotals(scenario)
        self.open_sla_tasks, self._sla = OpenSlaTasks(scenario), SlaTally(scenario)
        self.measured = Measured(scenario, measured_span(scenario))
        self._warm_up = Measured(scenario, whole_run(scenario)) if self.measured.span.from_ns else None
        """Stands in for the measured part until that begins: in the console, and if the run is stopped."""
        # Two hashes, so that the digest does not depend on where the samples fall.
        self._task_hash, self._record_hash = ChainedHash(), ChainedHash()

    def add(self, interval: Interval) -> list[SlaTask]:
        """Gives the SLA tasks whose slots have ended."""
        self.now_ns = interval.end_ns
        self.created += interval.counters[TASKS_CREATED]
        if self.now_ns > self.measured.span.from_ns:
            self._warm_up = None
        self.events += interval.events
        self._add_tasks(interval.tasks)
        self.energy.add(interval)
        self.counters.update(interval.counters)
        for kind, traffic in interval.traffic.items():
            self.traffic[kind].add(traffic)
        self._record_hash.update(digest_bytes(interval.records))
        for entry in interval.records:
            self._add_record(entry[0], entry[2])
        sla_tasks = self.open_sla_tasks.close(self.now_ns)
        self._sla.add(sla_tasks)
        self.measured.add(interval, interval.batch_counters, sla_tasks)
        if self._warm_up:
            self._warm_up.add(interval, {(0, name): n for name, n in interval.counters.items()}, sla_tasks)
        return sla_tasks

    @property
    def digest(self) -> str:
        return hashlib.sha256(self._task_hash.digest() + self._record_hash.digest()).hexdigest()

    @property
    def in_flight(self) -> int:
        return self.created - self.tasks.completed - sum(self.tasks.failed.values())

    def measurements(self) -> dict[str, Any]:
        """The part of the summary that is the same however the run was placed."""
        counters, tasks = self.counters, self.tasks
        return {
            "city": self._extent,
            "measured": (self._warm_up or self.measured).describe(self.now_ns),
            "tasks": {
                "created": self.created,
                "completed": tasks.completed,
                "in_flight": self.in_flight,
                "failed": tasks.failed,
                "retries": counters["retries"],
                "surplus_results": counters["surplus_results"],
                "served_by": tasks.served_by,
            },
            "response_time_s": tasks.response.describe(),
            "upload_s": {"mean": ratio(to_s(self._upload_ns), tasks.completed)},
            "queue_wait_s": self._wait.describe(),
            "compute_s": {"mean": ratio(to_s(self._compute_ns), tasks.completed)},
            "messages": {kind: asdict(self.traffic[kind]) for kind in sorted(self.traffic)},
            "association": {
                **{key: counters[key] for key in _LINK_CHANGES},
                "fleet": {key: counters[f"fleet_{key}"] for key in _LINK_CHANGES},
            },
            "v2v": {
                f"{key}_mean": ratio(counters[key], counters["neighbour_counts"])
                for key in ("neighbours", "fleet_neighbours")
            },
            "radio": describe_radio(self.scenario, counters, self.now_ns),
            "pooling": self._pooling.describe(counters, self.now_ns, tasks.served_by),
            "dispatch": self.dispatch.describe(),
            "services": self._services.describe(counters),
            "planning": {**self.planning.describe(counters), **self._sla.describe(self.open_sla_tasks)},
            "energy": self.energy.describe(tasks.completed),
            "region_floor": {
                what: {"held": counters[f"floor_{what}"], "added_s": to_s(counters[f"floor_{what}_ns"])}
                for what in ("messages", "broadcasts")
            },
        }

    def _add_tasks(self, tasks: TaskRows) -> None:
        self.tasks.add(tasks)
        self._wait.add(tasks["wait_ns"][tasks.completed])
        self._upload_ns += int((tasks["taken_ns"] - tasks["created_ns"])[tasks.completed].sum())
        self._compute_ns += int(tasks["compute_ns"][tasks.completed].sum())
        self.counters["retries"] += int(np.maximum(tasks["attempts"] - 1, 0).sum())
        self._task_hash.update(tasks.rows.astype("<i8").tobytes())

    def _add_record(self, time_ns: int, record: Record) -> None:
        if isinstance(record, SlaProgress):
            self.open_sla_tasks.add(time_ns, record)
        elif isinstance(record, CityLoad):
            self.city_load = record
        elif isinstance(record, Warned):
            self.warnings[record.text] = None
        else:
            for section in (self._pooling, self.dispatch, self._services, self.planning):
                section.add(time_ns, record)
