import numpy as np
import pytest
from scipy import stats

from fogway.core.tasks.laws import Quantity

SHARES = (np.arange(2000) + 0.5) / 2000
PEERS = {
    "exponential": stats.expon(scale=3),
    "uniform": stats.uniform(3 - 1.2, 2.4),
    "normal": stats.truncnorm(-2.5, 2.5, 3, 1.2),
    "lognormal": stats.lognorm(np.sqrt(np.log(1.16)), scale=3 / np.sqrt(1.16)),
    "gamma": stats.gamma(6.25, scale=0.48),
    "pareto": stats.pareto(index := 1 + np.sqrt(7.25), scale=3 * (index - 1) / index),
}


@pytest.mark.parametrize("law", PEERS)
def test_each_law_has_scipys_quantiles_and_keeps_its_mean(law):
    quantity, peer = Quantity(3.0, law, 0.4), PEERS[law]
    values = [quantity.of_exponential(each) for each in (-np.log1p(-SHARES)).tolist()]
    assert values == pytest.approx(peer.ppf(SHARES), rel=1e-9)
    assert peer.mean() == pytest.approx(3) and quantity.highest() == pytest.approx(peer.ppf(1))
    assert law not in ("lognormal", "gamma", "pareto") or peer.std() == pytest.approx(1.2)
    assert 0 <= quantity.of_exponential(0.0) <= quantity.of_exponential(40.0) < np.inf
