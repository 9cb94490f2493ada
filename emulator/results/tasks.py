"""The tasks that ended in one stretch of time, in an order that owes nothing to shards."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from fogway.core.arrays import Bools, Floats, Ints
from fogway.core.city import City
from fogway.core.clock import NS_PER_S
from fogway.core.layout import NOBODY
from fogway.core.scenario import Scenario
from fogway.core.tasks.messages import Outcome, Server
from fogway.core.tasks.records import TASK_COLUMNS


class TaskRows:
    def __init__(self, parts: Sequence[Ints]) -> None:
        self.rows = np.concatenate([np.empty((0, len(TASK_COLUMNS)), dtype=np.int64), *parts])
        self.completed: Bools = self["outcome"] == Outcome.COMPLETED
        self.response_ns: Ints = self["finished_ns"] - self["created_ns"]

    def __getitem__(self, column: str) -> Ints:
        return self.rows[:, TASK_COLUMNS.index(column)]

    def in_order(self) -> "TaskRows":
        """By finishing time, vehicle and number. One shard's rows mostly are so already."""
        if (np.diff(self["finished_ns"]) > 0).all():
            return self
        return TaskRows([self.rows[np.lexsort((self["number"], self["vehicle"], self["finished_ns"]))]])


def task_ids(vehicles: Ints, numbers: Ints) -> Ints:
    return vehicles * 2**32 + numbers


def vehicle_names(city: City, vehicles: Ints) -> pa.Array:
    """A vehicle has its id from the trace, or else its number."""
    return pa.array(city.trace.names).take(vehicles) if city.trace else pa.array(vehicles).cast(pa.string())


def task_table(tasks: TaskRows, city: City) -> pa.Table:
    """The form of `tasks.parquet`."""
    layout, unfinished = city.layout, ~tasks.completed
    vehicles, kinds, servers = tasks["vehicle"] - layout.first_vehicle, tasks["server_kind"], tasks["server"]
    first_of_kind = np.select(
        [servers >= layout.first_vehicle, servers >= layout.rsus], [layout.first_vehicle, layout.rsus]
    )

    def seconds(nanoseconds: Ints, missing: Bools | None = None) -> pa.Array:
        return pa.array(nanoseconds / NS_PER_S, mask=missing)

    return pa.table(
        {
            "task_id": task_ids(vehicles, tasks["number"]),
            "vehicle": vehicle_names(city, vehicles),
            "outcome": pa.array([outcome.name.lower() for outcome in Outcome]).take(tasks["outcome"]),
            "attempts": tasks["attempts"],
            "created_s": seconds(tasks["created_ns"]),
            "finished_s": seconds(tasks["finished_ns"], tasks["outcome"] == Outcome.IN_FLIGHT),
            "response_time_s": seconds(tasks.response_ns, unfinished),
            "upload_s": seconds(tasks["taken_ns"] - tasks["created_ns"], unfinished),
            "queue_wait_s": seconds(tasks["wait_ns"], unfinished),
            "compute_s": seconds(tasks["compute_ns"], unfinished),
            "rsu": pa.array(tasks["origin"], mask=tasks["origin"] == NOBODY),
            "server_kind": pa.array([None, *(kind.name.lower() for kind in list(Server)[1:])]).take(kinds),
            "server": pa.array(servers - first_of_kind, mask=unfinished),
            "energy_j": _energy_j(tasks, city.scenario),
        }
    )


def _energy_j(tasks: TaskRows, scenario: Scenario) -> Floats:
    """What each task added: its uploads, and its computing if it was completed."""
    power = scenario.energy
    own_w = {Server.RSU: power.rsu_busy_w, Server.CLOUDLET: power.cloudlet_busy_w}
    busy_w = np.array([own_w.get(kind, power.vehicle_busy_w) for kind in Server])[tasks["server_kind"]]
    block_w = power.vehicle_radio_w / scenario.radio.blocks
    return np.asarray((busy_w * tasks["compute_ns"] + block_w * tasks["block_ns"]) / NS_PER_S)
