"""Offloading: each place, applications, and what a vehicle may know."""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fogway
from fogway.agents.tasks.computer import Computer
from fogway.core.offloading.messages import FavourDone
from fogway.core.tasks.records import TASKS_CREATED
from fogway.emulator.runner import Execution, run_city
from fogway.emulator.scenario.build import build_city
from support import city_of, roles_of, stepping, tap_messages

SHORT = {"duration_s": 8, "warmup_s": 0, "drain_s": 0, "vehicles.count": 40, "vehicles.lead_in_s": 0}
STILL = {"duration_s": 30, "warmup_s": 0, "drain_s": 0, "step_s": 0.1, "tasks.rate_hz": 0.05}
"""For `queue`: parked cars on a radio without rates, and hardly any load."""


def ran(source, changes, **named):
    with tempfile.TemporaryDirectory() as folder:
        run = fogway.run(source, changes, out=Path(folder, "run"), engine="inline", **named)
        return run.summary, run.tasks.to_pylist(), run.table("steps").to_pylist()


class Prefers:
    """The first option of the kind that the step is named for, or else of the given kind."""

    def __init__(self, kind=""):
        self.kind = kind

    def place(self, task, options, memory):
        wanted = self.kind or task.step.rstrip("0123456789")
        return next((at for at, each in enumerate(options) if each.kind == wanted), 0)


def chain(*places, output_bytes=50_000):
    names = [f"{place}{at}" for at, place in enumerate(places)]
    steps = [
        {"name": name, "after": names[:at][-1:], "output_bytes": output_bytes}
        for at, name in enumerate(names)
    ]
    return [{"name": "chain", "steps": steps}]


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    seed=st.integers(1, 1000),
    policy=st.sampled_from(["random", "hedged", "bandit", "rsu"]),
    loss=st.sampled_from([0, 0.1, 0.4]),
    fault=st.sampled_from(["rsu", "cloudlet", "link", "surge"]),
    discipline=st.sampled_from(["fifo", "priority", "edf", "shared"]),
    pooling=st.sampled_from(["none", "greedy"]),
)
def test_every_task_and_every_step_is_accounted_for(seed, policy, loss, fault, discipline, pooling):
    changes = SHORT | {"seed": seed, "policies.offloading": policy, "network.loss": loss, "duration_s": 6}
    changes |= {"faults": [{"kind": fault, "mean_gap_s": 1, "duration_s": 1}], "policies.pooling": pooling}
    changes |= {
        "rsus.discipline": discipline,
        "rsus.queue_limit": 5,
        "offloading.queue_limit": 2,
        "map.speed_mps": 40,
    }
    changes |= {"vehicles.trip_s": 3, "vehicles.leave_share": 0.7, "network.v2v_range_m": 80}
    summary, tasks, steps = ran("offloading", changes)
    assert len({each["task_id"] for each in tasks}) == len(tasks) == summary["counters"][TASKS_CREATED] > 200
    by_task = {each["task_id"]: [] for each in tasks}
    for step in steps:
        by_task[step["task_id"]].append(step)
    for task in tasks:
        its = {each["step"]: each for each in by_task[task["task_id"]]}
        names = ["classify", "extract", "match", "merge"] if task["task_class"] == "map" else [None]
        assert sorted(each["step"] for each in by_task[task["task_id"]]) == names
        outcomes = {each["outcome"] for each in its.values()}
        assert outcomes == {"completed"} if task["outcome"] == "completed" else task["outcome"] in outcomes
        assert task["vehicle_energy_j"] == pytest.approx(
            sum(each["vehicle_energy_j"] for each in its.values())
        )
        if len(its) > 1 and its["merge"]["place"]:
            assert its["merge"]["placed_s"] == max(its[each]["finished_s"] for each in ("match", "classify"))
            assert its["match"]["placed_s"] == its["classify"]["placed_s"] == its["extract"]["finished_s"]


