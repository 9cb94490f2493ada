"""The form of `messages.parquet`, the optional log of every message."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from fogway.core.arrays import Ints
from fogway.core.city import City
from fogway.core.clock import NS_PER_S
from fogway.core.layout import NOBODY
from fogway.core.network.port import LOST
from fogway.core.tables import task_ids, vehicle_names
from fogway.emulator.engine.message_log import LOG_COLUMNS, UNFINISHED, Logged
from fogway.emulator.results.columns import arrow_array
from fogway.emulator.results.interval import message_name

MESSAGES = "messages.parquet"
_FATES = ("delivered", "lost", "receiver_down", "broadcast", "unfinished")


def message_table(parts: Sequence[Logged], city: City) -> pa.Table:
    """In the order in which their fates were known. One shard logs all that ties in it."""
    rows, kinds = Logged.join(parts)
    log = dict(zip(LOG_COLUMNS, rows.T, strict=True))
    scheduling_cells = np.where(log["logged_ns"] > log["sent_ns"], log["receiver"], NOBODY)
    order = np.lexsort((scheduling_cells, log["sent_ns"], log["sender"], log["logged_ns"]))
    sent_ns, arrives_ns, senders, receivers, sizes, vehicles, tasks, _ = rows[order].T
    fates = np.select([arrives_ns == LOST, receivers == NOBODY, arrives_ns == UNFINISHED], [1, 3, 4])
    for node, spans in city.downtime.items():
        theirs = np.flatnonzero((receivers == node) & (arrives_ns >= 0))
        fates[theirs] = 2 * (np.searchsorted(np.ravel(spans), arrives_ns[theirs], side="right") % 2)
    return pa.table(
        {
            "sent_s": sent_ns / NS_PER_S,
            "arrives_s": pa.array(arrives_ns / NS_PER_S, mask=arrives_ns < 0),
            "type": pa.array(map(message_name, kinds), pa.string()).take(order),
            "sender": _names(city, senders),
            "receiver": _names(city, receivers),
            "bytes": sizes,
            "fate": pa.array(_FATES).take(fates),
            "about": _names(city, vehicles),
            "task_id": pa.array(task_ids(vehicles - city.layout.first_vehicle, tasks), mask=tasks == NOBODY),
        }
    )


def _names(city: City, agents: Ints) -> pa.Array:
    """Such as "rsu 3" and "vehicle 17"."""
    distinct, rows = np.unique(agents, return_inverse=True)
    layout = city.layout
    driven = distinct[(distinct >= layout.first_vehicle) & (distinct < layout.first_fog)]
    names = arrow_array(vehicle_names(city, driven - layout.first_vehicle)).to_pylist()
    ids = dict(zip(driven.tolist(), names, strict=True))

    def name(agent: int) -> str:
        kind, number = layout.name(agent)
        return f"{kind} {ids.get(agent, number)}"

    return pa.array([None if each == NOBODY else name(each) for each in distinct.tolist()], pa.string()).take(
        rows
    )
