import numpy as np
import pytest
from scipy import stats

from fogway.emulator.analysis.claims import (
    Claim,
    Result,
    chosen_apart,
    percent_above,
    percent_below,
    points_above,
)
from fogway.emulator.analysis.stored_claims import read_claims
from fogway.emulator.analysis.verdicts import Bound, Gain, Level, Order
from fogway.emulator.results.folder import write_json


def around(mean):
    return mean + np.linspace(-0.01, 0.01, 10)


@pytest.mark.parametrize(
    ("ours", "theirs", "above"), [(60, 80, -25), (100, 80, 25), (80, 80, 0), (-60, -80, 25), (40, -80, 150)]
)
def test_a_percentage_is_of_the_size_of_theirs(ours, theirs, above):
    assert (percent_above(ours, theirs), percent_below(ours, theirs)) == (above, -above)


def test_shares_are_compared_in_points():
    assert points_above([0.5, 0.25], [0.25, 0.5]).tolist() == [25, -25]


@pytest.mark.parametrize(
    ("statement", "low", "high", "verdict"),
    [
        (Gain(20), 15, 25, "reproduced"),
        (Gain(20), 14.9, 25, "inconclusive"),
        (Gain(20), 15, 25.1, "inconclusive"),
        (Gain(20), 12, 16, "same direction"),
        (Gain(20), 0.1, 0.2, "same direction"),
        (Gain(20), 50, 90, "same direction"),
        (Gain(20), -9, -1, "contradicted"),
        (Gain(20), -4, 4.9, "contradicted"),
        (Gain(20), -4, 5, "inconclusive"),
        (Level(4), 3, 5, "reproduced"),
        (Level(4), 2, 3.1, "inconclusive"),
        (Level(4), 1, 2, "contradicted"),
        (Level(4, "lower"), 1, 2, "same direction"),
        (Level(4, "lower"), 5.1, 6, "contradicted"),
        (Level(4, "higher"), 5.1, 6, "same direction"),
        (Level(0, room=0.5), 0, 0.4, "reproduced"),
        (Level.share(92), 88, 96, "reproduced"),
        (Level.share(92), 75, 80, "contradicted"),
        (Level.share(8), 4, 5, "contradicted"),
        (Bound(4), -9, 5, "reproduced"),
        (Bound(4), 4, 6, "inconclusive"),
        (Bound(4), 5.1, 6, "contradicted"),
        (Order(), 0.1, 99, "reproduced"),
        (Order(), 0, 1, "inconclusive"),
        (Order(), -2, -0.1, "contradicted"),
    ],
)
def test_the_interval_decides(statement, low, high, verdict):
    assert statement.verdict(low, high) == verdict


NOISES = {
    "normal": lambda rng, size: rng.normal(size=size),
    "uniform": lambda rng, size: rng.uniform(-1.7, 1.7, size),
    "heavy tails": lambda rng, size: rng.standard_t(3, size) / 1.7,
    "skewed up": lambda rng, size: (rng.gamma(16, size=size) - 16) / 4,
    "skewed down": lambda rng, size: (16 - rng.gamma(16, size=size)) / 4,
}
HARDEST = [
    (Gain(20), 14.999, "reproduced"),
    (Gain(20), 25.001, "reproduced"),
    (Gain(20), 5.001, "contradicted"),
    (Level(20), 25.001, "reproduced"),
    (Level(20), 15.001, "contradicted"),
    (Bound(20), 25.001, "reproduced"),
    (Bound(20), 24.999, "contradicted"),
    (Order(), -0.001, "reproduced"),
    (Order(), 0.001, "contradicted"),
]
"""Truths just on the side of a line where the verdict is false."""


@pytest.mark.parametrize("noise", NOISES)
def test_a_false_reproduced_or_contradicted_comes_in_at_most_one_trial_of_twenty(noise):
    rng, trials = np.random.default_rng(1), 1500
    for statement, truth, false_verdict in HARDEST:
        samples = truth + 4 * NOISES[noise](rng, (trials, 10))
        false = sum(Result.of(statement, each).verdict == false_verdict for each in samples)
        assert 0 < false <= 0.05 * trials, (statement, truth)


@pytest.mark.parametrize(
    ("truth", "verdict"), [(20, "reproduced"), (8, "same direction"), (0, "contradicted")]
)
def test_a_clear_truth_is_found_nearly_always(truth, verdict):
    samples = np.random.default_rng(1).normal(truth, 2, (300, 10))
    assert np.mean([Result.of(Gain(20), each).verdict == verdict for each in samples]) > 0.9


