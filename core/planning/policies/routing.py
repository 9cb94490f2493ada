"""Vehicle routing with time windows, the baseline that Mao et al. call VR.

A customer is a region's forecast workload, and its time window is that long slot. All demand is to be met,
whatever it pays, by the routes of least rent and travel that end at the depot. Vehicles are alike and a visit
fills its window, so the integer programme is a flow through the posts of successive windows, and its linear
relaxation has a whole optimum. It is solved again in each long slot, and the routes' first legs are driven.
"""

import numpy as np
from scipy import sparse

from fogway.core.arrays import Floats, Ints
from fogway.core.linear import minimise
from fogway.core.planning.policies.odcp import costs_mu
from fogway.core.planning.policies.workload import next_fit
from fogway.core.planning.problem import Deployment, Prospect

LATER_WINDOWS = 4
"""At the paper's prices, waiting for longer costs more rent than a trip to the depot and back."""


class Routing:
    """Promises every task, and routes the fleet through the coming long slots at the least cost."""

    def deploy(self, prospect: Prospect, rng: np.random.Generator) -> Deployment:
        regions, first_mu = len(prospect.users), costs_mu(prospect)
        if not len(first_mu):
            return Deployment(np.zeros(0, dtype=np.int64), np.ones(regions))
        users, transfer_mu = prospect.users[None], np.zeros((regions + 1, regions + 1))
        if prospect.later_users and prospect.transfer_mu is not None:
            users = np.vstack([users, prospect.later_users(LATER_WINDOWS)])
            transfer_mu = prospect.transfer_mu
        loads = [[_loads(prospect, *each, rng) for each in enumerate(window)] for window in users]
        return Deployment(first_legs(first_mu, transfer_mu, prospect.rent_mu, loads), np.ones(regions))


def _loads(prospect: Prospect, region: int, users: float, rng: np.random.Generator) -> Ints:
    """The tasks that each vehicle of a region's workload would hold, beyond those of its fixed nodes."""
    is_customer = users * prospect.short_slots >= 0.5  # forecasts are seldom exactly zero
    nodes = next_fit(prospect.draw_tasks(int(np.ceil(users - 1e-9)) * is_customer, rng))[1:]
    return np.bincount(nodes)[1 + prospect.fixed_nodes[region] :]


def first_legs(first_mu: Floats, transfer_mu: Floats, rent_mu: float, loads: list[list[Ints]]) -> Ints:
    """Each vehicle's first post, on the cheapest of the routes that carry most tasks.

    `first_mu` is the travel and rent of the first window, by vehicle and post. `loads` is by window and
    region, and lists the tasks of each vehicle that is wanted there.
    """
    windows, posts = len(loads), len(transfer_mu)
    kinds_mu, kind_of, counts = np.unique(first_mu, axis=0, return_inverse=True, return_counts=True)
    kinds, places = len(counts), windows * posts
    arrivals = kinds + np.arange(places).reshape(windows, posts)
    departures = arrivals + places
    depot = kinds + 2 * places
    onward_mu = transfer_mu + np.append(np.full(posts - 1, rent_mu), 0)
    visits = np.repeat(arrivals[:, :-1].ravel(), [len(each) for window in loads for each in window])
    tasks = np.concatenate([each for window in loads for each in window])
    # One more task outweighs any change to the vehicles' routes, so that demand binds as far as it can.
    task_mu = len(first_mu) * (first_mu.max() + windows * onward_mu.max()) + 1
    arcs = [  # from, to, cost and the most vehicles
        (np.arange(kinds)[:, None], arrivals[0], kinds_mu, np.inf),
        (visits, visits + places, -task_mu * tasks, 1),
        (arrivals, departures, 0, np.inf),
        (departures[:-1, :, None], arrivals[1:, None], onward_mu, np.inf),
        (departures[-1], depot, transfer_mu[:, -1], np.inf),
    ]
    tails, heads, arcs_mu, most = np.hstack(
        [np.reshape(np.broadcast_arrays(*map(np.asarray, each)), (4, -1)) for each in arcs]
    )
    ends, columns = np.append(tails, heads).astype(int), np.tile(np.arange(len(tails)), 2)
    balances = sparse.csr_array((np.repeat([1.0, -1.0], len(tails)), (ends, columns)))
    supplies = np.concatenate([counts, np.zeros(2 * places), [-len(first_mu)]])
    flows = np.round(minimise(arcs_mu, balances, supplies, most)[: kinds_mu.size]).astype(np.int64)
    post_of = np.empty(len(first_mu), dtype=np.int64)
    post_of[np.argsort(kind_of.ravel(), kind="stable")] = np.repeat(np.tile(np.arange(posts), kinds), flows)
    return post_of
