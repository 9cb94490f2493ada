import csv
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from matplotlib.image import imread

from fogway.emulator.analysis.figures import Figure, Panel
from fogway.emulator.analysis.findings import read_findings
from fogway.emulator.experiments.csv_labels import difference_label
from fogway.emulator.experiments.figure_files import missing_letters, save_figure
from fogway.emulator.report.fonts import families_for
from support import ROOT

IN_NO_FONT = "\U0003134a"
NOT_IN_DEJAVU_SANS = "\N{MATHEMATICAL SCRIPT CAPITAL A}"
"""Other fonts that come with Matplotlib have it."""
STORED = ROOT / "tests/releases/1/comparison"


def figure_named(name):
    panel = Panel("", "x", "y")
    for series in (name, "other"):
        panel.add(series, 1, [1, 2])
    return Figure("figure", name, [panel])


def texts_in(path):
    return [each.text for each in ElementTree.parse(path).iterfind(".//{*}text")]


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_figure_keeps_a_wide_name_within_its_edges(tmp_path):
    save_figure(tmp_path, figure_named("W" * 90 + IN_NO_FONT))
    assert (imread(tmp_path / "figure.png")[:, [0, 1, -2, -1]] == 1).all()


def test_a_letter_is_taken_from_any_installed_font_or_else_named():
    assert len(families_for(NOT_IN_DEJAVU_SANS)[0]) == 2 and families_for("plain") == (["DejaVu Sans"], "")
    assert missing_letters([figure_named(f"{NOT_IN_DEJAVU_SANS} b")]) == []
    (note,) = missing_letters([figure_named(f"a{IN_NO_FONT}")])
    assert f"letters {IN_NO_FONT}, so" in note


def test_a_figure_is_drawn_in_words_and_its_data_keeps_the_keys(tmp_path):
    (figure,) = read_findings(STORED).figures
    save_figure(tmp_path, figure)
    stem = tmp_path / figure.name
    words = {"RSUs", "Mean response time (s)", "Paired difference from 1 RSU"}
    assert words <= set(texts_in(f"{stem}.svg"))
    with Path(f"{stem}.csv").open() as file:
        last = list(csv.DictReader(file))[-1]
    assert (last["panel"], last["x_label"]) == ("Paired difference from rsus.count=1", "rsus.count")
    assert last["y_label"] == difference_label(figure.name) == "difference in mean response time (s)"
    assert difference_label("measured.on_time_share") == "difference in tasks on time (share of 1)"
    height, width, _ = imread(f"{stem}.png").shape
    box = re.search(rb"/MediaBox \[(.*?)\]", Path(f"{stem}.pdf").read_bytes())[1].split()
    assert width > 2 * height and float(box[2]) == 252 < float(box[3])  # side by side, and stacked


def test_the_files_show_more_series_than_the_report_and_name_an_empty_panel(tmp_path, unrendered):
    many, empty = Panel("", "x", "y", log_y=True), Panel("Nothing", "x", "y")
    for count in range(2, 22):
        many.add(f"rsus.count={count}", 1, [10 ** (count / 5)])
    empty.add("", 1, [])
    save_figure(tmp_path, Figure("figure", "", [many, empty]))
    expected = {*(f"{count} RSUs" for count in range(2, 22)), "10", "100", "1,000", "Nothing"}
    assert expected <= set(texts_in(tmp_path / "figure.svg"))


def test_report_saves_each_panel_beside_a_comparisons_own_files(fogway, unrendered):
    shutil.copytree(STORED, "out")
    Path("out/plots").mkdir()
    own = [Path(f"out/plots/response_time_s.mean-1.{ending}") for ending in ("svg", "pdf", "csv")]
    for path in own:
        path.write_text("of a metric with this name")
    status, out, _ = fogway("report", "out")
    assert status == 0 and "2 plots as SVG and PDF" in out
    assert {path.read_text() for path in own} == {"of a metric with this name"}
    assert {path.name for path in set(Path("out/plots").iterdir()) - set(own)} == {
        f"response_time_s.mean-{panel}.{ending}" for panel in ("1-panel", "2") for ending in ("svg", "pdf")
    }
    assert "4 RSUs" in Path("out/report.html").read_text(encoding="utf-8")