@pytest.mark.parametrize(
    ("kind", "way_s", "rate_hz"),
    [
        ("own", 0, 4),
        ("neighbour", 0.004, 4),
        ("rsu", 0.004, 5),
        ("cloudlet", 0.014, 40),
        ("cloud", 0.164, 80),
    ],
)
def test_an_idle_place_takes_its_latency_and_its_computing_time_and_the_vehicle_expects_that(
    kind, way_s, rate_hz
):
    changes = STILL | {
        "policies.offloading": Prefers(kind),
        "cloud": {"servers": 1, "clock_ghz": 8, "latency_s": 0.08},
    }
    changes |= {"vehicles.clock_ghz": 0.4, "pooling.resource_spread": 0, "offloading.willing_share": 1}
    changes |= {"vehicles.hello_period_s": 1, "network.v2v_range_m": 1e4, "network.backhaul_jitter_s": 0}
    changes |= {
        "tasks": {"cycles": 2e7, "work_distribution": "fixed", "size_bytes": 100, "result_bytes": 100}
    }
    _, tasks, steps = ran("queue", changes)
    assert len(there := [each for each in steps if each["server_kind"] == kind]) >= len(tasks) - 2 > 5
    for column in "response_time_s", "expected_time_s":
        assert np.median([each[column] for each in there]) == pytest.approx(way_s + 0.2 / rate_hz, abs=1e-5)
    assert all(each["vehicle_energy_j"] == pytest.approx(0.05 * 7.2) for each in there if kind == "own")


@pytest.mark.parametrize("policy", ["own", "random", "fastest", "own-first", "lyapunov", "bandit", "hedged"])
def test_each_policy_runs_in_a_scenario_without_beacons_hellos_or_deadlines(policy):
    summary, tasks, _ = ran("queue", {"duration_s": 60, "warmup_s": 0, "policies.offloading": policy})
    assert not summary["tasks"]["failed"] and len(tasks) > 400


@pytest.mark.parametrize(
    ("places", "by_radio"),
    [
        (("rsu", "cloudlet", "rsu"), 1),
        (("rsu", "own"), 1),
        (("own", "rsu"), 2),
        (("cloudlet", "neighbour"), 3),
    ],
)
def test_data_between_steps_goes_by_radio_only_where_it_must(places, by_radio):
    """`by_radio` counts the outputs that a vehicle sends or receives, the last one included."""
    sizes = Counter()
    changes = STILL | {
        "policies.offloading": Prefers(),
        "tasks.classes": chain(*places),
        "tasks.size_bytes": 100,
    }
    changes |= {"vehicles.hello_period_s": 0.1, "network.v2v_range_m": 1e4, "offloading.willing_share": 1}
    with tempfile.TemporaryDirectory() as folder:
        built = build_city(fogway.Scenario("queue", changes)._checked)
        run_city(built, Execution("inline", log_messages=True), Path(folder))
        run = fogway.Run(folder)
        done = {
            each["task_id"]
            for each in run.tasks.to_pylist()
            if each["outcome"] == "completed" and each["created_s"] > 1
        }
        for hop in run.table("messages").to_pylist():
            if hop["task_id"] in done and hop["bytes"] == 50_000:
                sizes[hop["task_id"]] += "vehicle" in hop["sender"] + hop["receiver"]
    assert len(done) > 5 and set(sizes.values()) == {by_radio}


def test_an_output_is_lost_with_the_rsu_that_keeps_it(tmp_path):
    (tmp_path / "tasks.csv").write_text("time\n1\n10\n")
    steps = [
        {"name": "rsu", "work": 0.1},
        {"name": "own", "work": 40},
        {"name": "rsu2", "after": ["rsu", "own"]},
    ]
    changes = STILL | {"policies.offloading": Prefers(), "tasks.classes": [{"name": "join", "steps": steps}]}
    changes |= {"tasks.file": tmp_path / "tasks.csv", "tasks.work_distribution": "fixed"}
    changes |= {"faults": [{"kind": "rsu", "start_s": 1.5, "duration_s": 0.1}]}
    assert [each["outcome"] for each in ran("queue", changes)[1]] == ["server_down", "completed"]


