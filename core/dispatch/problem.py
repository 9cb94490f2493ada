"""Where an RSU sends the tasks that it takes in. The regional agent plans, and the RSU applies the plan."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Protocol

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.core.problems import Arrays
from fogway.core.queueing import mean_wait_s


@dataclass(frozen=True)
class Stations(Arrays):
    """M/M/c queues, one to a row. Passing vehicles are one server whose rate is the rate of their arrival."""

    servers: Floats
    rate_hz: Floats
    """Of one server, in tasks."""
    extra_s: Floats
    """Time that a task spends outside the queue: on the network, or in a passing vehicle."""

    @cached_property
    def capacity_hz(self) -> Floats:
        return self.servers * self.rate_hz

    def delay_s(self, flow_hz: Floats) -> Floats:
        """The last axis of the flows runs over the stations."""
        return mean_wait_s(flow_hz, self.rate_hz, self.servers) + 1 / self.rate_hz + self.extra_s


@dataclass(frozen=True)
class Region(Arrays):
    arrival_hz: Floats
    """At each RSU."""
    fog: Stations
    rsu_of: Ints
    """For each fog station."""
    cloudlet: Stations
    """One station."""
    redirect_s: Floats
    """From each RSU to each other and back; zero on the diagonal."""
    max_utilisation: float

    @cached_property
    def limit_hz(self) -> Floats:
        """The most that a plan may give each fog station."""
        return self.max_utilisation * self.fog.capacity_hz

    def by_rsu(self, station_values: Floats) -> Floats:
        return np.bincount(self.rsu_of, station_values, len(self.arrival_hz)).astype(float)

    def fill(self, station_hz: Floats) -> "Flows":
        """The plan that gives each fog station this flow, as far as there are tasks.

        They come from its own RSU first, and then from the nearest that have some left. The cloudlet gets
        the rest.
        """
        wanted_hz = self.by_rsu(station_hz)
        kept_hz = np.minimum(self.arrival_hz, wanted_hz)
        between_hz, left_hz, room_hz = np.diag(kept_hz), self.arrival_hz - kept_hz, wanted_hz - kept_hz
        pairs = np.argwhere(np.outer(left_hz > 0, room_hz > 0))
        for source, target in pairs[np.argsort(self.redirect_s[tuple(pairs.T)], kind="stable")].tolist():
            between_hz[source, target] = moved_hz = min(left_hz[source], room_hz[target])
            left_hz[source] -= moved_hz
            room_hz[target] -= moved_hz
        met = 1 - room_hz / np.where(wanted_hz > 0, wanted_hz, 1)
        return Flows(between_hz, left_hz, station_hz * met[self.rsu_of])


@dataclass(frozen=True)
class Flows(Arrays):
    """What arrives at an RSU goes to some RSU's fog, its own included, or to the cloudlet."""

    between_hz: Floats
    """From the RSU of the row to the fog of the column."""
    cloudlet_hz: Floats
    """From each RSU."""
    station_hz: Floats
    """To each fog station."""


class Planner(Protocol):
    def plan(self, region: Region) -> Flows:
        """All that arrives goes somewhere, and no fog station gets more than its limit."""
        ...


class Rule(Enum):
    """What an RSU does on its own, in place of a plan."""

    LOCAL = "Every task stays with the servers and members of the RSU that took it in."
    CLOUD = "Every task goes to the region's cloudlet."
