"""The regional planning problem, Eq. 9 of Mao et al.: where each fog node stops, and whom it serves.

A task runs on one node, so capacity is per node and not pooled at a stop. Stops that cover the same users
are merged. A small problem is solved whole. In a larger one the solver's time grows steeply, so its nodes are
planned in turn, each exactly for the tasks that are left.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fogway.core.arrays import Bools, Floats, Ints
from fogway.core.linear import minimise_whole
from fogway.core.planning.policies.workload import FULL

NONE = -1
_JOINT_NODES, _JOINT_TASKS = 3, 12
_TRIED_TASKS = 14
"""Up to so many at a stop, every subset is tried."""
_GAP = 0.01


@dataclass(frozen=True)
class Round:
    travel_mu: Floats
    """By fog node and stop; infinite if it cannot be there in time."""
    covers: Bools
    """By stop and task."""
    needs: Floats
    """Each task's CPU and GPU."""
    penalty_mu: Floats
    """Of leaving each task unserved."""
    quota: int
    """The tasks that are promised, and so the most that are served."""


def plan_round(problem: Round, gap: float = _GAP) -> tuple[Ints, Ints]:
    """Each node's stop and each task's node, or `NONE`, for the least travel and penalties."""
    stop_of, node_of = np.full(len(problem.travel_mu), NONE), np.full(len(problem.needs), NONE)
    order = np.argsort(
        np.isfinite(problem.travel_mu).sum(axis=1), kind="stable"
    )  # those with least choice first
    at_a_time = _JOINT_NODES if len(problem.needs) <= _JOINT_TASKS else 1
    for first in range(0, len(order), at_a_time):
        tasks, quota = np.flatnonzero(node_of == NONE), problem.quota - int((node_of != NONE).sum())
        nodes = order[first : first + at_a_time]
        options = [_worthwhile(problem.travel_mu[node], problem.covers[:, tasks]) for node in nodes]
        if quota > 0 and any(map(len, options)):
            owner, stops = np.repeat(np.arange(len(nodes)), list(map(len, options))), np.concatenate(options)
            part = Round(
                problem.travel_mu[nodes[owner], stops],
                problem.covers[stops][:, tasks],
                problem.needs[tasks],
                problem.penalty_mu[tasks],
                quota,
            )
            taken, serves = _without_conflict(part, owner, len(nodes)) or _solve(part, owner, len(nodes), gap)
            taken = taken[serves[owner[taken]].any(axis=1)]
            stop_of[nodes[owner[taken]]] = stops[taken]
            node_of[tasks[serves.any(axis=0)]] = nodes[serves.argmax(axis=0)[serves.any(axis=0)]]
    return stop_of, node_of


def _worthwhile(travel_mu: Floats, covers: Bools) -> Ints:
    """The stops for which no cheaper one covers all the same users."""
    stops = np.flatnonzero(np.isfinite(travel_mu) & covers.any(axis=1))
    stops = stops[np.argsort(travel_mu[stops], kind="stable")]
    kept: dict[int, int] = {}
    for stop, row in zip(stops.tolist(), np.packbits(covers[stops], axis=1), strict=True):
        users = int.from_bytes(row.tobytes())
        if users not in kept and all(users & ~other for other in kept):
            kept[users] = stop
    return np.array(list(kept.values()), dtype=np.int64)


def _without_conflict(part: Round, owner: Ints, nodes: int) -> tuple[Ints, Bools] | None:
    """If each node can have its own best stop and its best load there, nothing can be better."""
    bound_mu = (part.covers * part.penalty_mu).sum(axis=1) - part.travel_mu
    serves, best_mu, taken = np.zeros((nodes, len(part.needs)), dtype=bool), np.zeros(nodes), {}
    for option in np.argsort(-bound_mu, kind="stable"):
        if bound_mu[option] > best_mu[node := owner[option]]:
            if part.covers[option].sum() > _TRIED_TASKS:
                return None
            load = _best_load(part, np.flatnonzero(part.covers[option]))
            if (gain_mu := part.penalty_mu[load].sum() - part.travel_mu[option]) > best_mu[node]:
                serves[node], best_mu[node], taken[node] = False, gain_mu, option
                serves[node, load] = True
    fits = serves.sum(axis=0).max() <= 1 and serves.sum() <= part.quota
    return (np.array(list(taken.values()), dtype=np.int64), serves) if fits else None


def _best_load(part: Round, tasks: Ints) -> Ints:
    sums = np.zeros((1, 4))
    for row in np.column_stack([part.needs[tasks], np.ones(len(tasks)), part.penalty_mu[tasks]]):
        sums = np.vstack([sums, sums + row])
    subset = int(np.where((sums[:, :3] <= [FULL, FULL, part.quota]).all(axis=1), sums[:, 3], -1).argmax())
    return np.asarray(tasks[subset >> np.arange(len(tasks)) & 1 == 1])


def _solve(part: Round, owner: Ints, nodes: int, gap: float) -> tuple[Ints, Bools]:
    """Here `travel_mu` and `covers` have a row for each option of a node and a stop."""
    options, tasks = part.covers.shape
    option, task = np.nonzero(part.covers)
    pairs, pair = np.unique(owner[option] * tasks + task, return_inverse=True)
    node, served, columns = *np.divmod(pairs, tasks), options + np.arange(len(pairs))
    ones = np.ones(len(pairs))
    once, cpu, gpu, quota = (len(pairs) + np.cumsum([nodes, tasks, nodes, nodes])).tolist()
    entries = [
        (np.arange(len(pairs)), columns, ones),  # a node serves a task only
        (pair, option, -np.ones(len(pair))),  # from a stop that covers it, 9b
        (len(pairs) + owner, np.arange(options), np.ones(options)),  # 9c
        (once + served, columns, ones),
        (cpu + node, columns, part.needs[served, 0]),  # 9d
        (gpu + node, columns, part.needs[served, 1]),  # 9e
        (quota + 0 * node, columns, ones),
    ]
    rows, cells, values = map(np.concatenate, zip(*entries, strict=True))
    most = np.concatenate([0 * ones, np.ones(nodes + tasks), np.full(2 * nodes, FULL), [part.quota]])
    costs_mu = np.append(part.travel_mu, -part.penalty_mu[served])
    rules = sparse.csr_array((values, (rows, cells)), (len(most), len(costs_mu)))
    chosen = minimise_whole(costs_mu, rules, np.full(len(most), -np.inf), most, 1, gap)
    chosen = np.zeros(len(costs_mu), dtype=np.int64) if chosen is None else chosen
    serves = np.zeros((nodes, tasks), dtype=bool)
    serves[node, served] = chosen[options:]
    return np.flatnonzero(chosen[:options]), serves
