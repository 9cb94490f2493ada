import json
from collections import Counter

import pyarrow.parquet as pq

RUN = ["run", "city", "--engine", "inline", "--quiet", "--set", "duration_s=4", "--set", "vehicles.count=30"]
LOSSY = ["--set", "rsus.count=4", "--set", "network.loss=0.1", "--set", 'faults=[{kind="rsu", start_s=2}]']


def test_the_log_agrees_with_the_summary_on_any_number_of_shards(fogway, tmp_path):
    for shards in (1, 3):
        assert fogway(*RUN, *LOSSY, "--log-messages", "--shards", shards, "--out", shards)[0] == 0
    log = pq.read_table(tmp_path / "1/messages.parquet")
    assert log.equals(pq.read_table(tmp_path / "3/messages.parquet"))
    tasks = [each for each in log.to_pylist() if each["type"] == "task"]
    fates = Counter(each["fate"] for each in tasks if (each["arrives_s"] or 0) < 4)
    counted = json.loads((tmp_path / "1/summary.json").read_text())["messages"]["task"]
    assert min(fates["lost"], fates["receiver_down"]) > 0
    assert (counted["sent"], counted["delivered"]) == (len(tasks), fates["delivered"])
    assert counted["lost"] == fates["lost"] + fates["receiver_down"]


def test_following_a_task_and_a_vehicle(fogway, tmp_path):
    fogway(*RUN, "--set", "policies.dispatch=cloud", "--log-messages", "--out", "out")
    rows = pq.read_table(tmp_path / "out/tasks.parquet").to_pylist()
    task = next(each for each in rows if each["outcome"] == "completed" and each["attempts"] == 1)
    status, out, _ = fogway("follow", "out", "--task", task["task_id"])
    assert status == 0
    assert [line.split()[1] for line in out.splitlines()[2:-1]] == ["task", "job", "returned", "result"]
    assert "Completed after" in out
    lines = fogway("follow", "out", "--vehicle", task["vehicle"])[1].splitlines()
    assert {"attach", "hello", "job"} <= {line.split()[1] for line in lines}
    for arguments, words in [
        ([], "--task or --vehicle"),
        (["--task", 10**30], "no such task"),
        (["--vehicle", "[red]"], "--vehicle [red]"),
    ]:
        status, _, error = fogway("follow", "out", *arguments)
        assert status == 2 and words in error


def test_a_run_without_a_log(fogway):
    fogway(*RUN, "--out", "out")
    status, _, error = fogway("follow", "out", "--task", 0)
    assert status == 2 and "--log-messages" in error