def test_a_neighbours_result_comes_straight_or_through_rsus_or_the_task_fails_with_its_cause(monkeypatch):
    changes = SHORT | {"policies.offloading": Prefers("neighbour"), "duration_s": 15, "map.speed_mps": 30}
    changes |= {
        "network.radio": "disc",
        "network.v2v_range_m": 60,
        "network.range_m": 500,
        "vehicles.parked_share": 0,
    }
    changes |= {
        "tasks": {"classes": [], "rate_hz": 0.2, "work": 20, "deadline_s": 10},
        "offloading.willing_share": 1,
    }
    summary, tasks, _ = ran("offloading", changes)
    carried, served = summary["counters"]["results_through_rsus"], summary["tasks"]["served_by"]["neighbour"]
    assert 5 < carried <= served and summary["tasks"]["failed"].keys() <= {
        "unreachable",
        "deadline",
        "server_left",
    }
    assert summary["tasks"]["failed"]["unreachable"] > 0
    tap_messages(
        monkeypatch, lambda shard, now, sender, target, sent: not isinstance(sent, FavourDone) or target > 8
    )
    cut = ran("offloading", changes | {"duration_s": 25})[1]
    by_id = {each["task_id"]: each["outcome"] for each in cut}
    lost = [by_id[each["task_id"]] for each in tasks if each["server_kind"] == "neighbour"]
    assert Counter(lost)["server_left"] >= carried - 3 and "completed" in lost


def test_a_car_has_one_computer_for_itself_its_neighbours_and_its_community():
    keys = {
        "policies__offloading": "random",
        "policies__pooling": "greedy",
        "rsus__servers": 0,
        "duration_s": 14,
    }
    city = city_of(
        "offloading", **keys, vehicles__count=30, vehicles__parked_share=1, tasks__rate_hz=8, map__side_m=300
    )
    for now_ns, shard, _ in stepping(city, 1):
        busy_ns = [shard.endpoint(car).meter.busy_ns for car in roles_of(shard, Computer)]
        assert max(busy_ns) <= now_ns
    assert max(busy_ns) > 0.8 * now_ns
    served = ran(
        "offloading",
        {key.replace("__", "."): value for key, value in keys.items()} | SHORT | {"duration_s": 14},
    )[0]["tasks"]["served_by"]
    assert min(served["own"], served["neighbour"], served["parked"] + served["passing"]) > 0


class Witness:
    def place(self, task, options, memory):
        assert options[0].kind == "own" and len({each.node for each in options}) == len(options)
        for each in options[1:]:
            assert 0 < each.age_s < 2.7 and each.time_s == pytest.approx(
                each.transfer_s + each.wait_s + each.compute_s
            )
        if task.now_s > 5:
            assert "cloudlet" not in [each.kind for each in options]
        memory[task.number, task.step] = options[at := int(task.draw * len(options))].node
        return at

    def learn(self, task, option, result, memory):
        assert memory.pop((task.number, task.step)) == option.node
        assert (
            result.on_time == (result.outcome == "completed")
            and result.response_time_s <= task.deadline_s + 1e-9
        )


def test_options_rest_on_old_news_and_each_choice_is_learnt_from_once():
    faults = [{"kind": "cloudlet", "number": each, "start_s": 2} for each in range(2)]
    summary, _, steps = ran("offloading", SHORT | {"policies.offloading": Witness, "faults": faults})
    assert all(each["chosen"] for each in summary["measured"]["by_place"].values())
    assert sum(each["chosen"] for each in summary["measured"]["by_place"].values()) == sum(
        bool(each["place"]) for each in steps
    )


