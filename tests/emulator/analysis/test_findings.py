import pytest

from fogway.emulator.analysis.estimates import Estimate
from fogway.emulator.analysis.figures import Figure, Panel
from fogway.emulator.analysis.findings import Findings, Measure, Row, read_findings


def row(mean=1.0, difference=None, half_width=None, failed_share=None):
    return Row("b", "a", Estimate(3, mean, 0.5), Estimate(3, difference, half_width), failed_share)


@pytest.mark.parametrize(
    ("difference", "half_width", "direction"),
    [(0.3, 0.2, 1), (-0.3, 0.2, -1), (2, 2, 0), (-2, 2, 0), (0.1, 0.2, 0), (5, None, 0), (None, None, 0)],
)
def test_a_difference_is_clear_when_its_interval_excludes_zero(difference, half_width, direction):
    assert row(1, difference, half_width).direction() == direction


@pytest.mark.parametrize(
    ("before", "after", "change"),
    [
        (80, 100, "+25%"),
        (100, 80, "-20%"),
        (-80, -60, "+25%"),
        (200, 202.47, "+1.2%"),
        (100, 90.46, "-9.5%"),
        (100, 110.4, "+10%"),
        (0.5, 20, "+3,900%"),
        (7, 7, "+0%"),
        (0, 3, "from 0"),
        (0, 0, "from 0"),
    ],
)
def test_a_change_is_a_share_of_the_baseline(before, after, change):
    assert row(after, after - before).change() == change


def test_a_baseline_that_is_zero_but_for_rounding_counts_as_zero():
    assert (row(0.1 + 0.2, 0.3).change(), row(1e12 + 1e-3, 1e12).change()) == ("from 0", "from 0")
    assert (row(None).change(), row(3e-12, 1e-12).change()) == ("from 0", "+50%")


def test_a_measure_leaves_out_failures_if_any_row_counts_them_even_as_none():
    assert Measure("", 3, [row(), row(failed_share=0.0)]).leaves_out_failures
    assert not Measure("", 3, [row(), row()]).leaves_out_failures


def test_findings_come_back_from_their_folder_as_they_were(tmp_path):
    panel = Panel("Means", "rsus.count", "events", log_y=True)
    panel.add("a", 4, [1, 2])
    panel.add("b", "dro", [None])
    figures, measures = [Figure("events", "Events", [panel])], [Measure("events", 3, [row(2, 1, 0.5, 0.25)])]
    findings = Findings(
        "City", "By RSUs", {"runs": "6"}, ["note"], ["warning"], figures, measures, {"a": "b"}
    )
    findings.write(tmp_path)
    assert read_findings(tmp_path) == findings
