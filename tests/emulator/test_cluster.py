"""A head and two workers in network namespaces, with no folder in common."""

import subprocess
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from kills import KINDS, differences, summary_of, torment
from netns_cluster import ADDRESS, DASHBOARD, finished, netns_cluster, wait_until, why_not

from support import USER_ENVIRONMENT

TAKES_JOBS = bool(find_spec("aiohttp_cors"))
POLICY = """
class NearbyFirst:
    def plan(self, region):
        return region.fill(region.limit_hz / 2)
"""
SCENARIO = """
duration_s = 20
[policies]
dispatch = "policy.py:NearbyFirst"
[vehicles]
trace = "trace.csv"
[dispatch]
period_s = 2
"""


@pytest.fixture(scope="module")
def cluster():
    if reason := why_not():
        pytest.skip(reason)
    with netns_cluster(USER_ENVIRONMENT, jobs=TAKES_JOBS) as cluster:
        yield cluster


@pytest.fixture(scope="module")
def study(cluster):
    """A scenario, a plug-in and a trace of more than one stretch, on the head alone."""
    (folder := cluster.head.folder / "study").mkdir()
    (folder / "policy.py").write_text(POLICY)
    (folder / "city.toml").write_text(SCENARIO)
    who, time_s = (each.ravel() for each in np.meshgrid(np.arange(60), np.arange(0, 21, 0.005)))
    angle = who + time_s / 30
    rows = np.column_stack([who, time_s, 10 * who * np.cos(angle), 10 * who * np.sin(angle)])
    np.savetxt(folder / "trace.csv", rows, ["%d", *["%.3f"] * 3], ",", header="id,time,x,y", comments="")
    for worker in cluster.workers:
        assert "trace.csv" not in worker.run("find", worker.work.parent)
    return folder


def test_a_submitted_job_runs_on_both_workers_with_the_inline_result(cluster, study, fogway):
    if not TAKES_JOBS:
        pytest.skip("ray job submit needs ray[default]")
    head = cluster.head
    command = "fogway", "run", "city.toml", "--log-messages", "--out", head.work / "job"
    submit = "ray", "job", "submit", "--address", DASHBOARD, "--working-dir", "study", "--"
    job = head.start(*submit, *command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    wait_until(lambda: job.poll() is not None or all(each.shards() for each in cluster.workers), "shards")
    assert [len(each.shards()) for each in (head, *cluster.workers)] == [0, 1, 1], finished(job)
    assert fogway("run", study / "city.toml", "--engine", "inline", "--log-messages", "--out", "calm")[0] == 0
    output, summary = finished(job), summary_of(head.folder / "job")
    assert summary["digest"] in output and summary["association"]["region_changes"] > 0
    assert set(differences(head.folder / "job", Path("calm"))) <= {
        "inputs",
        "notes",
        "policies",
    }  # by their paths


def test_compare_needs_no_shared_folder(cluster, study, fogway):
    vary = "policies.dispatch=local,{}/policy.py:NearbyFirst"
    compare = "compare", "city", "--set=vehicles.count=40", "--set=duration_s=6", "--seeds=1", "--quiet"
    cluster.head.run(
        "fogway", *compare, "--vary", vary.format("study"), "--address", ADDRESS, "--out", "both"
    )
    assert fogway(*compare, "--vary", vary.format(study), "--engine", "inline", "--out", "calm")[0] == 0
    there, here = (
        {summary_of(each)["digest"] for each in (folder / "runs").iterdir()}
        for folder in (cluster.head.folder / "both", Path("calm"))
    )
    assert there == here and len(here) == 2


def test_kills_of_a_shard_a_node_and_the_driver_show_in_no_result(cluster):
    struck, different = torment(cluster, list(KINDS), seed=7)
    assert (struck, different) == (list(KINDS), [])
