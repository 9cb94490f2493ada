"""The rows of `tasks.parquet` and `messages.parquet` say what the shards emitted."""

from collections import Counter

import numpy as np
import pyarrow.parquet as pq
import pytest

from fogway.core.layout import NOBODY
from fogway.core.network.port import LOST
from fogway.core.tasks.messages import Outcome, Server
from fogway.core.tasks.records import TASK_COLUMNS
from fogway.core.tasks.rows import unpack


@pytest.fixture(scope="module")
def run(recordings):
    return recordings["completed"]


def task_row(run, task):
    first, power = run.city.layout.first_vehicle, run.scenario.energy
    outcome, kind = Outcome(task["outcome"]).name.lower(), Server(task["server_kind"]).name.lower()
    if_completed = {
        "response_time_s": (task["finished_ns"] - task["created_ns"]) / 1e9,
        "upload_s": (task["taken_ns"] - task["created_ns"]) / 1e9,
        "queue_wait_s": task["wait_ns"] / 1e9,
        "compute_s": task["compute_ns"] / 1e9,
        "server": run.city.layout.name(task["server"])[1] if outcome == "completed" else None,
    }
    busy_w = {"rsu": power.rsu_busy_w, "cloudlet": power.cloudlet_busy_w}.get(kind, power.vehicle_busy_w)
    on_air_s = task["block_ns"] / 1e9 / run.scenario.radio.blocks
    return {
        "task_id": (task["vehicle"] - first) << 32 | task["number"],
        "vehicle": str(task["vehicle"] - first),
        "outcome": outcome,
        "attempts": task["attempts"],
        "created_s": task["created_ns"] / 1e9,
        "finished_s": None if outcome == "in_flight" else task["finished_ns"] / 1e9,
        "rsu": None if task["origin"] == NOBODY else task["origin"],
        "server_kind": None if kind == "none" else kind,
        "energy_j": pytest.approx(busy_w * task["compute_ns"] / 1e9 + power.vehicle_radio_w * on_air_s),
        "task_class": "default",
        **{axis: np.int64(task[axis]).view(float) for axis in ("x_m", "y_m")},
        "vehicle_energy_j": pytest.approx(power.vehicle_radio_w * on_air_s),
        **(if_completed if outcome == "completed" else dict.fromkeys(if_completed)),
    }


def test_each_task_has_its_row_in_the_order_of_their_ends(run):
    emitted = [row for sample in [*run.between(), *run.last] for row in unpack(sample.rows).tolist()]
    tasks = [dict(zip(TASK_COLUMNS, row, strict=True)) for row in emitted]
    tasks.sort(key=lambda task: (task["finished_ns"], task["vehicle"], task["number"]))
    for row, task in zip(pq.read_table(run.path / "tasks.parquet").to_pylist(), tasks, strict=True):
        assert row == task_row(run, task)


def test_each_message_has_its_row_in_the_order_of_sending(run):
    layout = run.city.layout
    names = {NOBODY: None} | {agent: "{} {}".format(*layout.name(agent)) for agent in range(layout.agents)}
    outages = [each for each in run.scenario.faults if each.kind != "surge"]
    down_s = {
        f"{each.kind} {each.number}": (each.start_s, each.start_s + each.duration_s) for each in outages
    }
    emitted = [row for sample in run.between() for row in sample.logged.rows.tolist()]
    emitted.sort(key=lambda row: (row[0], row[2]))
    expected, fates = [], Counter()
    for sent_ns, arrives_ns, sender, receiver, size_bytes, vehicle, task, _ in emitted:
        from_s, to_s = down_s.get(names[receiver], (0, 0))
        fate = "receiver_down" if from_s <= arrives_ns / 1e9 < to_s else "delivered"
        fate = "lost" if arrives_ns == LOST else "broadcast" if receiver == NOBODY else fate
        fates[fate] += 1
        expected.append(
            {
                "sent_s": sent_ns / 1e9,
                "arrives_s": None if fate == "lost" else arrives_ns / 1e9,
                "sender": names[sender],
                "receiver": names[receiver],
                "bytes": size_bytes,
                "fate": fate,
                "about": names[vehicle],
                "task_id": None if task == NOBODY else (vehicle - layout.first_vehicle) << 32 | task,
            }
        )
    assert len(fates) == 4
    rows = pq.read_table(run.path / "messages.parquet").drop_columns("type").to_pylist()
    for row, each in zip(rows, expected, strict=True):
        assert row == each
