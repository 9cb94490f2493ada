import json
from html import escape
from itertools import cycle
from pathlib import Path

import pytest

from fogway.emulator.experiments import workers
from fogway.emulator.experiments.batch import _run
from fogway.emulator.report import page_of


@pytest.fixture
def reproduced(monkeypatch, unrendered, fogway):
    """Runs a quick reproduction into `out`, checks what all papers have in common, and gives its claims.

    Every emulated variant's scenario is checked, but the first two runs of a batch stand for the rest.
    """
    in_turn = workers._in_turn

    def first_two(work, inputs):
        if work is not _run:
            return in_turn(work, inputs)
        return zip(inputs, cycle([work(build()) for build in list(inputs.values())[:2]]))

    monkeypatch.setattr(workers, "_in_turn", first_two)
    monkeypatch.setattr("fogway.emulator.runner.write_report", lambda folder: None)

    def reproduce(paper, *assignments):
        keys = [f"--set={each}" for each in assignments]
        assert fogway("reproduce", paper, "--quick", *keys, "--engine", "inline", "--out", "out")[0] == 0
        claims = json.loads(Path("out/claims.json").read_text())
        assert {each["n"] + each["dropped"] for each in claims} == {2}
        assert len({(each["setting"], each["claim"]) for each in claims}) == len(claims)
        own, city = (
            {each["claim"] for each in claims if each["headline"] and each["setting"] == setting}
            for setting in ("own", "city")
        )
        assert own and own == city
        figures = list(Path("out").glob("*.csv"))
        assert Path("out/summary.csv") in figures and all(
            each.read_text().count("\n") > 2 for each in figures
        )
        page, text = page_of(Path("out")), Path("out/report.html").read_text()
        assert text == page.html() and not page.gaps and len(page.plots) >= len(figures)
        assert all(escape(each["claim"]) in text for each in claims)
        return claims

    return reproduce
