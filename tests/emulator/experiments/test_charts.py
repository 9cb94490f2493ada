import pytest
from matplotlib.image import imread

from fogway.emulator.analysis.figures import Figure, Panel
from fogway.emulator.experiments.charts import save_figure, undrawable
from fogway.emulator.experiments.fonts import families_for

IN_NO_FONT = "\U0003134a"
NOT_IN_DEJAVU_SANS = "\N{MATHEMATICAL SCRIPT CAPITAL A}"
"""Other fonts that come with Matplotlib have it."""


def figure_named(name):
    panel = Panel("", "x", "y")
    for series in (name, "other"):
        panel.add(series, 1, [1, 2])
    return Figure("figure", name, [panel])


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_figure_keeps_a_wide_name_within_its_edges(tmp_path):
    save_figure(tmp_path, figure_named("W" * 90 + IN_NO_FONT))
    assert (imread(tmp_path / "figure.png")[:, [0, 1, -2, -1]] == 1).all()


def test_a_letter_is_taken_from_any_installed_font_or_else_named():
    assert len(families_for(NOT_IN_DEJAVU_SANS)[0]) == 2 and families_for("plain") == (["DejaVu Sans"], "")
    assert undrawable([figure_named(f"{NOT_IN_DEJAVU_SANS} b")]) == []
    (note,) = undrawable([figure_named(f"a{IN_NO_FONT}")])
    assert f"letters {IN_NO_FONT}, so" in note
