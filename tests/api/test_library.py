import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import fogway
from fogway.algorithms import Fort
from fogway.policies import Coordination

SMALL = {"duration_s": 4, "vehicles.count": 20, "regions.count": 2, "dispatch.period_s": 1}
CELL = """
import functools

@functools.cache
def root(share, times):
    return root(share**0.5, times - 1) if times else share

class Mine:
    @functools.cached_property
    def share(self):
        return root(SHARE**2, 1)

    def plan(self, region):
        return region.fill(self.share * region.limit_hz)
"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def digest(changes, **how):
    return fogway.run("fort", SMALL | changes, **{"engine": "inline", **how}).summary["digest"]


def test_a_scenario_is_changed_saved_and_loaded():
    first = fogway.Scenario("fort", {"tasks": {"rate_hz": np.float64(2)}, "rsus.blocks": (50, 100)})
    second = fogway.Scenario(first, {"tasks.rate_hz": 3, "policies.dispatch": Fort})
    second.save("saved.toml")
    loaded = fogway.Scenario(Path("saved.toml"))
    assert (first["tasks.rate_hz"], loaded["tasks.rate_hz"], loaded["rsus.blocks"]) == (2, 3, [50, 100])
    assert loaded["policies.dispatch"] == "fort"
    with pytest.raises(fogway.InputError, match="cannot be created"):
        first.save("saved.toml")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fogway.Scenario("fort")["tasks.rate"], "Did you mean 'tasks.rate_hz'"),
        (lambda: fogway.Scenario("fort", {"tasks.rate_hz": -1}), r"changes\['tasks.rate_hz'\].*cannot be -1"),
        (lambda: fogway.Scenario("fort", {"parameters.dispatch.x": object()}), "Give a number"),
        (lambda: fogway.Scenario("fort", {"parameters.dispatch.x": [None]}), "Give a number"),
        (lambda: fogway.run("fort", engine="Inline"), "unknown engine"),
        (lambda: fogway.run("fort", shards=0), "shards: it cannot be 0"),
        (lambda: fogway.run("fort", {"policies.dispatch": lambda region: 0}), "has no method 'plan'"),
        (lambda: fogway.run("fort", {"policies.dispatch": (n for n in "ab")}), "cannot be sent"),
        (lambda: fogway.compare("fort", {"policies.dispatch": "fort"}, out="x"), "Give a list"),
        (lambda: fogway.Run("."), "no summary.json"),
        (lambda: fogway.Comparison("."), "no comparison.csv"),
    ],
)
def test_bad_input_is_explained_and_leaves_nothing(call, words):
    with pytest.raises(fogway.InputError, match=words):
        call()
    assert not list(Path().iterdir())


def test_a_run_is_the_command_lines_and_opens_as_tables(fogway):
    changes = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}")]
    assert fogway("run", "fort", *changes, "--engine", "inline", "--out", "typed")[0] == 0
    run = sys.modules["fogway"].Run("typed")
    assert run.summary["digest"] == digest({})
    assert run.tasks.num_rows == run.summary["tasks"]["created"] == sum(run.timeseries["created"].to_pylist())
    assert run.scenario["vehicles.count"] == 20


def test_a_notebooks_class_runs_on_a_ray_that_is_already_started(ray):
    cell = {"__name__": "__main__", "SHARE": 0.05}
    exec(CELL, cell)
    mine = {"policies.dispatch": cell["Mine"]}
    first = fogway.run("fort", SMALL | mine, shards=2)
    assert first.summary["shards"] == 2 and sys.modules["ray"].is_initialized()
    assert (
        first.summary["digest"]
        == digest(mine)
        == fogway.run(first.scenario, engine="inline").summary["digest"]
    )
    cell["SHARE"] = 0.9  # the class must still see the notebook's variables
    second = fogway.run("fort", SMALL | mine, engine="inline")
    assert second.summary["digest"] != first.summary["digest"]
    assert second.summary["inputs"][0]["sha256"] != first.summary["inputs"][0]["sha256"]


def test_an_imported_class_takes_its_modules_along(monkeypatch):
    Path("lab_shares.py").write_text("def share(): return 0.3\n")
    Path("lab_policy.py").write_text(
        "import lab_shares\nclass Mine:\n def plan(self, r): return r.fill(lab_shares.share() * r.limit_hz)\n"
    )
    monkeypatch.syspath_prepend(Path.cwd())
    scenario = fogway.Scenario("fort", SMALL | {"policies.dispatch": __import__("lab_policy").Mine})
    from_file = digest({"policies.dispatch": "lab_policy.py:Mine"})
    for name in ("lab_policy", "lab_shares"):
        del sys.modules[name]
        Path(f"{name}.py").unlink()
    assert fogway.run(scenario, engine="inline").summary["digest"] == from_file


def test_a_comparison_takes_classes_and_objects_and_goes_on_where_it_was():
    @dataclass
    class Share:
        share: float = 0.5
        label: str = ""

        def plan(self, region):
            return region.fill(self.share * region.limit_hz)

    scenario, policies = fogway.Scenario("fort", SMALL), ["fort", Share, Share(0.5), Share(0.0)]
    for count in (3, 4):
        vary = {"policies.dispatch": policies[:count], "description": ["a, [b]"]}
        study = fogway.compare(scenario, vary, seeds=1, engine="inline", out="study")
    runs = study.runs.to_pydict()
    assert runs["policies.dispatch"] == ["fort", "Share", "Share-2", "Share-3"]
    assert runs["digest"][1] == runs["digest"][2] and len(set(runs["digest"])) == 3
    assert fogway.Run(study.folder / runs["folder"][0]).scenario["description"] == "a, [b]"
    means = [row["mean"] for row in study.means.to_pylist() if row["metric"] == "response_time_s.mean"]
    assert means == runs["response_time_s.mean"]


def test_a_pooling_plug_in_must_fit_its_rounds_in_the_period():
    class Led(fogway.algorithms.Greedy):
        coordination = Coordination.LEADER

    with pytest.raises(fogway.InputError, match=r"pooling\.period_s: a round of 'Led' pooling needs 2\.6 s"):
        digest({"policies.pooling": Led, "pooling.period_s": 2})