def test_the_figures_by_class_and_by_place_are_those_of_the_tables():
    summary, tasks, steps = ran("offloading", SHORT | {"policies.offloading": "random", "warmup_s": 2})
    created_s = {each["task_id"]: each["created_s"] for each in tasks}
    for name, rows, column in ("by_class", tasks, "task_class"), ("by_place", steps, "place"):
        for group, figures in summary["measured"][name].items():
            its = [each for each in rows if each[column] == group and created_s[each["task_id"]] >= 2]
            times_s = [each["response_time_s"] for each in its if each["outcome"] == "completed"]
            assert figures["on_time_share"] == pytest.approx(len(times_s) / len(its))
            assert figures["response_time_s"]["mean"] == pytest.approx(np.mean(times_s))
            assert figures["vehicle_energy_j"] == pytest.approx(
                np.mean([each["vehicle_energy_j"] for each in its])
            )
    assert all(0 <= each[axis] <= 600 for each in tasks for axis in ("x_m", "y_m"))


def test_lyapunov_keeps_its_budget_and_buys_time_with_a_larger_one():
    changes = {
        "duration_s": 300,
        "policies.offloading": "lyapunov",
        "vehicles.clock_ghz": 2,
        "rsus.servers": 8,
    }
    changes |= {"offloading.lyapunov_weight": 2, "cloudlets.clock_ghz": 0.5, "warmup_s": 30}
    low, high = (
        ran("queue", changes | {"offloading.energy_budget_w": each})[0]["measured"] for each in (0.1, 1)
    )
    assert low["vehicle_energy_j"] == pytest.approx(0.1, rel=0.05) and high["vehicle_energy_j"] > 0.3
    assert high["response_time_s"]["mean"] < 0.6 * low["response_time_s"]["mean"]


def test_the_bandit_finds_the_quicker_kind_of_server():
    changes = {
        "duration_s": 120,
        "policies.offloading": "bandit",
        "warmup_s": 60,
        "drain_s": 2,
        "step_s": 0.5,
    }
    changes |= {
        "vehicles.hello_period_s": 1,
        "network.v2v_range_m": 1e4,
        "tasks.deadline_s": 1,
        "rsus.servers": 8,
    }
    for rsu_ghz, car_ghz, best in (5, 0.3, "rsu"), (0.3, 5, "neighbour"):
        summary = ran("queue", changes | {"rsus.clock_ghz": rsu_ghz, "vehicles.clock_ghz": car_ghz})[0]
        assert summary["measured"]["by_place"][best]["chosen_share"] > 0.85


def test_tasks_are_charged_the_energy_that_the_cars_spent_and_pay_for_their_work():
    changes = SHORT | {"policies.offloading": "own", "tasks.rate_hz": 8}
    summary, tasks, _ = ran("offloading", changes)
    spent_j = summary["energy"]["by_kind"]["vehicle"]["compute_busy_j"]
    assert (
        sum(each["vehicle_energy_j"] for each in tasks) == pytest.approx(spent_j)
        and summary["tasks"]["in_flight"] > 20
    )
    changes = STILL | {
        "policies.offloading": Prefers("cloudlet"),
        "tasks.work_distribution": "fixed",
        "tasks.work": 3,
    }
    assert ran("queue", changes | {"drain_s": 1})[0]["measured"]["price_mu"] == pytest.approx(3 * 1.5)


class ChecksItsBudget:
    def place(self, task, options):
        share = {"extract": 0.2, "match": 5 / 6, "classify": 5 / 6, "merge": 1}[task.step]
        assert task.budget_s == pytest.approx(share * task.deadline_s)
        return 0


def test_a_steps_budget_is_its_share_of_the_chain_also_where_a_table_gives_the_work(tmp_path):
    (tmp_path / "tasks.csv").write_text("time,class,work\n1,map,0.05\n")
    changes = SHORT | {
        "duration_s": 2,
        "tasks.file": tmp_path / "tasks.csv",
        "policies.offloading": ChecksItsBudget,
    }
    assert ran("offloading", changes)[0]["tasks"]["completed"] == 1
