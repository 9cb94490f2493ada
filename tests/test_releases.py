"""Scenarios and folders that a release stored, under `releases/FORMAT_VERSION`, still open whole."""

import json
import shutil
import sys
from base64 import b64encode
from pathlib import Path

import pytest

from fogway import Comparison, Run, Scenario, algorithms, policies, rl
from fogway.core.settings.plugins import Plugin
from fogway.emulator.plugins.pickled import unpickled
from fogway.emulator.report import page_of
from support import ROOT, city_of


@pytest.fixture
def stored(fogway):
    """A copy in the working folder, since opening a folder may write its report."""
    shutil.copytree(ROOT / "tests/releases/1", ".", dirs_exist_ok=True)


def test_a_run_opens_with_every_figure_that_it_stored(stored):
    written, run = json.loads(Path("run/summary.json").read_text()), Run("run")
    assert "measured" not in written
    assert all(run.summary[key] == value for key, value in written.items() if key != "notes")
    outcomes, measured = run.tasks["outcome"].to_pylist(), run.summary["measured"]
    assert (measured["from_s"], measured["to_s"], measured["tasks"]) == (0, 20, len(outcomes))
    assert measured["on_time_share"] == outcomes.count("completed") / len(outcomes) < 1
    assert sum(run.timeseries["completed"].to_pylist()) == measured["completed"]


def test_its_report_and_its_closing_lines_are_whole(stored, fogway):
    before = Path("run/summary.json").read_bytes()
    page = page_of(Path("run"))
    assert not page.gaps and {"response_time", "fleet_accounts", "pooling"} <= page.plots.keys()
    status, out, _ = fogway("resume", "run")
    assert status == 0 and "on time" in out and "fleet" in out
    assert Path("run/summary.json").read_bytes() == before


def test_its_scenario_keeps_its_city_and_runs(stored, fogway):
    scenario = Scenario("run")
    assert [scenario[key] for key in ("warmup_s", "drain_s", "vehicles.lead_in_s")] == [0, 0, 0]
    assert city_of("run/scenario.toml").roads.points.max() == 600
    assert fogway("run", "run/scenario.toml", "--engine", "inline", "--out", "again")[0] == 0
    assert Run("again").summary["tasks"]["created"] == Run("run").summary["tasks"]["created"]


def test_a_comparison_opens_and_goes_on_with_a_warning(stored, fogway, unrendered):
    assert Comparison("comparison").runs["rsus.count"].to_pylist() == [1, 4]
    assert not page_of(Path("comparison")).gaps
    command = "compare", "small.toml", "--vary=rsus.count=1,4", "--engine=inline", "--out=comparison"
    status, out, _ = fogway(*command, "--seeds=2")
    assert status == 0 and "2 of 4 runs are done already" in out and "from an earlier release" in out
    assert "energy.rsu_idle_w=10.0" in out
    assert Run("comparison/runs/rsus.count=4,seed=2").scenario["energy.rsu_idle_w"] == 10
    assert fogway(*command, "--seeds=3")[0] == 0


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="its pickle holds code of Python 3.11")
def test_a_policy_from_a_notebook_still_runs(stored, fogway):
    """It extends `Fort` and checks for a `Region`, which the pickle names by their modules of the time."""
    assert fogway("run", "notebook.toml", "--engine", "inline", "--out", "again")[0] == 0
    assert Run("again").summary["dispatch"]["tasks"] > 0


FORMER_MODULES = {
    "association": "AssociationPolicy Candidate capacity.Capacity content.Content signal.Signal",
    "dispatch": "Flows Planner Region Stations fort.Fort optimal.Optimal randomized.Randomized",
    "migration": "Delays Hosts Outlook Services baselines.Always dmdp.Dmdp fee.Fee learned.MigrationAgent",
    "orchestration": "Cells OrchestrationPolicy arb.Arb dro.Dro exact.Exact exact.Global",
    "planning": "Deployment PlanningPolicy Prospect coverage.Coverage odcp.Odcp",
    "pooling": "Coordination Market baselines.Greedy gadm.Gadm refine.Refine utility.settled",
}


@pytest.mark.parametrize("decision", FORMER_MODULES)
def test_a_pickle_finds_each_public_name_by_its_module_of_the_time(decision):
    public = [getattr(module, name) for module in (algorithms, policies, rl) for name in module.__all__]
    for path in FORMER_MODULES[decision].split():
        module, _, name = f"fogway.core.policies.{decision}.{path}".rpartition(".")
        pickled = b64encode(f"c{module}\n{name}\n.".encode()).decode()
        assert unpickled(Plugin(decision=decision, name=name, pickled=pickled)) in public
