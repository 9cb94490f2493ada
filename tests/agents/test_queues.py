"""The disciplines of RSUs and cloudlets, against the closed forms of queueing theory."""

import numpy as np
import pytest

import fogway
from support import batch_means, run

QUEUE = {"rsus__servers": 1, "rsus__service_rate_hz": 10, "duration_s": 5000, "sample_period_s": 500}
"""Arrivals are 8 a second, and a unit of work takes 0.1 s."""


def agrees(values, expected, precision=0.2):
    """Within sampling error, which must be small enough to tell a wrong formula."""
    mean, half_width = batch_means(values)
    return abs(mean - expected) <= half_width <= precision * expected


@pytest.mark.parametrize("node", ["rsus", "cloudlets"])
def test_priorities_wait_as_cobham_says(node):
    classes = [("high", 0.25, 0.4, 2), ("middle", 0.25, 0.8, 1), ("low", 0.5, 0.9, 0)]
    tables = ",".join(f'{{name="{n}",share={s},work={w},priority={p}}}' for n, s, w, p in classes)
    keys = {f"{node}__discipline": "priority", "tasks__classes": f"[{tables}]"}
    if node == "cloudlets":
        keys |= {"policies__dispatch": "cloud", "cloudlets__servers": 1, "cloudlets__service_rate_hz": 10}
    found = run("queue", **QUEUE, **keys)
    residual_s, ahead = sum(8 * share * (work / 10) ** 2 for _, share, work, _ in classes), 0.0
    for name, share, work, _ in classes:
        before, ahead = ahead, ahead + 8 * share * work / 10
        assert agrees(
            found.completed("queue_wait_s", task_class=name), residual_s / (1 - before) / (1 - ahead)
        )
        assert np.mean(found.tasks["task_class"] == name) == pytest.approx(share, abs=0.01)


@pytest.mark.parametrize(
    ("law", "spread", "variance"),
    [("fixed", 0.5, 0), ("uniform", 0.9, 0.27), ("lognormal", 0.8, 0.64), ("gamma", 1.2, 1.44)],
)
def test_first_come_first_served_waits_as_pollaczek_and_khinchine_say(law, spread, variance):
    found = run("queue", **QUEUE, tasks__work=0.75, tasks__work_distribution=law, tasks__work_spread=spread)
    assert agrees(found.completed("queue_wait_s"), 0.6 * 0.075 * (1 + variance) / (2 * (1 - 0.6)))


def test_processor_sharing_slows_every_size_alike_whatever_the_distribution():
    classes = '[{name="small",work=0.25,work_distribution="fixed"},{name="large",work=1.25}]'
    found = run("queue", **QUEUE, rsus__discipline="shared", tasks__classes=classes)
    for name, compute_s in ("small", 0.025), ("large", 0.125):
        there_s = sum(found.completed(part, task_class=name) for part in ("queue_wait_s", "compute_s"))
        assert agrees(there_s, compute_s / (1 - 0.6))


def test_two_shared_servers_hold_tasks_as_long_as_erlang_c_says():
    keys = {"rsus__discipline": "shared", "duration_s": 5000, "sample_period_s": 500, "tasks__work": 0.75}
    found = run("queue", **keys)
    assert agrees(found.completed("queue_wait_s"), 0.15 * 0.6**2 / (1 - 0.6**2))


class Split:
    def place(self, task, options):
        return [each.kind for each in options].index(task.step)


