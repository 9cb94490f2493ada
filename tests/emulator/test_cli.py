import json
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from fogway.emulator.scenario.builtin import builtin_scenarios
from support import POLICIES, real_data

QUICK = ("--engine", "inline", "--set", "duration_s=3")
SMALL = (*QUICK, "--set", "vehicles.count=40")


def summary_in(folder):
    return json.loads(Path(folder, "summary.json").read_text())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "vehicles.cuont=5"], ["--set vehicles.cuont=5", "Did you mean 'vehicles.count'"]),
        (["--set", "vehicles.count=-5"], ["vehicles.count cannot be -5", "greater than or equal to 1"]),
        (["--set", "duration_s=nan"], ["duration_s cannot be nan"]),
        (["--set", "policies.dispatch=clod"], ["Did you mean 'cloud'"]),
        (["--set", "policies.dispatch=gone.py:Mine"], ["gone.py", "no such file"]),
        (["--set", "policies.dispatch=mine.py"], ["FILE.py:CLASS"]),
        (["--set", "Vehicles.Count=5"], ["lower case: write 'vehicles.count'"]),
        (["--set", "map.file=gone.osm"], ["gone.osm", "no such file"]),
        (["--set", "seed"], ["KEY=VALUE"]),
        (["helsinky"], ["Did you mean 'helsinki'"]),
        (["gone.toml"], ["gone.toml", "no such file"]),
        ([""], ["no such file or built-in scenario", "helsinki"]),
        (["~copy.csv"], ["~copy.csv", "no such file"]),
        (["--set", "vehicles.trace=~copy.csv"], ["~copy.csv", "no such file"]),
        (["--set", "policies.dispatch=~copy.py:Mine"], ["~copy.py", "no such file"]),
        (["--set", 'map.file="a\\u0000"'], ["cannot be reached"]),
        (["x" * 300], ["cannot be reached", "too long"]),
        (["typo.toml"], ["typo.toml, line 3", "Did you mean 'tasks.rate_hz'"]),
        (["torn.toml"], ["torn.toml", "line 1"]),
        (["broken.csv"], ["broken.csv, line 2", "POINT"]),
        (["--placement", "agent"], ["--placement agent", "limit"]),
        (["--out", "."], ["not empty"]),
    ],
)
def test_bad_input_gets_status_2_and_one_message(fogway, arguments, words):
    Path("typo.toml").write_text("seed = 1\n[tasks]\nrate = 2\n")
    Path("torn.toml").write_text("[tasks\n")
    Path("broken.csv").write_text(
        "1;2014-02-01 00:00:00+01;POINT(41.8 12.4)\n1;2014-02-01 00:00:05+01;POINT(41\n"
    )
    status, _, error = fogway("run", *arguments)
    assert status == 2 and error.count("\n") == 1
    assert all(word in error for word in words), error
    assert not Path("runs").exists() and Path("typo.toml").exists()


@pytest.mark.parametrize("name", builtin_scenarios())
def test_a_stored_scenario_repeats_its_run(fogway, name):
    morning = ["--set", "duration_s=30000", "--set", "planning.history_days=1", "--set", "tasks.rate_hz=1e-4"]
    more = morning if name == "odcp" else ["--set", "tasks.rate_hz=1"] * name.startswith("highway")
    assert fogway("run", name, *SMALL, *more, "--seed", 7, "--out", "first")[0] == 0
    assert fogway("run", "first/scenario.toml", "--engine", "inline", "--quiet", "--out", "again") == (
        0,
        "",
        "",
    )
    first = summary_in("first")
    assert first["digest"] == summary_in("again")["digest"]
    assert (first["seed"], first["status"]) == (7, "completed")
    series = pq.read_table("first/timeseries.parquet").to_pydict()
    assert sum(series["completed"]) == first["tasks"]["completed"] > 0


@pytest.mark.parametrize(
    ("name", "vehicles"),
    [
        ("maps/Helsinki.osm.pbf", 1000),
        ("fcd/metre_sumo1.19.xml", 10),  # one departs every second
        ("traces/rome/medium_raw_taxi_trace.csv", 35),  # those with a fix in the first 10 s
    ],
)
def test_a_scenario_is_inferred_from_a_real_file(fogway, name, vehicles):
    path = real_data(name)
    assert fogway("run", path, "--engine", "inline", "--set", "duration_s=10", "--out", "out")[0] == 0
    summary = summary_in("out")
    assert summary["vehicles"] == vehicles and summary["inputs"][0]["path"] == str(path.resolve())
    assert summary["tasks"]["completed"] > 0.7 * summary["tasks"]["created"]


def test_init_writes_a_scenario_that_runs_and_never_overwrites(fogway):
    assert fogway("init", "mine")[0] == 0
    assert fogway("run", "mine.toml", *SMALL)[0] == 0
    assert summary_in(*Path("runs").iterdir())["name"] == "mine"
    Path("mine.toml").write_text("edited")
    assert fogway("init", "mine")[0] == 2 and Path("mine.toml").read_text() == "edited"
    assert fogway("init", "")[0] == 2 and not Path(".toml").exists()


def test_a_path_that_cannot_be_reached_can_be_replaced(fogway):
    Path("theirs.toml").write_text(f'vehicles.trace = "{"x" * 300}"')
    assert fogway("run", "theirs.toml", *SMALL)[0] == 2
    assert fogway("run", "theirs.toml", *SMALL, "--set", "vehicles.trace=")[0] == 0


def test_the_catalogues_name_everything(fogway):
    scenarios, policies = fogway("scenarios")[1], fogway("policies")[1]
    assert all(name in scenarios for name in ("helsinki", "city", "offload", "queue"))
    assert all(name in policies for names in POLICIES.values() for name in names)


def test_a_name_stays_text(fogway):
    out = fogway("run", "city", *SMALL, "--set", 'name="[red]a\\u001b[2J"')[1]
    assert "[red]a\\x1b[2J completed" in out and "\x1b" not in out
