"""The global planning problem, Eq. 6 of Mao et al. Vehicles at one place are counted, not told apart."""

from typing import Any

import numpy as np
from scipy import sparse

from fogway.core.arrays import Floats, Ints
from fogway.core.linear import minimise_whole


def best_levels(needed: Ints, worth_mu: Floats, cost_mu: Floats) -> tuple[Ints, Ints]:
    """Each vehicle's post and each region's option, for the most worth less costs.

    `needed` and `worth_mu` are by region and option, and some option of each region needs no vehicle.
    `cost_mu` is by vehicle and post, the depot last.
    """
    (regions, options), posts = needed.shape, cost_mu.shape[1]
    kinds_mu, kind_of, counts = np.unique(cost_mu, axis=0, return_inverse=True, return_counts=True)
    kind_of = kind_of.ravel()  # NumPy 2.0.0 gives a column
    one_each = sparse.kron(sparse.eye_array(regions), np.ones((1, options)))
    stack: Any = sparse.block_array
    rules = stack(
        [
            [sparse.kron(sparse.eye_array(len(counts)), np.ones((1, posts))), None],  # 6c
            [None, one_each],  # 6d
            [
                sparse.kron(np.ones((1, len(counts))), sparse.eye_array(regions, posts)),
                one_each * -needed.ravel(),
            ],  # 6b
        ]
    )
    least = np.concatenate([counts, np.ones(regions), np.zeros(regions)], dtype=float)
    most = np.concatenate([counts, np.ones(regions), np.full(regions, np.inf)])
    chosen = minimise_whole(np.append(kinds_mu, -worth_mu), rules, least, most, np.inf, gap=1e-6)
    if chosen is None:
        return np.full(len(cost_mu), regions), needed.argmin(axis=1)
    post_of = np.empty(len(cost_mu), dtype=np.int64)
    post_of[np.argsort(kind_of, kind="stable")] = np.repeat(
        np.tile(np.arange(posts), len(counts)), chosen[: kinds_mu.size]
    )
    return post_of, chosen[kinds_mu.size :].reshape(regions, options).argmax(axis=1)
