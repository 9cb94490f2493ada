import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from fogway.emulator import runner
from fogway.emulator.engine.inline import InlineEngine
from fogway.emulator.engine.snapshot import thaw
from fogway.emulator.native.loader import INTERPRETED_VARIABLE, use_build
from fogway.emulator.runner import Execution
from support import POLICIES, ROOT, USER_ENVIRONMENT, run

BUSY = {
    "planning__user_share": 0.3,
    "orchestration__idle_s": 5,
    "vehicles__buses": 15,
    "migration__slot_s": 2,
    "migration__history_days": 1,
    "migration__history_day_s": 20,
    "migration__min_match": 3,
    "services__direct_to_buses": "true",
    "vehicles__habit_share": 0.9,
    "duration_s": 15,
    "warmup_s": 4.05,
    "vehicles__count": 120,
    "network__loss": 0.05,
}
TINY = {
    "duration_s": 4,
    "vehicles__count": 3,
    "vehicles__lead_in_s": 0,
    "vehicles__parked_share": 0,
    "map__speed_mps": 60,
    "map__block_m": 50,
    "tasks__rate_hz": 5,
    "rsus__count": 2,
    "rsus__spacing_m": 100,
    "regions__count": 2,
    "pooling__willing_share": 1,
    "pooling__period_s": 2,
    "dispatch__period_s": 1,
    "orchestration__idle_s": 1,
    "services__rate_hz": 5,
    "migration__slot_s": 0.5,
    "planning__user_share": 1,
    "planning__fleet": 1,
    "planning__fixed_nodes": 0,
    "planning__short_slot_s": 2,
    "planning__gather_s": 0.1,
    "network__loss": 0.05,
}
PLACEMENT_KEYS = ("engine", "placement", "shards", "wall_seconds")


def result(*arguments, **keys):
    summary = run(*arguments, **keys).summary
    return {key: value for key, value in summary.items() if key not in PLACEMENT_KEYS}


def policies_of(turn):
    """Each turn takes the next policy of every decision, so that a few runs cover them all."""
    return {f"policies__{decision}": list(names)[turn % len(names)] for decision, names in POLICIES.items()}


@pytest.fixture(scope="module")
def reference():
    summary = result("helsinki", **BUSY)
    assert summary["association"]["region_changes"] > 10
    assert summary["messages"]["task"]["lost"] > 50
    return summary


@pytest.mark.parametrize("shards", [1, 3])
def test_ray_shards(ray, reference, shards):
    assert result("helsinki", Execution("ray", shards), **BUSY) == reference


def test_inline_shards(reference):
    assert result("helsinki", Execution("inline", 4), **BUSY) == reference


@pytest.mark.parametrize("turn", range(max(map(len, POLICIES.values()))))
def test_every_policy_on_shards_that_are_restored_at_every_sample(turn, monkeypatch):
    class Restored(InlineEngine):
        def run(self, stops_ns):
            for each in super().run(stops_ns):
                self.windows = [thaw(state, self.windows[0].shard.city) for state in self.snapshot()]
                yield each

    keys = {**BUSY, "duration_s": 13, "vehicles__count": 60, "sample_period_s": 2.13, **policies_of(turn)}
    expected = result("helsinki", **keys)
    monkeypatch.setattr(runner, "InlineEngine", Restored)
    assert result("helsinki", Execution("inline", 3), **keys) == expected


def test_sampling_changes_nothing(reference):
    assert result("helsinki", sample_period_s=0.77, **BUSY)["digest"] == reference["digest"]


def test_another_seed_gives_another_digest(reference):
    assert result("helsinki", seed=2, **BUSY)["digest"] != reference["digest"]


def test_a_city_without_beacons():
    keys = {"duration_s": 10, "vehicles__count": 400, "network__loss": 0.05}
    assert result("offload", Execution("inline", 3), **keys) == result("offload", **keys)


def test_an_actor_for_every_agent(ray):
    expected = result("city", **TINY)
    assert expected["association"]["region_changes"] > 0
    assert result("city", Execution("ray", placement="agent"), **TINY) == expected


def test_realtime_waits_for_the_wall_clock_and_changes_nothing():
    paced = run("city", Execution("inline", realtime=True), **{**TINY, "duration_s": 1}).summary
    assert paced["wall_seconds"] >= 1
    assert paced["digest"] == result("city", **{**TINY, "duration_s": 1})["digest"]


def test_the_measured_part_changes_no_digest(reference):
    assert result("helsinki", **{**BUSY, "warmup_s": 0, "drain_s": 0})["digest"] == reference["digest"]


@pytest.fixture(scope="module")
def interpreted():
    """Keys that cover every policy between them, and what an interpreted Fogway found in their runs."""
    turns = range(max(map(len, POLICIES.values())))
    runs = [BUSY | {"duration_s": 13, "vehicles__count": 60} | policies_of(turn) for turn in turns]
    path = os.pathsep.join([str(ROOT / "tests"), *sys.path])
    environment = USER_ENVIRONMENT | {INTERPRETED_VARIABLE: "1", "PYTHONPATH": path}
    command = [sys.executable, "-P", Path(__file__).with_name("interpreted_runs.py")]
    found = subprocess.check_output(command, input=json.dumps(runs), env=environment, text=True)
    return runs, json.loads(found)


def test_every_policy_gives_the_same_digest_compiled_and_interpreted(interpreted):
    runs, found = interpreted
    if not use_build():
        pytest.skip("there is no build; see scripts/compile")
    assert [result("helsinki", **keys)["digest"] for keys in runs] == found["digests"]


def test_no_result_hangs_on_how_python_adds_floats(interpreted):
    """From Python 3.12 on, `sum` makes up for rounding errors. `math.fsum` is the same on every version."""
    assert not interpreted[1]["float_sums"]
