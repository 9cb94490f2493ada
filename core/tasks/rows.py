"""The rows of tasks that have ended, and the table that is made of them."""

from collections.abc import Mapping, Sequence

import numpy as np

from fogway.core.arrays import Bools, Floats, Ints
from fogway.core.city import City
from fogway.core.clock import NS_PER_S
from fogway.core.figures import Period
from fogway.core.layout import NOBODY
from fogway.core.scenario import Scenario
from fogway.core.tables import Columns, Numbers, Texts, task_ids, vehicle_names
from fogway.core.tasks.messages import Outcome, Server
from fogway.core.tasks.records import TASK_COLUMNS, TASK_TABLE


def unpack(rows: Mapping[str, bytes]) -> Ints:
    """The tasks' rows among the packed rows of all tables."""
    return np.frombuffer(rows.get(TASK_TABLE, b""), dtype=np.int64).reshape(-1, len(TASK_COLUMNS))


class TaskRows:
    def __init__(self, parts: Sequence[Ints]) -> None:
        self.rows: Ints = parts[0] if len(parts) == 1 else np.concatenate([unpack({}), *parts])
        self.completed: Bools = self["outcome"] == Outcome.COMPLETED
        self.response_ns: Ints = self["finished_ns"] - self["created_ns"]

    @staticmethod
    def of(period: Period) -> "TaskRows":
        """The tasks that ended in a period, in an order that depends on the shards."""
        return TaskRows([unpack(period.rows)])

    def __getitem__(self, column: str) -> Ints:
        return self.rows[:, TASK_COLUMNS.index(column)]

    def in_order(self) -> "TaskRows":
        """By finishing time, vehicle and number.

        Each shard's rows are nearly in that order, which a stable sort by time alone makes use of. Only the
        few tasks that ended at the same instant as another need the other two keys.
        """
        finished_ns = self["finished_ns"]
        if (np.diff(finished_ns) > 0).all():
            return self
        order = np.argsort(finished_ns, kind="stable")
        ties = np.flatnonzero(np.diff(finished_ns[order]) == 0)
        places = np.union1d(ties, ties + 1)
        tied = order[places]
        order[places] = tied[np.lexsort((self["number"][tied], self["vehicle"][tied], finished_ns[tied]))]
        return TaskRows([self.rows.take(order, axis=0)])


def task_columns(tasks: TaskRows, city: City) -> Columns:
    """The form of `tasks.parquet`."""
    layout, unfinished = city.layout, ~tasks.completed
    vehicles, kinds, servers = tasks["vehicle"] - layout.first_vehicle, tasks["server_kind"], tasks["server"]
    first_of_kind = np.select(
        [servers >= layout.first_vehicle, servers >= layout.rsus], [layout.first_vehicle, layout.rsus]
    )

    def seconds(nanoseconds: Ints, missing: Bools | None = None) -> Numbers:
        return Numbers(nanoseconds / NS_PER_S, missing)

    return {
        "task_id": Numbers(task_ids(vehicles, tasks["number"])),
        "vehicle": vehicle_names(city, vehicles),
        "outcome": Texts(tasks["outcome"], [outcome.name.lower() for outcome in Outcome]),
        "attempts": Numbers(tasks["attempts"]),
        "created_s": seconds(tasks["created_ns"]),
        "finished_s": seconds(tasks["finished_ns"], tasks["outcome"] == Outcome.IN_FLIGHT),
        "response_time_s": seconds(tasks.response_ns, unfinished),
        "upload_s": seconds(tasks["taken_ns"] - tasks["created_ns"], unfinished),
        "queue_wait_s": seconds(tasks["wait_ns"], unfinished),
        "compute_s": seconds(tasks["compute_ns"], unfinished),
        "rsu": Numbers(tasks["origin"], tasks["origin"] == NOBODY),
        "server_kind": Texts(kinds, [None, *(kind.name.lower() for kind in list(Server)[1:])]),
        "server": Numbers(servers - first_of_kind, unfinished),
        "energy_j": Numbers(_energy_j(tasks, city.scenario)),
    }


def _energy_j(tasks: TaskRows, scenario: Scenario) -> Floats:
    """What each task added: its uploads, and its computing if it was completed."""
    power = scenario.energy
    own_w = {Server.RSU: power.rsu_busy_w, Server.CLOUDLET: power.cloudlet_busy_w}
    busy_w = np.array([own_w.get(kind, power.vehicle_busy_w) for kind in Server])[tasks["server_kind"]]
    block_w = power.vehicle_radio_w / scenario.radio.blocks
    return np.asarray((busy_w * tasks["compute_ns"] + block_w * tasks["block_ns"]) / NS_PER_S)
