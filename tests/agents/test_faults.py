import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogway.emulator.errors import InputError
from fogway.emulator.runner import Execution
from support import city_of, run

STILL = {"vehicles__parked_share": 1, "vehicles__leave_share": 0, "vehicles__bus_share": 0}
TASKS_ONLY = {"planning__user_share": 0, "services__rate_hz": 0, "orchestration__idle_s": "inf"}
BARE = {**STILL, **TASKS_ONLY, "policies__pooling": "none", "vehicles__hello_period_s": "inf"}


def toml(*faults):
    tables = (", ".join(f"{key}={json.dumps(value)}" for key, value in each.items()) for each in faults)
    return "[" + ", ".join("{" + each + "}" for each in tables) + "]"


def during(done, start_s, end_s):
    return (done.tasks["created_s"] >= start_s) & (done.tasks["created_s"] < end_s)


def share_completed(done, start_s, end_s):
    return np.mean(done.tasks["outcome"][during(done, start_s, end_s)] == "completed")


def assert_accounted_for(done):
    counts, tasks = done.summary["tasks"], done.tasks
    assert counts["created"] == len(set(tasks["task_id"])) == len(tasks["task_id"])
    assert counts["completed"] == np.sum(tasks["outcome"] == "completed")
    assert counts["in_flight"] == np.sum(tasks["outcome"] == "in_flight")
    assert (tasks["created_s"][tasks["outcome"] == "in_flight"] >= done.summary["sim_seconds"] - 2).all()


def test_the_share_completed_recovers_after_an_rsu_fails():
    fault = {"kind": "rsu", "number": 1, "start_s": 6, "duration_s": 8}
    done = run("city", vehicles__count=120, rsus__count=4, duration_s=24, faults=toml(fault), **TASKS_ONLY)
    before = share_completed(done, 2, 5)
    assert share_completed(done, 6, 8) < before - 0.05
    assert share_completed(done, 16, 22) > before - 0.02 > 0.9
    assert 1 not in done.tasks["rsu"][during(done, 6, 12)]
    assert 1 in done.tasks["rsu"][during(done, 16, 22)]
    assert_accounted_for(done)


def test_the_share_completed_recovers_after_a_regional_agent_fails():
    """Only a plan sends tasks from the busy RSUs to the idle ones, and the cloudlet is of no help."""
    keys = {
        "tasks__unevenness": 1,
        "rsus__servers": 2,
        "cloudlets__servers": 1,
        "cloudlets__service_rate_hz": 1,
    }
    fault = {"kind": "regional", "number": 0, "start_s": 10, "duration_s": 10}
    city = {"vehicles__count": 100, "rsus__count": 4, "regions__count": 1, "dispatch__period_s": 1}
    done = run("city", duration_s=32, faults=toml(fault), **city, **keys, **BARE)
    before = share_completed(done, 6, 10)
    assert share_completed(done, 14, 20) < before - 0.1
    assert share_completed(done, 25, 30) > before - 0.03 > 0.9
    assert_accounted_for(done)


@pytest.mark.parametrize("fault", [{"kind": "cloudlet"}, {"kind": "link", "of": "cloudlet"}])
def test_an_rsu_serves_what_it_cannot_get_to_its_cloudlet(fault):
    faults = toml({**fault, "start_s": 10, "duration_s": 10})
    done = run("queue", duration_s=30, policies__dispatch="cloud", rsus__service_rate_hz=100, faults=faults)
    kinds = [set(done.tasks["server_kind"][during(done, *span)]) for span in ((0, 9), (10, 19.9), (20, 29))]
    assert kinds == [{"cloudlet"}, {"rsu"}, {"cloudlet"}]


