"""A city that is built and ready to run."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fogway.core.arrays import Bools, Floats
from fogway.core.buildings import Buildings
from fogway.core.faults import Episode, downtime, episodes
from fogway.core.fleet_map import FleetMap
from fogway.core.layout import Layout
from fogway.core.mobility.activity import ActivityTraffic, Routes
from fogway.core.mobility.motion import Mobility
from fogway.core.mobility.replay import Replay, Stretches, Trace
from fogway.core.mobility.ring import RingTraffic
from fogway.core.mobility.straight import StraightLines
from fogway.core.mobility.traffic import RoadTraffic
from fogway.core.network.walls import Walls, index_walls
from fogway.core.randomness import Field, derive
from fogway.core.roads import RoadGraph
from fogway.core.scenario import Scenario
from fogway.core.tasks.table import Profile, TaskTable, profile_of


@dataclass(frozen=True)
class City:
    """It has roads, a trace, or both."""

    scenario: Scenario
    layout: Layout
    roads: RoadGraph | None
    trace: Trace | None
    fleet_map: FleetMap | None
    """None for a city without planning."""
    counts: Floats | None
    """By day and long slot, to shape the days of activity."""
    stretches: Stretches | None = None
    """On a Ray actor, where the trace's fixes come from. `trace` then has the names alone."""
    buildings: Buildings | None = None
    """None where none are known, or where no radio of the scenario would look at them."""
    traffic: Floats | None = None
    """A sample of the places where vehicles can be, for the cellular radio."""
    task_table: TaskTable | None = None

    @cached_property
    def task_profile(self) -> Profile:
        return profile_of(self.scenario.tasks, self.task_table)

    @cached_property
    def users(self) -> Bools:
        """The vehicles that use the rented fleet."""
        return self.users_among(self.layout.vehicles)

    def users_among(self, vehicles: int) -> Bools:
        """A trace's history can have more vehicles than its run."""
        draws = Field(self.scenario.seed, "users").uniform(np.arange(vehicles))
        return draws < self.scenario.planning.user_share

    @cached_property
    def walls(self) -> Walls:
        return index_walls(self.buildings)

    @cached_property
    def faults(self) -> list[Episode]:
        return sorted((each for entry in self._episodes for each in entry), key=lambda each: each.start_ns)

    @cached_property
    def downtime(self) -> dict[int, list[tuple[int, int]]]:
        return downtime(self.faults)

    @cached_property
    def surges(self) -> list[list[Episode]]:
        """By entry of the scenario."""
        return [entry for entry in self._episodes if entry and entry[0].fault.kind == "surge"]

    @cached_property
    def _episodes(self) -> list[list[Episode]]:
        entries = range(len(self.scenario.faults))
        return [list(episodes(self.scenario, self.layout, entry)) for entry in entries]

    @cached_property
    def _routes(self) -> Routes:
        assert self.roads is not None
        return Routes.on(self.roads)

    @cached_property
    def demand_factors(self) -> list[float]:
        """Near each RSU. Their mean is 1."""
        rsus, unevenness = self.layout.rsus, self.scenario.tasks.unevenness
        factors = 1 + unevenness * (np.linspace(-1, 1, rsus) if rsus > 1 else np.zeros(1))
        return list(
            factors[np.argsort(Field(self.scenario.seed, "demand").uniform(np.arange(rsus)))].tolist()
        )

    def mobility(self, day: int = 0, other_day: bool = False) -> Mobility:
        """A new model. Activity starts on the given day; other traffic at zero, maybe with other draws."""
        scenario, seed = (
            self.scenario,
            derive(self.scenario.seed, "other day") if other_day else self.scenario.seed,
        )
        if self.trace is not None:
            source, count = self.stretches or self.trace, self.layout.vehicles if day == 0 else None
            return Replay(source, scenario.vehicles.trace_gap_s, scenario.vehicles.buses or 0, count)
        assert self.roads is not None
        if scenario.vehicles.mobility == "activity":
            return ActivityTraffic(self._routes, scenario, self.layout.vehicles, self.counts, day)
        if scenario.vehicles.mobility == "straight":
            side_m = float(self.roads.points.max())
            return StraightLines(self.layout.vehicles, side_m, scenario.map.speed_mps, seed)
        if scenario.vehicles.mobility == "ring":
            return RingTraffic(self.layout.vehicles, scenario.map.ring_m, scenario.map.speed_mps, seed)
        return RoadTraffic(self.roads, scenario.vehicles, seed)
