"""What never changes in a run and every agent may know: who exists, and where the RSUs stand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fogway.core.arrays import Floats, Ints

NOBODY = -1


@dataclass(frozen=True)
class Layout:
    """Agents are numbered: RSUs, cloudlets, regional agents, the global agent, then vehicles."""

    sites: Floats
    site_regions: Ints
    vehicles: int
    rsu_rate_hz: float
    """Of one RSU server."""

    @cached_property
    def rsus(self) -> int:
        return len(self.sites)

    @cached_property
    def site_points(self) -> list[tuple[float, float]]:
        return [(x, y) for x, y in self.sites.tolist()]

    @cached_property
    def regions(self) -> int:
        return int(self.site_regions.max()) + 1

    @cached_property
    def global_agent(self) -> int:
        return self.rsus + 2 * self.regions

    @cached_property
    def first_vehicle(self) -> int:
        return self.global_agent + 1

    @cached_property
    def agents(self) -> int:
        return self.first_vehicle + self.vehicles

    @cached_property
    def region_of(self) -> list[int]:
        """The region of every agent that is not a vehicle. The global agent sits in the first."""
        return [*self.site_regions.tolist(), *range(self.regions), *range(self.regions), 0]

    def cloudlet(self, region: int) -> int:
        return self.rsus + region

    def regional_agent(self, region: int) -> int:
        return self.rsus + self.regions + region

    def rsus_in(self, region: int) -> list[int]:
        return [int(rsu) for rsu in np.flatnonzero(self.site_regions == region)]

    def name(self, agent: int) -> tuple[str, int]:
        """Kind and number within the kind. Streams hang on this, so more RSUs leave demand as it was."""
        if agent >= self.first_vehicle:
            return "vehicle", agent - self.first_vehicle
        if agent < self.rsus:
            return "rsu", agent
        kind, number = divmod(agent - self.rsus, self.regions)
        return ("cloudlet", "regional", "global")[kind], number
