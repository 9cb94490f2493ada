import json
import shutil
from html import escape
from itertools import cycle
from pathlib import Path

import numpy as np
import pytest

from fogway.core.mobility.replay import Trace
from fogway.emulator.analysis.claims import about, at_least, at_most, positive
from fogway.emulator.commands.reproduce import PAPERS
from fogway.emulator.experiments.papers import fort
from fogway.emulator.experiments.papers.fort_sites import entry_rates_hz, measured_flows_hz
from fogway.emulator.experiments.study import Study
from fogway.emulator.report import page_of
from support import real_data


@pytest.fixture
def abridged(monkeypatch, unrendered):
    """Two seeds throughout. Every variant is checked, but the first one's runs stand for the rest."""

    def first_two(work, cities):
        return zip(cities, cycle([work(build()) for build in list(cities.values())[:2]]))

    monkeypatch.setattr("fogway.emulator.experiments.workers._in_turn", first_two)
    monkeypatch.setattr(Study, "seeds", lambda *_: range(1, 3))
    monkeypatch.setattr(fort, "POLICIES", ("fort", "random"))  # no claim is about `optimal`, which is slow
    monkeypatch.setattr("fogway.emulator.runner.write_report", lambda folder: None)


@pytest.mark.parametrize("paper", PAPERS)
def test_a_reproduction_turns_runs_into_figures_claims_and_a_report(abridged, fogway, paper):
    small_day = "duration_s=2400", "vehicles.count=100", "rsus.count=16", "regions.count=2"
    keys = [f"--set={key}" for key in (small_day if paper == "odcp" else ["duration_s=4"])]
    assert fogway("reproduce", paper, "--quick", *keys, "--engine", "inline", "--out", "out")[0] == 0
    claims = json.loads(Path("out/claims.json").read_text())
    assert all(list(each) == ["claim", "paper", "measured", "ci95", "holds"] for each in claims)
    measured = [each for each in claims if each["ci95"]]
    assert len(measured) > 5 and all(
        each["ci95"][0] <= each["measured"] <= each["ci95"][1] for each in measured
    )
    figures = list(Path("out").glob("*.csv"))
    assert len(figures) > 3 and all(each.read_text().count("\n") > 2 for each in figures)
    page = page_of(Path("out"))
    text = Path("out/report.html").read_text()
    assert text == page.html() and not page.gaps and len(page.plots) >= len(figures)
    assert all(escape(each["claim"]) in text for each in claims)
    assert text.count(">holds<") == sum(each["holds"] for each in claims)


def test_claims_can_fail():
    assert [at_least("", 10, each).holds for each in ([9.5, 9.6], [8, 9], [np.nan])] == [True, False, False]
    assert [at_most("", 10, each).holds for each in ([1, 2], [12, 13])] == [True, False]
    assert [about("", 10, each).holds for each in ([8, 8], [10, 11], [12, 12])] == [False, True, False]
    assert [positive("", each).holds for each in ([5, 6, 7], [-1, 6, 7], [5])] == [True, False, False]


def test_a_vehicle_enters_once_even_between_two_fixes():
    east_m = np.array([-900.0, 900, -400, 0, 5000, 0])  # crosses, comes back and stays; then a jump
    trace = Trace(
        ["a"],
        np.zeros(6, int),
        np.array([0.0, 100, 200, 300, 599, 600]),
        np.column_stack([east_m, 0 * east_m]),
    )
    assert entry_rates_hz(trace, trace.points, np.zeros((1, 2))).tolist() == [[2 / 600]]


def test_real_taxis_pass_far_less_often_than_once_a_second(tmp_path):
    one_in = 6
    for path in sorted(real_data("traces/shanghai_suvnet_a").iterdir())[::one_in]:
        shutil.copy(path, tmp_path)
    flows_hz = measured_flows_hz(tmp_path)
    assert flows_hz["Jingan"].shape == (144, 4) and 0 < one_in * flows_hz["Jingan"].mean() < 0.01
