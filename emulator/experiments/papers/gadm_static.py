"""GADM's static markets, which one solver knows in full: how they are drawn, and what a profile is worth."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import linear_sum_assignment

from fogway.core.arrays import Floats, Ints
from fogway.core.decisions import configured
from fogway.core.pooling.decision import POOLING
from fogway.core.pooling.policies.gadm import Gadm
from fogway.core.pooling.policies.utility import utilities_mu
from fogway.core.pooling.problem import Market
from fogway.core.pooling.settings import PoolingSettings
from fogway.emulator.experiments.papers.gadm_grid import Cell

COMMUNITIES = 10
DWELL_TIME_S = 3, 10
TIE_BREAK_S = 1e-6
"""Enough to order two equal dwell times, and too little to show in a utility."""
_DEMAND_HZ, _DEMAND_SPREAD = 40, 0.5
"""Around the 40 tasks a second of an RSU in the built-in cities."""


def random_market(
    settings: PoolingSettings,
    vehicles: int,
    seed: int,
    communities: int = COMMUNITIES,
    demand_spread: float = _DEMAND_SPREAD,
) -> Market:
    rng = np.random.default_rng([seed, vehicles])

    def around(mean: float, spread: float, count: int) -> Floats:
        return mean * (1 + spread * rng.uniform(-1, 1, count))

    resources = around(1, settings.resource_spread, vehicles)
    cost_mu = resources * around(settings.cost_mu, settings.cost_spread, vehicles)
    return Market(
        dwell_time_s=rng.uniform(*DWELL_TIME_S, (vehicles, communities)),
        income_mu_hz=around(_DEMAND_HZ, demand_spread, communities)
        * around(settings.price_mu, settings.price_spread, communities),
        resources=resources,
        cost_mu=np.tile(cost_mu[:, None], communities),
        others=np.zeros(communities),
    )


def settings_in(cell: Cell, settings: PoolingSettings) -> PoolingSettings:
    keys = {
        "cost_mu": cell.cost_mu,
        "resource_spread": cell.resource_spread,
        "price_spread": cell.income_spread,
        "generations": cell.generations,
    }
    return settings.model_copy(update={key: value for key, value in keys.items() if value is not None})


def market_in(cell: Cell, settings: PoolingSettings, vehicles: int, seed: int) -> Market:
    """Every cell starts from the same draws, so that cells differ only in what they change."""
    demand_spread = _DEMAND_SPREAD if cell.income_spread is None else cell.income_spread
    market = random_market(settings_in(cell, settings), vehicles, seed, demand_spread=demand_spread)
    dwell_time_s, rng = market.dwell_time_s, np.random.default_rng([seed, vehicles, 1])
    if cell.dwell_times != "real":
        least, most = DWELL_TIME_S
        dwell_time_s = least + np.floor((dwell_time_s - least) * (most - least + 1) / (most - least))
    if cell.dwell_times == "whole, even ties":
        dwell_time_s += TIE_BREAK_S * rng.random(dwell_time_s.shape)
    in_range = rng.random(dwell_time_s.shape) < cell.in_range_share
    return replace(market, dwell_time_s=dwell_time_s * in_range)


def profile_of(policy: str, settings: PoolingSettings, market: Market, seed: int) -> Ints:
    make = POOLING[policy]
    assert make is not None
    return configured(make, settings).choose(market, np.random.default_rng(seed))


def utility_mu(market: Market, profile: Ints) -> float:
    """Eq. 5."""
    return float(utilities_mu(market, profile[None]).sum())


def cash_mu(market: Market, profile: Ints) -> float:
    """What the members take home, less their costs, if Eq. 3 is paid at each moment to those still there.

    Eq. 5 holds a member's share fixed, although it grows whenever another member leaves.
    """
    total_mu = 0.0
    for community, income_mu_hz in enumerate(market.income_mu_hz):
        members = np.flatnonzero(profile == community)
        members = members[np.argsort(-market.dwell_time_s[members, community])]
        present = np.cumsum(market.resources[members])
        spans_s = -np.diff(market.dwell_time_s[members, community], append=0)
        total_mu += income_mu_hz * (spans_s * present / (present + market.others[community])).sum()
        total_mu -= market.cost_mu[members, community].sum()
    return float(total_mu)


def bound_mu(market: Market) -> float:
    """No profile has more of Eq. 5 than this, which is the least of three bounds.

    A community yields its income times a weighted mean of its members' dwell times. So it never yields more
    than its longest-staying member would alone, and the best matching of one vehicle to each community is a
    bound. That is also the optimum, where vehicles may stay out and hold all the resources. The other two
    are tighter where an RSU's servers take a share: each community has its pick of the vehicles for free,
    or each vehicle has its best community to itself.
    """
    sole_mu = np.maximum(market.dwell_time_s * market.income_mu_hz - market.cost_mu, 0)
    matched_mu = sole_mu[linear_sum_assignment(sole_mu, maximize=True)].sum()
    longest_first = np.argsort(-market.dwell_time_s, axis=0)
    claimed = np.cumsum(np.take_along_axis(market.claims, longest_first, axis=0), axis=0)
    pooled = np.cumsum(market.resources[longest_first], axis=0) + market.others
    picked_mu = (claimed / pooled).max(axis=0, initial=0).sum()
    alone_mu = market.claims / (market.resources[:, None] + market.others) - market.cost_mu
    return float(min(matched_mu, picked_mu, alone_mu.max(axis=1, initial=0).sum()))


def solve(
    settings: PoolingSettings, policy: str, vehicles: int, seeds: Sequence[int]
) -> tuple[Floats, Floats]:
    """The total utility and the wall time of each seed's market."""
    found = []
    _warm_up(policy)
    for seed in seeds:
        market = random_market(settings, vehicles, seed)
        started = time.perf_counter()
        profile = profile_of(policy, settings, market, seed)
        wall_s = time.perf_counter() - started
        found.append((utility_mu(market, profile), wall_s))
    totals_mu, walls_s = np.array(found).T
    return totals_mu, walls_s


def convergence(settings: PoolingSettings, vehicles: int, seeds: Sequence[int]) -> tuple[Floats, Floats]:
    """The best fitness and the processor time of each generation, with a row for each seed."""
    policy, runs = configured(Gadm, settings), []
    _warm_up("gadm")
    for seed in seeds:
        generations = policy.evolve(random_market(settings, vehicles, seed), np.random.default_rng(seed))
        started = time.thread_time()
        runs.append([(fitness, time.thread_time() - started) for _, fitness in generations])
    fitness_mu, elapsed_s = np.moveaxis(np.array(runs), -1, 0)
    return fitness_mu, np.diff(elapsed_s, prepend=0)


@cache
def _warm_up(policy: str) -> None:
    """A search is compiled or loaded at its first call, which must not be a timed one."""
    profile_of(policy, PoolingSettings(), random_market(PoolingSettings(), 5, 0), 0)
