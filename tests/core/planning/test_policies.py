from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogway.core.planning.policies.city_programme import best_levels
from fogway.core.planning.policies.region_programme import NONE, Round, plan_round
from fogway.core.planning.policies.workload import next_fit

seeds = st.integers(0, 10**6)


def test_next_fit_never_goes_back_to_a_closed_node():
    tasks = np.array([[60, 0], [30, 60], [5, 50], [95, 0], [10, 0], [5, 5]])
    assert next_fit(tasks).tolist() == [0, 1, 1, 2, 2, 3, 3]


@settings(max_examples=40)
@given(seeds)
def test_the_global_programme_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    needed, worth_mu = (
        np.pad(np.cumsum(rng.integers(0, top, (3, 3)), axis=1), [(0, 0), (1, 0)]) for top in (3, 15)
    )
    cost_mu = rng.uniform(0, 12, (3, 4))[rng.integers(3, size=4)]

    def profit(posts):
        present = np.bincount(posts, minlength=4)[:3, None]
        return np.where(needed <= present, worth_mu, 0).max(axis=1).sum() - cost_mu[range(4), posts].sum()

    posts, levels = best_levels(needed, worth_mu.astype(float), cost_mu)
    assert (needed[range(3), levels] <= np.bincount(posts, minlength=4)[:3]).all()
    found = worth_mu[range(3), levels].sum() - cost_mu[range(4), posts].sum()
    assert found == pytest.approx(max(profit(list(each)) for each in product(range(4), repeat=4)))


def random_round(seed, nodes, tasks):
    rng = np.random.default_rng(seed)
    travel_mu = np.where(rng.random((nodes, 4)) < 0.2, np.inf, rng.uniform(0, 8, (nodes, 4)))
    needs, quota = rng.integers(0, 70, (tasks, 2)).astype(float), int(rng.integers(tasks + 1))
    return Round(travel_mu, rng.random((4, tasks)) < 0.6, needs, rng.uniform(4, 15, tasks), quota)


def cost_mu(problem, stop_of, node_of):
    """Eq. 9a, or infinity where a rule is broken."""
    served = np.array(node_of) != NONE
    total_mu = problem.penalty_mu[~served].sum() if served.sum() <= problem.quota else np.inf
    for node, stop in enumerate(stop_of):
        mine = np.array(node_of) == node
        if mine.any():
            allowed = (
                stop != NONE
                and problem.covers[stop, mine].all()
                and problem.needs[mine].sum(axis=0).max() <= 100
            )
            total_mu += problem.travel_mu[node, stop] if allowed else np.inf
    return total_mu


@settings(max_examples=30)
@given(seeds, st.integers(1, 2))
def test_the_regional_programme_agrees_with_brute_force(seed, nodes):
    problem = random_round(seed, nodes, tasks=5)
    plans = product(product(range(4), repeat=nodes), product(range(NONE, nodes), repeat=5))
    assert cost_mu(problem, *plan_round(problem, gap=0)) == pytest.approx(
        min(cost_mu(problem, *each) for each in plans)
    )


@settings(max_examples=15)
@given(seeds)
def test_many_nodes_break_no_rule(seed):
    problem = random_round(seed, nodes=8, tasks=20)
    assert cost_mu(problem, *plan_round(problem)) <= problem.penalty_mu.sum()
