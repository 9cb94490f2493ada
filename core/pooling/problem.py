"""Which community each vehicle lends its computer to. Vehicles decide, from beacons and over V2V."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Protocol

import numpy as np

from fogway.core.arrays import Bools, Floats, Ints
from fogway.core.problems import Arrays

OUT = -1
"""In place of a community."""


@dataclass(frozen=True)
class Market(Arrays):
    """Vehicles are rows and communities are columns."""

    dwell_time_s: Floats
    """Zero where a vehicle is out of range."""
    income_mu_hz: Floats
    """Each community's demand times its price."""
    resources: Floats
    """What each vehicle would contribute."""
    cost_mu: Floats
    """Of each vehicle joining each community."""
    others: Floats
    """The resources in each community that are not these vehicles'."""

    @cached_property
    def claims(self) -> Floats:
        """A member earns this, divided by all the resources in its community."""
        return self.dwell_time_s * self.income_mu_hz * self.resources[:, None]

    @cached_property
    def tolerance(self) -> Floats:
        """The most resources that a community may hold before this vehicle makes a loss in it."""
        return np.divide(
            self.claims, self.cost_mu, out=np.full_like(self.claims, np.inf), where=self.cost_mu > 0
        )

    @cached_property
    def open(self) -> Bools:
        """In range, and profitable at least if no other of these vehicles joins."""
        return (self.dwell_time_s > 0) & (self.tolerance >= self.others + self.resources[:, None])


class Coordination(Enum):
    """How vehicles come to their choices in the emulation."""

    ALONE = auto()
    """Each for itself, once, when it needs a community."""
    ROUNDS = auto()
    """Each for itself, answering its neighbours' latest intentions a few times."""
    LEADER = auto()
    """One vehicle decides for those around it."""


def phases(coordination: Coordination, rounds: int) -> int:
    """The exchanges over V2V that come before a decision."""
    return {Coordination.ALONE: 0, Coordination.ROUNDS: 1 + rounds, Coordination.LEADER: 3}[coordination]


class PoolingPolicy(Protocol):
    @property
    def coordination(self) -> Coordination: ...

    def choose(self, market: Market, rng: np.random.Generator) -> Ints:
        """Each vehicle's community, or `OUT`. No member is out of range or makes a loss."""
        ...