def test_two_steps_side_by_side_take_what_the_fork_join_formula_says(tmp_path):
    """Two M/M/1 queues: Flatto and Hahn's (12 - rho) / 8 times the response of one."""
    steps = [{"name": "rsu", "work": 0.625}, {"name": "cloudlet", "work": 0.625}]
    instant = ("radio_latency_s", "backhaul_latency_s")
    changes = {key.replace("__", "."): value for key, value in QUEUE.items()} | {
        "duration_s": 4000,
        "policies.offloading": Split,
        "tasks.classes": [{"name": "fork", "steps": steps}],
        "cloudlets": {"servers": 1, "service_rate_hz": 10},
        "network": {**dict.fromkeys(instant, 1e-6), "backhaul_jitter_s": 0, "backhaul_rate_bps": 1e12},
    }
    found = fogway.run("queue", changes, out=tmp_path / "run", engine="inline")
    free_s, ends_s = {"rsu": 0.0, "cloudlet": 0.0}, {}
    for step in found.table("steps").drop_null().sort_by("placed_s").to_pylist():  # Lindley's recursion
        free_s[step["step"]] = max(free_s[step["step"]], step["placed_s"]) + step["compute_s"]
        ends_s[step["task_id"]] = max(ends_s.get(step["task_id"], 0), free_s[step["step"]])
    tasks = found.tasks.drop_null()
    errors_s = tasks["finished_s"].to_numpy() - [ends_s[each] for each in tasks["task_id"].to_pylist()]
    assert np.quantile(np.abs(errors_s), 0.999) < 1e-5
    assert agrees(tasks["response_time_s"].to_numpy(), (12 - 0.5) / 8 / (16 - 8), precision=0.08)


def replayed(tmp_path, rows, **keys):
    (tmp_path / "tasks.csv").write_text("time,work,deadline,priority\n" + "\n".join(rows))
    lone = {"duration_s": 30, "warmup_s": 0, "drain_s": 0, "rsus__servers": 1, "rsus__service_rate_hz": 1}
    tasks = run("queue", tasks__file=tmp_path / "tasks.csv", **lone | keys).tasks
    order = np.argsort(tasks["created_s"])
    return [
        round(each) if each == each else cause
        for each, cause in zip(tasks["response_time_s"][order], tasks["outcome"][order], strict=True)
    ]


@pytest.mark.parametrize(
    ("discipline", "keys", "expected"),
    [
        ("fifo", {}, [4, 5, 6, "deadline"]),
        ("priority", {}, [4, "deadline", 4, "deadline"]),
        ("edf", {}, [4, "deadline", 7, 2]),
        ("shared", {}, [9, 6, 6, "deadline"]),
        ("priority", {"rsus__queue_limit": 1}, [4, "queue_full", 4, "queue_full"]),
    ],
)
def test_a_case_worked_by_hand(tmp_path, discipline, keys, expected):
    """Shared, by the time 3: 1 + 1/2 + 1/3, 1/2 + 1/3 and 1/3 are done. The last task leaves at 5.5."""
    rows = ["0,4,20,0", "1,2,6.9,1" if discipline == "shared" else "1,2,5.5,1", "2,2,20,2", "3,1,2.5,0"]
    assert replayed(tmp_path, rows, rsus__discipline=discipline, **keys) == expected


@pytest.mark.parametrize(
    ("discipline", "key", "behind"), [("priority", "priority", -1), ("edf", "deadline_s", 30)]
)
def test_requests_to_services_obey_the_discipline(discipline, key, behind):
    """Tasks keep the servers busy, and requests either go ahead of them or stand behind them."""
    service = '[{name="s",input_bytes=200,state_bytes=1000,compute_s=0.001,deadline_s=5,priority=0.5}]'
    keys = {
        "vehicles__count": 20,
        "duration_s": 20,
        "rsus__beacon_period_s": 1,
        "step_s": 0.1,
        "warmup_s": 0,
        "drain_s": 0,
    }
    keys |= {
        "services__rate_hz": 1,
        "services__catalogue": service,
        "rsus__discipline": discipline,
        "tasks__rate_hz": 1.42,
    }
    keys |= {
        "rsus__servers": 1,
        "rsus__service_rate_hz": 30,
        "tasks__work_distribution": "fixed",
        "sample_period_s": 5,
    }
    waits_s = [
        run("queue", **keys, **{f"tasks__{key}": value}).summary["services"]["by_service"]["s"][
            "queue_wait_mean_s"
        ]
        for value in (behind, 2)
    ]
    assert waits_s[0] == pytest.approx(1 / 60, rel=0.25) and waits_s[1] > 5 * waits_s[0]
