from math import inf, nan

import numpy as np
import pytest
from scipy import stats

from fogway.emulator.analysis.estimates import Estimate


@pytest.mark.parametrize("count", [2, 3, 10, 200])
def test_the_interval_is_students(count):
    values = np.random.default_rng(count).normal(5, 2, count)
    found = Estimate.of(values)
    assert (found.count, found.mean) == (count, pytest.approx(values.mean()))
    assert found.interval == pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval(0.95)))


def test_missing_and_infinite_samples_are_left_out_but_zero_is_not():
    found = Estimate.of([0, None, inf, 2, nan, -inf])
    assert (found.count, found.mean) == (2, 1)
    assert found.half_width == pytest.approx(np.tan(0.475 * np.pi))  # with one degree of freedom, Cauchy's


def test_one_sample_has_no_interval_and_none_has_no_mean():
    one, none = Estimate.of([None, 3]), Estimate.of([nan])
    assert (one, none) == (Estimate(1, 3, None), Estimate(0, None, None))
    assert one.interval is none.interval is None and Estimate.of([4, 4]).interval == (4, 4)


@pytest.mark.parametrize(
    ("mean", "half_width", "plain", "signed"),
    [
        (None, None, "-", "-"),
        (0.123456, None, "0.1235", "+0.1235"),
        (0, 0, "0 ± 0", "0 ± 0"),
        (-2.5, 0.0456, "-2.5 ± 0.046", "-2.5 ± 0.046"),
        (999.44, 9.44, "999.4 ± 9.4", "+999.4 ± 9.4"),
        (1000, 123.4, "1,000 ± 123", "+1,000 ± 123"),
        (-1234567.8, 4321, "-1,234,568 ± 4,321", "-1,234,568 ± 4,321"),
    ],
)
def test_a_mean_has_four_figures_and_its_half_width_two(mean, half_width, plain, signed):
    found = Estimate(5, mean, half_width)
    assert (found.text(), found.text(signed=True)) == (plain, signed)