def test_an_order_is_reproduced_when_a_one_sided_test_at_two_and_a_half_percent_says_so():
    samples = np.random.default_rng(1).normal(1, 1, size=(100, 5))
    expected = (stats.ttest_1samp(samples, 0, axis=1, alternative="greater").pvalue < 0.025).tolist()
    assert [Result.of(Order(), each).verdict == "reproduced" for each in samples] == expected
    assert 10 < sum(expected) < 90


def test_the_best_of_equal_cells_wins_by_chance_only_on_the_seeds_that_chose_it():
    rng, same, apart = np.random.default_rng(1), 0, 0
    for choosing, measured in rng.normal(size=(200, 2, 20, 10)):
        best = chosen_apart(dict(enumerate(choosing)))
        same += Result.of(Order(), choosing[best]).verdict == "reproduced"
        apart += Result.of(Order(), measured[best]).verdict == "reproduced"
    assert apart <= 10 and same > 40
    assert chosen_apart({"a": [np.nan], "b": [3], "c": [2, np.inf]}, best=min) == "c"


@pytest.mark.parametrize(
    ("samples", "n", "dropped", "verdict"),
    [
        ([20] * 8 + [np.nan, np.inf], 8, 2, "reproduced"),
        ([20] * 7 + [np.nan] * 3, 7, 3, "inconclusive"),
        ([20], 1, 0, "inconclusive"),
        ([], 0, 0, "inconclusive"),
        ([0] * 10, 10, 0, "untestable"),
    ],
)
def test_dropped_samples_are_counted_and_what_never_acted_is_not_judged(samples, n, dropped, verdict):
    entry = Claim.of("", Gain(20), samples).entry()
    assert (entry["n"], entry["dropped"], entry["verdict"]) == (n, dropped, verdict)
    assert entry["holds"] == (verdict == "reproduced")


def test_cells_of_one_seed_cannot_pass_for_more_seeds():
    with pytest.raises(ValueError, match="one sample for each seed"):
        Claim.of("", Order(), np.ones((3, 10)))


@pytest.mark.parametrize(
    ("statement", "mean", "cells", "verdict"),
    [
        (Gain(20), 20, [5, 40], "reproduced"),
        (Gain(20), 20, [5, -1], "untestable"),
        (Gain(20), -5, [-3, 6], "untestable"),
        (Gain(20), -5, [-3, 1], "contradicted"),
        (Gain(20), 2, [-1, 3], "same direction"),
        (Gain(20), -5, [-3, -9], "contradicted"),
        (Level(20), 5, [2, 9], "contradicted"),
        (Level(20), 5, [2, 90], "untestable"),
    ],
)
def test_a_verdict_that_turns_within_a_grid_is_untestable(statement, mean, cells, verdict):
    claim, samples = Claim.of("", statement, around(mean)), {str(each): around(each) for each in cells}
    assert claim.over("the price", samples).result.verdict == verdict
    assert claim.switching("assumptions", samples).result == claim.result


def test_a_level_that_an_unsure_cell_overshoots_and_another_misses_is_untestable():
    claim = Claim.of("", Level(20), around(5))
    assert claim.over("a", {"1": np.linspace(15, 39, 10)}).result.verdict == "untestable"
    assert Claim.of("", Level(20), around(19)).over("a", {"1": around(21)}).result.verdict == "reproduced"


def test_two_grids_are_taken_together():
    claim = Claim.of("", Order(), around(0)).over("a", {"1": around(1)})
    assert claim.result.verdict == "inconclusive"
    assert claim.over("b", {"1": around(-1)}).result.verdict == "untestable"


def test_a_stored_claim_has_its_interval_and_says_where_the_sign_flips(tmp_path):
    cells = {"1 ms": around(3), "2 ms": around(1), "5 ms": around(0), "9 ms": around(-1)}
    write_json(
        tmp_path / "claims.json", [Claim.of("It gains", Gain(2), [1, 2, 3, 6]).over("delay", cells).entry()]
    )
    (stored,) = read_claims(tmp_path)
    assert stored.ci95 == pytest.approx(tuple(stats.ttest_1samp([1, 2, 3, 6], 0).confidence_interval()))
    assert (stored.measured, stored.n, stored.verdict, stored.holds) == (3, 4, "untestable", False)
    assert stored.sweeps[0].flips == "The sign flips. It is below zero at: 9 ms."
