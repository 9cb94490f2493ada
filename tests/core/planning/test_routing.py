from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogway.core.planning.policies.routing import Routing, first_legs
from fogway.core.planning.problem import Prospect

RENT_MU = 3.0


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 10**6))
def test_the_first_legs_begin_the_best_routes_that_brute_force_finds(seed):
    rng = np.random.default_rng(seed)
    first_mu, transfer_mu = rng.uniform(0, 9, (2, 3)), rng.uniform(0, 9, (3, 3)) * (1 - np.eye(3))
    loads = [[rng.integers(1, 6, rng.integers(3)) for _ in range(2)] for _ in range(3)]

    def merit(routes):
        tasks = sum(
            sum(sorted(loads[window][region], reverse=True)[: posts.count(region)])
            for window, posts in enumerate(zip(*routes, strict=True))
            for region in range(2)
        )
        cost_mu = sum(
            first_mu[vehicle, route[0]]
            + sum(transfer_mu[here, there] + RENT_MU * (there < 2) for here, there in pairwise([*route, 2]))
            for vehicle, route in enumerate(routes)
        )
        return tasks, -cost_mu

    plans = list(product(product(range(3), repeat=3), repeat=2))
    chosen = first_legs(first_mu, transfer_mu, RENT_MU, loads).tolist()
    begun = [routes for routes in plans if [route[0] for route in routes] == chosen]
    assert max(map(merit, begun)) == pytest.approx(max(map(merit, plans)))


def posts(users, later=None, fleet=1, fixed=0):
    """Of vehicles that stand in the only region, 4 MU from the depot."""
    foresight = {
        "later_users": lambda slots: np.reshape(later, (-1, 1))[:slots],
        "transfer_mu": np.array([[0, 4.0], [4.0, 0]]),
    }
    prospect = Prospect(
        users=[users], applications=[[25, 25, 0.0]], mix=[1], travel_mu=np.tile([0, 4], (fleet, 1)),
        fixed_nodes=[fixed], reach=None, rent_mu=5.0, penalty_ratio=1.5, levels=10, short_slots=12,
        **({} if later is None else foresight),
    )  # fmt: skip
    plan = Routing().deploy(prospect, np.random.default_rng(0))
    assert plan.shares.tolist() == [1]
    return sorted(plan.posts.tolist())


def test_a_vehicle_waits_for_a_near_window_and_goes_home_before_a_far_one():
    assert posts(0, later=[3, 0, 0]) == [0]
    assert posts(0, later=[0, 0, 3]) == posts(0, later=[]) == [1]


def test_demand_is_met_although_it_pays_nothing():
    assert posts(9, fleet=4) == [0, 0, 0, 1]
    assert posts(9, fleet=4, fixed=1) == [0, 0, 1, 1]
    assert posts(9, fleet=0) == []


def test_a_forecast_of_next_to_nobody_is_no_customer():
    assert (posts(0.01), posts(0.1)) == ([1], [0])
