import numpy as np
import pytest
from scipy import stats

from fogway.emulator.analysis.claims import (
    about,
    at_least,
    at_most,
    percent_above,
    percent_below,
    positive,
)


@pytest.mark.parametrize(
    ("ours", "theirs", "above"), [(60, 80, -25), (100, 80, 25), (80, 80, 0), (-60, -80, 25), (40, -80, 150)]
)
def test_a_percentage_is_of_the_size_of_theirs(ours, theirs, above):
    assert (percent_above(ours, theirs), percent_below(ours, theirs)) == (above, -above)


def test_percentages_go_seed_by_seed_and_one_of_nothing_is_left_out_of_a_claim():
    below = percent_below([1, 3, 5, 0], [2, 4, 0, 0])
    assert below[:2].tolist() == [50, 25]
    measured = at_least("", 30, below).measured
    assert (measured.count, measured.mean) == (2, 37.5)


@pytest.mark.parametrize(
    ("rule", "words", "holding", "failing"),
    [
        (at_least, "mean ≥ 1,800", [1800, 2000, 9000], [1799.9, -2000]),
        (at_most, "mean ≤ 2,200", [2200, 2000, -9000], [2200.1]),
        (about, "mean 1,800 to 2,200", [1800, 2000, 2200], [1799.9, 2200.1, -2000]),
    ],
)
def test_a_mean_may_miss_the_papers_figure_by_a_tenth(rule, words, holding, failing):
    means = [*holding, *failing, np.nan]
    claims = [rule("", 2000, [mean - 500, mean + 500]) for mean in means]
    assert [mean for mean, claim in zip(means, claims, strict=True) if claim.holds] == holding
    assert {(claim.rule, claim.paper) for claim in claims} == {(words, 2000)}


def test_an_order_holds_when_a_one_sided_test_at_two_and_a_half_percent_says_so():
    samples = np.random.default_rng(1).normal(1, 1, size=(100, 5))
    expected = (stats.ttest_1samp(samples, 0, axis=1, alternative="greater").pvalue < 0.025).tolist()
    assert [positive("", each).holds for each in samples] == expected and 10 < sum(expected) < 90
    assert not any(positive("", each).holds for each in ([0, 0], [-5, -5.1], [5], []))


def test_an_entry_has_the_mean_and_interval_of_all_samples():
    interval = stats.ttest_1samp([1, 2, 3, 6], 0).confidence_interval()
    assert at_most("It is small", 2, [[1, 2], [3, 6]]).entry() == {
        "claim": "It is small",
        "paper": 2,
        "measured": 3,
        "ci95": pytest.approx(tuple(interval)),
        "holds": False,
    }
