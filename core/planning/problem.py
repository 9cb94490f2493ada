"""Which regions the rented fog vehicles go to, and what share of each region's tasks is promised."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fogway.core.arrays import Bools, Floats, Ints
from fogway.core.problems import Arrays


@dataclass(frozen=True)
class Prospect(Arrays):
    """The coming long slot, as the global agent expects it."""

    users: Floats
    """At a time, in each region."""
    applications: Floats
    """A row for each: CPU and GPU in per cent of a node, and price."""
    mix: Floats
    """The probability of each."""
    travel_mu: Floats
    """For each fog vehicle to each region, and last to the depot."""
    fixed_nodes: Ints
    """In each region."""
    reach: Callable[[int], Bools]
    """For a region: from which stop each of a sample of its users' recent places can be served."""
    rent_mu: float
    penalty_ratio: float
    levels: int
    short_slots: int
    """Revenue and penalties count once in each, and rent once for all."""
    later_users: Callable[[int], Floats] | None = None
    """For a number of later long slots: `users` in each, as far as the day's end. None if unknown."""
    transfer_mu: Floats | None = None
    """The cost of driving from each post to each, the depot last. It is given with `later_users`."""

    def draw_tasks(self, count: int, rng: np.random.Generator) -> Floats:
        return self.applications[np.searchsorted(np.cumsum(self.mix)[:-1], rng.random(count))]


@dataclass(frozen=True)
class Deployment:
    posts: Ints
    """Each fog vehicle's region; the number of regions stands for the depot."""
    shares: Floats
    """Of each region's tasks, how much is promised: from 0 to 1."""


class PlanningPolicy(Protocol):
    def deploy(self, prospect: Prospect, rng: np.random.Generator) -> Deployment: ...
