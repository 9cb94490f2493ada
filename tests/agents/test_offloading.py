import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogway.core.queueing import mean_wait_s
from support import POLICIES, batch_means, run


@pytest.mark.parametrize("load", [0.5, 0.8])
@pytest.mark.parametrize("servers", [1, 4])
def test_queue_matches_erlang_c(servers, load):
    service_hz = 8 / servers / load
    done = run("queue", rsus__servers=servers, rsus__service_rate_hz=service_hz, sample_period_s=5000)
    mean_s, error_s = batch_means(done.completed("queue_wait_s"))
    assert abs(mean_s - mean_wait_s(8, service_hz, servers)) < error_s < 0.3 * mean_s


scenarios = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 10**6),
        "vehicles__count": st.integers(1, 50),
        "vehicles__trip_s": st.sampled_from([3, 300]),
        "vehicles__leave_share": st.sampled_from([0, 0.8]),
        "rsus__count": st.integers(1, 6),
        "rsus__servers": st.integers(0, 3),
        "rsus__service_rate_hz": st.sampled_from([2, 20]),
        "rsus__queue_limit": st.sampled_from([0, 3, 200]),
        "rsus__spacing_m": st.sampled_from([100, 300, 900]),
        "tasks__deadline_s": st.sampled_from([0.05, 2, "inf"]),
        "tasks__timeout_s": st.sampled_from([0.02, 0.6]),
        "tasks__retries": st.integers(0, 3),
        "pooling__period_s": st.sampled_from([2, 10]),
        "dispatch__period_s": st.sampled_from([1, 5]),
        "dispatch__redispatches": st.integers(0, 2),
        "orchestration__idle_s": st.sampled_from([2, 150]),
        "network__loss": st.sampled_from([0, 0.05, 0.4, 1]),
        "network__radio": st.sampled_from(["sinr", "disc"]),
        **{f"policies__{decision}": st.sampled_from(list(names)) for decision, names in POLICIES.items()},
    }
)


@settings(max_examples=30)
@given(scenarios)
def test_every_task_is_accounted_for(keys):
    done = run("city", duration_s=12, **keys)
    counts, tasks = done.summary["tasks"], done.tasks
    assert counts["created"] == len(set(tasks["task_id"])) == len(tasks["task_id"])
    outcomes = dict(zip(*np.unique(tasks["outcome"].astype(str), return_counts=True), strict=True))
    expected = {"completed": counts["completed"], "in_flight": counts["in_flight"], **counts["failed"]}
    assert outcomes == {outcome: count for outcome, count in expected.items() if count}
    assert (tasks["attempts"] <= 1 + keys["tasks__retries"]).all()
    assert (done.completed("response_time_s") <= float(keys["tasks__deadline_s"])).all()
    oldest_s = 12 - min(float(keys["tasks__deadline_s"]), 12)
    assert (tasks["created_s"][tasks["outcome"] == "in_flight"] >= oldest_s).all()
    assert all(each["sent"] >= each["delivered"] + each["lost"] for each in done.summary["messages"].values())


@pytest.mark.parametrize("retries", [0, 2])
def test_retries_recover_what_loss_takes(retries):
    keys = {"rsus__servers": 50, "rsus__service_rate_hz": 1000, "tasks__timeout_s": 0.1}
    counts = run("queue", duration_s=1500, network__loss=0.3, tasks__retries=retries, **keys).summary["tasks"]
    expected = (1 - 0.7**2) ** (1 + retries)
    assert counts["failed"]["timeout"] / counts["created"] == pytest.approx(expected, abs=0.015)


def test_response_time_is_the_sum_of_its_parts():
    done = run("queue", duration_s=100, policies__dispatch="cloud", network__backhaul_jitter_s=0)
    network_s = (
        done.completed("response_time_s") - done.completed("queue_wait_s") - done.completed("compute_s")
    )
    assert np.percentile(network_s, [0, 95]) == pytest.approx(2 * 0.002 + 2 * 0.005 + 8 * 4500 / 1e9)
    assert set(done.completed("server_kind")) == {"cloudlet"}


def test_results_find_a_vehicle_that_has_moved_on():
    slow = {"rsus__servers": 500, "tasks__work_distribution": "fixed", "rsus__service_rate_hz": 0.05}
    patient = {"tasks__deadline_s": 25, "tasks__retries": 0}
    fast = {"map__speed_mps": 30, "vehicles__parked_share": 0, "vehicles__count": 40, "rsus__count": 16}
    local = {"policies__dispatch": "local", "policies__pooling": "none", "network__radio": "disc"}
    summary = run("city", duration_s=60, **slow, **patient, **fast, **local).summary
    assert summary["messages"]["forwarded"]["delivered"] > summary["tasks"]["completed"] / 2
    assert sum(summary["tasks"]["failed"].values()) < 0.05 * summary["tasks"]["completed"]


def test_a_policy_leaves_demand_as_it_was():
    one, other = (
        run("city", duration_s=10, vehicles__count=100, policies__association=name, policies__dispatch=rule)
        for name, rule in (("signal", "local"), ("capacity", "cloud"))
    )
    assert sorted(one.tasks["created_s"]) == sorted(other.tasks["created_s"])
    assert one.summary["digest"] != other.summary["digest"]
