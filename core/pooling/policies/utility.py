"""Utility: Eq. 1-5 and 9 of Tang et al., "Resource pooling in vehicular fog computing".

A profile gives each vehicle a community, or `OUT`. Functions take many profiles at once, one to a row.
"""

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.core.pooling.problem import OUT, Market


def utilities_mu(market: Market, profiles: Ints) -> Floats:
    """Of each vehicle under each profile."""
    vehicles, columns = np.arange(profiles.shape[1]), len(market.others) + 1
    # `OUT` indexes a spare last column.
    slots = profiles % columns + columns * np.arange(len(profiles))[:, None]
    weights = np.broadcast_to(market.resources, profiles.shape).ravel()
    pooled = np.bincount(slots.ravel(), weights)[slots] + market.others[profiles]
    earned_mu = market.claims[vehicles, profiles] / pooled - market.cost_mu[vehicles, profiles]
    return np.where(profiles == OUT, 0.0, earned_mu)


def without_losers(market: Market, profiles: Ints) -> Ints:
    """Members that make a loss leave, the least tolerant first, until none does."""
    vehicles, rows = np.arange(profiles.shape[1]), np.arange(len(profiles))[:, None]
    tolerance = market.tolerance[vehicles, profiles]
    order = np.lexsort((-tolerance, profiles))
    community, resources = profiles[rows, order], market.resources[order]
    running = np.cumsum(resources, axis=1)
    first = np.diff(community, axis=1, prepend=OUT - 1) != 0
    pooled = running - np.maximum.accumulate(np.where(first, running - resources, 0), axis=1)
    kept = np.empty_like(profiles)
    kept[rows, order] = np.where(pooled + market.others[community] <= tolerance[rows, order], community, OUT)
    return kept


def fitness_mu(market: Market, profiles: Ints) -> Floats:
    """Total utility of each profile, once its losers have left."""
    each_mu = utilities_mu(market, profiles)
    if (losing := (each_mu < 0).any(axis=1)).any():
        each_mu[losing] = utilities_mu(market, without_losers(market, profiles[losing]))
    return np.asarray(each_mu.sum(axis=1))


def settled(market: Market, profile: Ints) -> Ints:
    return np.asarray(without_losers(market, profile[None])[0])


def best_open(market: Market, merit: Floats) -> Ints:
    """For each vehicle, the open community of most merit."""
    best = np.where(market.open, merit, -np.inf).argmax(axis=1)
    return np.where(market.open.any(axis=1), best, OUT)


def best_alone(market: Market) -> Ints:
    """What each vehicle would choose if no other of them joined anything."""
    return best_open(market, market.claims / (market.others + market.resources[:, None]) - market.cost_mu)