def test_a_slow_link_takes_so_many_times_as_long():
    faults = toml({"kind": "link", "start_s": 10, "slowdown": 7})
    done = run(
        "queue", duration_s=20, policies__dispatch="cloud", network__backhaul_jitter_s=0, faults=faults
    )
    wired_s = done.tasks["response_time_s"] - done.tasks["queue_wait_s"] - done.tasks["compute_s"] - 2 * 0.002
    assert np.median(wired_s[during(done, 10, 19)]) == pytest.approx(
        7 * np.median(wired_s[during(done, 0, 9)])
    )


def test_a_surge_multiplies_the_tasks_in_one_place_and_leaves_the_others():
    keys = {"vehicles__count": 100, "rsus__count": 4, "duration_s": 12, **BARE}
    surge = {"kind": "surge", "number": 2, "start_s": 2, "duration_s": 8, "factor": 4, "radius_m": 200}
    calm, done, city = run("city", **keys), run("city", faults=toml(surge), **keys), city_of("city", **keys)
    near = np.flatnonzero(np.linalg.norm(city.mobility().at(0).points - city.layout.sites[2], axis=1) <= 200)
    extra = ~np.isin(done.tasks["created_s"], calm.tasks["created_s"])
    assert (~extra).sum() == len(calm.tasks["created_s"])
    assert set(done.tasks["vehicle"][extra].astype(int)) == set(near)
    assert during(done, 2, 10)[extra].all()
    assert extra.sum() == pytest.approx(3 * 8 * len(near), rel=0.12)


def test_random_faults_keep_their_mean_gap_and_follow_the_seed():
    def starts_s(seed):
        faults = toml({"kind": "rsu", "mean_gap_s": 3, "duration_s": 1})
        return [
            each.start_ns / 1e9 for each in city_of("queue", duration_s=8000, seed=seed, faults=faults).faults
        ]

    assert np.diff(starts_s(1)).mean() == pytest.approx(4, rel=0.05)
    assert starts_s(1) == starts_s(1) != starts_s(2)


often = st.fixed_dictionaries(
    {"mean_gap_s": st.sampled_from([0.5, 3]), "duration_s": st.sampled_from([0.01, 1, 4])}
)
kinds = st.sampled_from(
    [{"kind": each} for each in ("rsu", "rsu", "cloudlet", "regional", "surge")]
    + [{"kind": "link", "of": each} for each in ("rsu", "cloudlet", "regional", "region")]
    + [{"kind": "link", "slowdown": 100}]
)


@settings(max_examples=7)
@given(st.lists(st.builds(dict.__or__, kinds, often), min_size=3, max_size=6), st.integers(0, 999))
def test_any_faults_keep_the_promises(faults, seed):
    brisk = {"pooling__period_s": 2, "dispatch__period_s": 1, "services__rate_hz": 2, "migration__slot_s": 1}
    city = {"vehicles__count": 30, "vehicles__buses": 4, "rsus__count": 4, "regions__count": 2}
    keys = {
        "seed": seed,
        "faults": toml(*faults),
        "duration_s": 12,
        "orchestration__idle_s": 2,
        **brisk,
        **city,
    }
    one, split = (
        run("city", Execution("inline", shards), planning__history_days=0, **keys) for shards in (1, 2)
    )
    assert one.summary["digest"] == split.summary["digest"]
    assert one.summary["energy"] == split.summary["energy"]
    assert one.summary["pooling"]["double_payments"] == 0
    assert all(each["sent"] >= each["delivered"] + each["lost"] for each in one.summary["messages"].values())
    assert_accounted_for(one)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"kind": "rsu", "number": 1}, "entry 0: there is no rsu 1"),
        ({"kind": "flood"}, "entry 0.kind"),
        ({"kind": "rsu", "start": 1}, "entry 0.start: unknown key"),
        ({"kind": "rsu", "factor": 2}, "factor is for a surge"),
        ({"kind": "rsu", "mean_gap_s": 0.001, "duration_s": 0.001}, "more than 10,000 times"),
    ],
)
def test_a_bad_fault_is_named(fault, words):
    with pytest.raises(InputError, match=words):
        city_of("queue", faults=toml(fault))
