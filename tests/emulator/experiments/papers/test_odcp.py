from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogway.core.planning.policies.region_programme import NONE, Round, plan_round
from fogway.core.planning.settings import PlanningSettings
from fogway.emulator.experiments.papers.odcp_days import Day, Days, Outcome, work_out
from fogway.emulator.experiments.papers.odcp_latency import more_within
from fogway.emulator.experiments.papers.odcp_round import quick_round
from support import run, scenario_of

TOWN = {
    "vehicles__count": 400,
    "rsus__count": 64,
    "regions__count": 3,
    "planning__fleet": 4,
    "planning__fixed_nodes": 1,
    "planning__short_slots": 2,
    "planning__forecaster": "oracle",
    "duration_s": 14_400,
}
"""Its day has 24 long slots of ten minutes."""


def calculated(promises_all=False, **keys):
    return Outcome(work_out(Days((Day(scenario_of("odcp", **TOWN | keys), promises_all),))))


def test_the_quick_reproduction(reproduced):
    claims = reproduced("odcp", "planning.long_slots=3", "planning.history_days=1", "vehicles.count=60")
    swept = {sweep["name"] for each in claims if each["headline"] for sweep in each["sweeps"]}
    assert {"navigation error", "the paper's assumptions"} < swept


def test_a_fleet_without_users_is_refused(fogway):
    status, *_ = fogway("reproduce", "odcp", "--quick", "--set=planning.user_share=0", "--out", "out")
    assert status == 2


def random_round(seed, nodes, tasks):
    rng = np.random.default_rng(seed)
    table = PlanningSettings().table[rng.integers(12, size=tasks)]
    travel_mu = np.where(rng.random((nodes, 5)) < 0.2, np.inf, rng.uniform(0, 8, (nodes, 5)))
    quota = int(rng.integers(tasks // 2, tasks + 1))
    return Round(travel_mu, rng.random((5, tasks)) < 0.7, table[:, :2].copy(), 1.5 * table[:, 2], quota)


def saved_mu(problem, stop_of, node_of):
    """The penalties that a plan avoids, less its travel. It must break no rule of Eq. 9."""
    assert (node_of != NONE).sum() <= problem.quota
    total_mu = problem.penalty_mu[node_of != NONE].sum()
    for node in set(node_of) - {NONE}:
        assert problem.covers[stop_of[node], node_of == node].all()
        assert problem.needs[node_of == node].sum(axis=0).max() <= 100
        total_mu -= problem.travel_mu[node, stop_of[node]]
    return total_mu


@settings(max_examples=30, deadline=None)
@given(st.integers(0, 10**6))
def test_one_node_is_planned_as_by_brute_force(seed):
    problem, loads = random_round(seed, nodes=1, tasks=11), np.array(list(product((0, 1), repeat=11)))
    fits = (loads @ problem.needs <= 100).all(axis=1) & (loads.sum(axis=1) <= problem.quota)
    best_mu = max(
        (loads[fits & (loads @ ~covers == 0)] @ problem.penalty_mu).max() - travel_mu
        for covers, travel_mu in zip(problem.covers, problem.travel_mu[0], strict=True)
    )
    assert saved_mu(problem, *quick_round(problem)) == pytest.approx(max(best_mu, 0))


def test_several_nodes_come_close_to_the_optimum():
    problems = [random_round(seed, nodes=3, tasks=12) for seed in range(12)]
    quick_mu = sum(saved_mu(each, *quick_round(each)) for each in problems)
    best_mu = sum(saved_mu(each, *plan_round(each, gap=0)) for each in problems)
    assert 0.9 * best_mu <= quick_mu <= best_mu + 1e-6


@pytest.mark.parametrize("error_mps", [0, 1])
def test_a_calculated_day_agrees_with_an_emulated_one_whose_vehicles_are_fast(error_mps):
    keys = {
        "planning__speed_mps": 100,
        "planning__travel_mu_per_s": 0.05,
        "planning__navigation_error_mps": error_mps,
    }
    emulated, day = run("odcp", **TOWN | keys).summary["planning"], calculated(**keys)
    assert 2 * day.total("users") == emulated["tasks"]
    assert day.service_rate == pytest.approx(emulated["regional_service_rate"], abs=0.05)
    # With an error, profit is what large penalties leave over, and it turns on how the solver breaks ties.
    assert day.profit_mu == pytest.approx(emulated["profit_mu"], rel=0.2 if error_mps else 0.1)


def test_the_books_of_a_day_on_which_all_or_none_are_served():
    keys = {
        "planning__applications": '[{name="a", latency_s=0.1, cpu_percent=1, gpu_percent=0, price_mu=4}]',
        "planning__fleet": 0,
        "planning__capacity_mu": 3,
        "planning__cell_m": 5000,
        "network__range_m": 5000,
        "regions__count": 1,
    }
    served, refunded = calculated(**keys), calculated(True, **keys, planning__fixed_nodes=0)
    tasks = 2 * served.total("users")
    assert served.service_rate == 1 and served.profit_mu == pytest.approx(4 * tasks - 3 * 24)
    assert refunded.service_rate == 0 and refunded.profit_mu == pytest.approx((4 - 1.5 * 4) * tasks)


def test_latency_is_compared_on_the_users_that_both_served():
    ours_s, theirs_s = {"a": 0.01, "b": 0.01, "c": 0.01}, {"a": 0.01, "b": 0.09, "d": 0.09}
    assert more_within(ours_s, theirs_s, 0.05) == 50
