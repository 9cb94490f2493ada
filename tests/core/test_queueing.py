from fractions import Fraction
from math import factorial

import pytest

from fogway.core.queueing import mean_wait_s, wait_probability


def test_worked_example():
    assert mean_wait_s(8, 5, 2) == pytest.approx(0.35556, abs=1e-5)


@pytest.mark.parametrize(("offered", "servers"), [(0, 3), (0.5, 1), (3, 4), (45, 50), (1950, 2000)])
def test_erlang_c_agrees_with_exact_arithmetic(offered, servers):
    load = Fraction(offered)
    all_busy = load**servers / factorial(servers) / (1 - load / servers)
    exact = all_busy / (sum(load**n / factorial(n) for n in range(servers)) + all_busy)
    assert wait_probability(offered, servers) == pytest.approx(float(exact), rel=1e-9)


def test_an_overloaded_queue_has_no_finite_wait():
    assert mean_wait_s([10, 11], 5, 2).tolist() == [float("inf")] * 2
