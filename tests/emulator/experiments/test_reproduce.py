import json
from html import escape
from pathlib import Path

import numpy as np
import pytest

from fogway.core.mobility.replay import Trace
from fogway.emulator.commands.reproduce import PAPERS
from fogway.emulator.experiments.claims import about, at_least, at_most, positive
from fogway.emulator.experiments.papers.fort_sites import entry_rates_hz, measured_flows_hz
from fogway.emulator.report import page_of
from support import real_data


@pytest.mark.parametrize("paper", PAPERS)
def test_a_quick_reproduction_writes_figures_data_and_claims(ray, fogway, paper):
    assert (
        fogway(
            "reproduce",
            paper,
            "--quick",
            "--set",
            f"duration_s={2400 if paper == 'odcp' else 8}",
            "--out",
            "out",
        )[0]
        == 0
    )
    claims = json.loads(Path("out/claims.json").read_text())
    assert all(list(each) == ["claim", "paper", "measured", "ci95", "holds"] for each in claims)
    measured = [each for each in claims if each["ci95"]]
    assert len(measured) > 5 and all(
        each["ci95"][0] <= each["measured"] <= each["ci95"][1] for each in measured
    )
    figures = list(Path("out").glob("*.png"))
    assert len(figures) > 3 and all(each.with_suffix(".csv").read_text().count("\n") > 2 for each in figures)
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


def test_real_taxis_pass_far_less_often_than_once_a_second():
    flows_hz = measured_flows_hz(real_data("traces/shanghai_suvnet_a"))
    assert flows_hz["Jingan"].shape == (144, 4) and 0 < flows_hz["Jingan"].mean() < 0.01
