from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, minimize

from fogway.core.dispatch.decision import DISPATCH
from fogway.core.dispatch.policies.branch_and_bound import share_quanta
from fogway.core.dispatch.policies.forecast import forecast, servers_needed
from fogway.core.dispatch.policies.fort import redirect
from fogway.core.dispatch.problem import Region, Stations
from fogway.core.queueing import mean_wait_s

seeds = st.integers(0, 10**6)


def random_region(seed, load, most_rsus=6):
    """The load is a share of all that the fog and the cloudlet may be given."""
    rng = np.random.default_rng(seed)
    rsus = rng.integers(1, most_rsus + 1)
    there = rng.random(2 * rsus) < 0.8
    servers = np.append(rng.integers(1, 12, rsus), np.ones(rsus))[there]
    rate_hz = np.append(np.full(rsus, 5.0), rng.uniform(0.05, 8, rsus))[there]
    fog = Stations(servers, rate_hz, np.repeat([0.004, 0.204], rsus)[there])
    cloudlet = Stations(*np.array([[rng.integers(1, 10)], [rng.uniform(3, 9)], [rng.uniform(0.01, 0.3)]]))
    demand = rng.random(rsus) ** 2 + 1e-3
    arrival_hz = demand / demand.sum() * load * 0.9 * (fog.capacity_hz.sum() + cloudlet.capacity_hz[0])
    redirect_s = rng.uniform(0.1, 0.2, (rsus, rsus)) * (1 - np.eye(rsus))
    return Region(arrival_hz, fog, np.tile(np.arange(rsus), 2)[there], cloudlet, redirect_s, 0.9)


def expected(name, region):
    return forecast(region, DISPATCH[name]().plan(region))


@given(seeds, st.sampled_from([0, 0.01, 0.4, 0.8, 0.999, 1.05, 3]))
def test_plans_place_all_flow_and_none_beats_optimal(seed, load):
    region, found = random_region(seed, load), {}
    for name in ("fort", "random", "optimal"):
        flows = DISPATCH[name]().plan(region)
        assert np.allclose(flows.between_hz.sum(axis=1) + flows.cloudlet_hz, region.arrival_hz, atol=1e-6)
        assert np.allclose(flows.between_hz.sum(axis=0), region.by_rsu(flows.station_hz), atol=1e-6)
        assert (flows.station_hz <= region.limit_hz + 1e-6).all() and flows.between_hz.min() >= 0
        found[name] = forecast(region, flows)
    assert found["fort"].overloaded == found["optimal"].overloaded == (load > 1)
    assert found["optimal"].delay_s <= found["fort"].delay_s * (1 + 1e-6)
    assert found["random"].overloaded or found["optimal"].delay_s <= found["random"].delay_s * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_optimal_agrees_with_a_general_solver(seed):
    region = random_region(seed, load=0.2 + 0.06 * seed, most_rsus=3)
    fog, cloudlet, rsus = region.fog, region.cloudlet, len(region.arrival_hz)
    servers, rate_hz, extra_s = (
        np.append(vars(fog)[key], vars(cloudlet)[key]) for key in ("servers", "rate_hz", "extra_s")
    )
    # One variable for each RSU and station: the share of all flow that goes from the one to the other.
    detour_s = np.column_stack([region.redirect_s[:, region.rsu_of], np.zeros(rsus)])
    total_hz, limit_hz = region.arrival_hz.sum(), 0.9 * servers * rate_hz

    def mean_delay_s(shares):
        shares = shares.reshape(rsus, -1)
        wait_s = mean_wait_s(np.clip(shares.sum(axis=0) * total_hz, 0, 1.1 * limit_hz), rate_hz, servers)
        return (shares * (wait_s + 1 / rate_hz + extra_s + detour_s)).sum()

    demand = region.arrival_hz / total_hz
    solved = minimize(
        mean_delay_s,
        np.outer(demand, limit_hz / limit_hz.sum()).ravel(),
        method="SLSQP",
        bounds=[(0, 1)] * (rsus * len(servers)),
        constraints=[
            LinearConstraint(np.kron(np.eye(rsus), np.ones(len(servers))), demand, demand),
            LinearConstraint(np.kron(np.ones(rsus), np.eye(len(servers))), ub=limit_hz / total_hz),
        ],
        options={"ftol": 1e-13, "maxiter": 1000},
    )
    assert expected("optimal", region).delay_s == pytest.approx(solved.fun, rel=1e-5)


@given(seeds)
def test_branch_and_bound_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    knots = np.linspace(0, 1, 6) * rng.uniform(0.5, 6, (4, 1))
    costs = rng.uniform(0, 3, (4, 1)) * knots + rng.uniform(0, 3, (4, 1)) * knots ** rng.uniform(1, 4, (4, 1))
    limits = knots[:, -1].astype(int)
    quanta = rng.integers(0, limits.sum() + 1)

    def cost(shares):
        return sum(np.interp(*each) for each in zip(shares, knots, costs, strict=True))

    best = min(cost(each) for each in product(*map(range, limits + 1)) if sum(each) == quanta)
    found = share_quanta(knots, costs, quanta, gap=0)
    assert found.sum() == quanta and (found <= limits).all() and cost(found) == pytest.approx(best)


@given(seeds)
def test_redirection_agrees_with_brute_force(seed):
    delay_s = np.random.default_rng(seed).uniform(0.1, 0.2, (8, 8)) * (1 - np.eye(8))
    moved_hz = redirect(np.repeat([3.0, 1], 4), np.full(8, 2.0), delay_s)
    best = min(delay_s[range(4), targets].sum() for targets in permutations(range(4, 8)))
    assert (moved_hz * delay_s).sum() == pytest.approx(best)


@pytest.mark.parametrize(("fog_delay_s", "servers"), [(0.56, 2), (0.55, 3), (0.1, 4)])
def test_the_cloudlet_gets_the_fewest_servers_that_match_the_fog(fog_delay_s, servers):
    # 8 tasks a second at rate 5 take 0.556 s on two servers, 0.239 s on three and 0.208 s on four.
    assert servers_needed(Stations(*np.array([[1.0], [5], [0]])), 8, fog_delay_s) == servers
