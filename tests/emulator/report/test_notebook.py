import json
import re
import shutil
from base64 import b64decode
from html.parser import HTMLParser

import pytest

from fogway import Comparison, Run
from support import ROOT

NAME = '<script>alert("&")</script> class="tiles"'


class View(HTMLParser):
    def __init__(self, shown):
        super().__init__()
        self.elements, self.text = [], ""
        self.feed(shown._repr_html_())
        self.pictures = [
            b64decode(each["src"].split(",")[1]) for name, each in self.elements if name == "img"
        ]

    def handle_starttag(self, name, attributes):
        self.elements.append((name, dict(attributes)))

    def handle_data(self, text):
        self.text += text


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests/releases/1", tmp_path / "stored")


def test_a_run_shows_its_figures_warnings_and_plots_and_touches_nothing_around_it(stored):
    path = stored / "run/summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"name": NAME, "warnings": [f"Mind {NAME}"]}))
    (stored / "run/report.html").touch()
    run = Run(stored / "run")
    view, outcomes = View(run), run.tasks["outcome"].to_pylist()
    assert f"Tasks on time{outcomes.count('completed') / len(outcomes):.1%}" in view.text
    assert f"run {NAME}" in view.text and f"Mind {NAME}" in view.text
    assert str(stored / "run/report.html") in view.text
    assert len(view.pictures) == 4 and b"Response time (ms)" in view.pictures[0]
    assert not {name for name, _ in view.elements} & {"script", "style", "link"}
    assert not any({"class", "id"} & each.keys() for _, each in view.elements[1:])
    assert not any(re.search("color:(?!inherit)", each.get("style", "")) for _, each in view.elements)


def test_a_comparison_shows_its_overview_and_its_plots(stored):
    view = View(Comparison(stored / "comparison"))
    assert "Clearly lower" in view.text and "4 RSUs" in view.text and "fogway report" in view.text
    assert len(view.pictures) == 2


@pytest.mark.parametrize(
    ("kind", "name", "said"),
    [
        (Run, "run/tasks.parquet", "tasks.parquet is damaged"),
        (Run, "run/summary.json", "cannot be shown"),
        (Comparison, "comparison/findings.json", "findings.json is damaged"),
        (Comparison, "comparison/experiment.json", "cannot be shown"),
    ],
)
def test_a_damaged_folder_says_so(stored, kind, name, said):
    opened = kind((stored / name).parent)
    (stored / name).write_bytes(b"\x00{")
    assert said in View(opened).text
