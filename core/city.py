"""A city that is built and ready to run."""

from dataclasses import dataclass

from fogway.core.layout import Layout
from fogway.core.mobility.motion import Mobility
from fogway.core.mobility.replay import Replay, Trace
from fogway.core.mobility.straight import StraightLines
from fogway.core.mobility.traffic import RoadTraffic
from fogway.core.roads import RoadGraph
from fogway.core.settings import Scenario


@dataclass(frozen=True)
class City:
    """It has roads, a trace, or both."""

    scenario: Scenario
    layout: Layout
    roads: RoadGraph | None
    trace: Trace | None

    def mobility(self) -> Mobility:
        """A new model, at time zero."""
        scenario = self.scenario
        if self.trace is not None:
            return Replay(self.trace, scenario.vehicles.trace_gap_s)
        assert self.roads is not None
        if scenario.vehicles.mobility == "straight":
            side_m = float(self.roads.points.max())
            return StraightLines(self.layout.vehicles, side_m, scenario.map.speed_mps, scenario.seed)
        return RoadTraffic(self.roads, scenario.vehicles, scenario.seed)
