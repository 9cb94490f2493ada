import numpy as np
from scipy import stats

from fogway.core.randomness import Field, Stream, derive


def test_streams_have_the_stated_distributions():
    stream = Stream(derive(1, "test"))
    assert stats.kstest([stream.uniform() for _ in range(20_000)], "uniform").pvalue > 0.001
    assert stats.kstest([stream.exponential() for _ in range(20_000)], "expon").pvalue > 0.001


def test_neighbouring_agents_draw_independently():
    firsts = np.array([Stream(derive(1, "vehicle", each)).uniform() for each in range(20_000)])
    assert stats.pearsonr(firsts[:-1], firsts[1:]).pvalue > 0.001


def test_a_field_draw_depends_on_its_keys_and_not_on_its_company():
    field = Field(1, "test")
    together = field.normal(np.arange(20_000), 7)
    assert stats.kstest(together, "norm").pvalue > 0.001
    assert field.normal([123], 7)[0] == together[123] != Field(2, "test").normal([123], 7)[0]
