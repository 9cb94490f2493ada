"""A city that is built and ready to run."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fogway.core.layout import Layout
from fogway.core.mobility.motion import Mobility
from fogway.core.mobility.replay import Replay, Trace
from fogway.core.mobility.straight import StraightLines
from fogway.core.mobility.traffic import RoadTraffic
from fogway.core.randomness import Field
from fogway.core.roads import RoadGraph
from fogway.core.settings import Scenario


@dataclass(frozen=True)
class City:
    """It has roads, a trace, or both."""

    scenario: Scenario
    layout: Layout
    roads: RoadGraph | None
    trace: Trace | None

    @cached_property
    def demand_factors(self) -> list[float]:
        """Near each RSU. Their mean is 1."""
        rsus, unevenness = self.layout.rsus, self.scenario.tasks.unevenness
        factors = 1 + unevenness * (np.linspace(-1, 1, rsus) if rsus > 1 else np.zeros(1))
        return list(
            factors[np.argsort(Field(self.scenario.seed, "demand").uniform(np.arange(rsus)))].tolist()
        )

    def mobility(self) -> Mobility:
        """A new model, at time zero."""
        scenario = self.scenario
        if self.trace is not None:
            return Replay(self.trace, scenario.vehicles.trace_gap_s, scenario.vehicles.buses or 0)
        assert self.roads is not None
        if scenario.vehicles.mobility == "straight":
            side_m = float(self.roads.points.max())
            return StraightLines(self.layout.vehicles, side_m, scenario.map.speed_mps, scenario.seed)
        return RoadTraffic(self.roads, scenario.vehicles, scenario.seed)
