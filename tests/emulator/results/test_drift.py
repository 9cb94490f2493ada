import numpy as np
import pytest
from scipy import stats

from fogway.emulator.results.drift import Drift, drift_of

BATCHES = np.arange(10)


def drift(values, is_share=False):
    return drift_of(np.array(values, dtype=float), np.ones(len(values)), is_share)


def by_scipy(values):
    """A regression on time at 0.5%, and then each start against the rest at 0.1%."""
    count, third = len(values), len(values) // 3
    if stats.linregress(np.arange(count), values).pvalue < 0.005:
        return values[:third].mean(), values[-third:].mean()
    for cut in range(1, count // 2 + 1):
        start, rest = values[:cut], values[cut:]
        score = (start.mean() - rest.mean()) / np.sqrt(rest.var(ddof=1) * (1 / cut + 1 / len(rest)))
        if 2 * stats.t.sf(abs(score), len(rest) - 1) < 0.001:
            return start.mean(), rest.mean()
    return None


def test_a_steady_series_raises_an_alarm_about_once_in_a_hundred():
    """The trend's 0.5%, and up to 0.1% for each of five cuts. The noise is such that every alarm matters."""
    series = np.random.default_rng(1).normal(size=(3000, 10))
    alarms = sum(drift(each, is_share=True) is not None for each in series)
    assert stats.binom.ppf(0.001, 3000, 0.005) <= alarms <= stats.binom.ppf(0.999, 3000, 0.01)


def test_steady_means_of_skewed_times_rarely_raise_one():
    series = np.random.default_rng(2).exponential(size=(1000, 10, 20)).mean(axis=2)
    assert sum(drift(each) is not None for each in series) <= 25


@pytest.mark.parametrize("count", [6, 7, 10])
def test_it_decides_as_students_tests_do_near_their_limits(count):
    rng, kinds = np.random.default_rng(count), set()
    for _ in range(150):
        start = rng.uniform(-9, 9) * (np.arange(count) < rng.integers(1, count))
        values = 5 + rng.normal(size=count) + rng.choice([start, rng.uniform(-1.5, 1.5) * np.arange(count)])
        expected = by_scipy(values)
        assert drift(values, is_share=True) == (expected and pytest.approx(expected)), values
        kinds.add(expected and expected[1] == values[-(count // 3) :].mean())
    assert kinds == {None, True, False}, "steady series, trends and starts that stand apart all occur"


def test_a_queue_that_grows_is_found_through_its_noise():
    series = 1 + 0.1 * BATCHES + np.random.default_rng(3).normal(0, 0.1, size=(200, 10))
    found = [drift(each) for each in series]
    assert all(each and each.late > each.early for each in found)
    assert np.mean(found, axis=0) == pytest.approx([1.1, 1.8], abs=0.02)


def test_a_start_up_is_found_and_set_against_the_rest():
    assert drift([3, 1.01, 0.99, 1, 1.01, 0.99, 1, 1.01, 0.99, 1]) == pytest.approx((3, 1))


@pytest.mark.parametrize(
    ("early", "late", "is_share", "matters"),
    [
        (0.9, 0.871, True, False),
        (0.9, 0.869, True, True),
        (0.01, 0.03, True, False),
        (0.01, 0.03, False, True),
        (10, 11.9, False, False),
        (10, 12.1, False, True),
        (12.1, 10, False, True),
        (0.5, 0.5, True, False),
    ],
)
def test_a_change_must_be_three_points_of_a_share_or_a_fifth_of_a_time(early, late, is_share, matters):
    assert drift([early] * 5 + [late] * 5, is_share) == (pytest.approx((early, late)) if matters else None)


def test_it_takes_six_batches_that_counted_something():
    counts = np.array([1.0, 0, 2, 0, 4, 0, 5, 0, 8, 1])
    values = np.array([1.0, 0, 2, 0, 3, 0, 4, 0, 5, 6])
    assert drift_of(values * counts, counts, is_share=False) == Drift(early=1.5, late=5.5)
    assert drift_of((values * counts)[:-1], counts[:-1], is_share=False) is None


def test_a_few_last_batches_that_happen_to_agree_do_not_set_the_others_apart():
    assert drift([0.5, 0.9] * 4 + [0.6, 0.6], is_share=True) is None
