"""GADM's own study: random markets with every community in range, solved with full knowledge."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.decisions import configured
from fogway.core.pooling.decision import POOLING
from fogway.core.pooling.policies.gadm import Gadm
from fogway.core.pooling.policies.utility import utilities_mu
from fogway.core.pooling.problem import Market
from fogway.core.pooling.settings import PoolingSettings

COMMUNITIES = 10
_DWELL_TIME_S = 3, 10
_DEMAND_HZ = 20, 60
"""Around the 40 tasks a second of an RSU in the built-in cities."""


def random_market(
    settings: PoolingSettings, vehicles: int, seed: int, communities: int = COMMUNITIES
) -> Market:
    rng = np.random.default_rng([seed, vehicles])

    def around(mean: float, spread: float, count: int) -> Floats:
        return mean * (1 + spread * rng.uniform(-1, 1, count))

    resources = around(1, settings.resource_spread, vehicles)
    cost_mu = resources * around(settings.cost_mu, settings.cost_spread, vehicles)
    return Market(
        dwell_time_s=rng.uniform(*_DWELL_TIME_S, (vehicles, communities)),
        income_mu_hz=rng.uniform(*_DEMAND_HZ, communities)
        * around(settings.price_mu, settings.price_spread, communities),
        resources=resources,
        cost_mu=np.tile(cost_mu[:, None], communities),
        others=np.zeros(communities),
    )


def solve(
    settings: PoolingSettings, policy: str, vehicles: int, seeds: Sequence[int]
) -> tuple[Floats, Floats]:
    """The total utility and the wall time of each seed's market."""
    make, found = POOLING[policy], []
    assert make is not None
    _warm_up()
    for seed in seeds:
        market, rng = random_market(settings, vehicles, seed), np.random.default_rng(seed)
        started = time.perf_counter()
        profile = configured(make, settings).choose(market, rng)
        wall_s = time.perf_counter() - started
        found.append((utilities_mu(market, profile[None]).sum(), wall_s))
    utility_mu, walls_s = np.array(found).T
    return utility_mu, walls_s


def convergence(
    settings: PoolingSettings, key: str, value: float, vehicles: int, seeds: Sequence[int]
) -> tuple[Floats, Floats]:
    """The best fitness and the wall time of each generation, with a row for each seed."""
    changed: Callable[..., Gadm] = replace
    policy, runs = changed(configured(Gadm, settings), **{key: value}), []
    _warm_up()
    for seed in seeds:
        generations = policy.evolve(random_market(settings, vehicles, seed), np.random.default_rng(seed))
        started = time.perf_counter()
        runs.append([(fitness, time.perf_counter() - started) for _, fitness in generations])
    fitness_mu, elapsed_s = np.moveaxis(np.array(runs), -1, 0)
    return fitness_mu, np.diff(elapsed_s, prepend=0)


@cache
def _warm_up() -> None:
    """The search is compiled or loaded at its first call, which must not be a timed one."""
    Gadm().choose(random_market(PoolingSettings(), 5, 0), np.random.default_rng(0))
