"""Days of trips between homes, work and errands. Vehicles stand where a trip ends.

Day 0 is the first of the run, and earlier days are its history. A day's trips follow from the seed and the
day alone, so the history and the run agree wherever they are worked out.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.core.geometry import nearest
from fogway.core.mobility.motion import Snapshot
from fogway.core.randomness import Field
from fogway.core.roads import RoadGraph
from fogway.core.scenario import Scenario

_PLACES = 256
_TRIPS = 4
"""A day, at most."""
_WORK_HOURS, _WORK_SPREAD_HOURS = np.array([7.5, 16.5]), np.array([1.0, 1.25])
_DAILY_SPREAD_HOURS = 0.15
_ERRAND_HOURS = 6, 21
_CHANGED_FROM_DAYS = -6, -3
"""Of the paper's ten days, its patterns change after the third and after the sixth."""
_SEASONAL_WIDENING = 0.5


class _Draw(IntEnum):
    HOME, WORK, HABIT, JITTER, ERRAND, WHEN, LENGTH, GOAL = range(8)


@dataclass(frozen=True)
class Routes:
    """The places that trips run between, and the way to each from everywhere."""

    roads: RoadGraph
    places: Ints
    next_edge: np.ndarray[tuple[int, int], np.dtype[np.int32]]

    @classmethod
    def on(cls, roads: RoadGraph) -> "Routes":
        places = np.unique(nearest(roads.points, roads.sample(_PLACES)))
        return cls(roads, places, roads.next_edges(places))


class ActivityTraffic:
    buses = 0

    def __init__(
        self, routes: Routes, scenario: Scenario, vehicles: int, counts: Floats | None, day: int
    ) -> None:
        """`counts` has a row for each day, the last for day 0, and a column for each long slot."""
        self._routes, self._scenario, self._counts = routes, scenario, counts
        self._field, self._who = Field(scenario.seed, "activity"), np.arange(vehicles)
        self._home, self._work = (
            self._field.below(len(routes.places), self._who, each) for each in (_Draw.HOME, _Draw.WORK)
        )
        self._node, self._goal = routes.places[self._home], self._home.copy()
        """The node at which the present leg ends."""
        self._start_s, self._end_s = np.full((2, vehicles), day * scenario.planning.day_s)
        self._origin, self._velocity_mps = routes.roads.points[self._node], np.zeros((vehicles, 2))
        self._day = day
        self._departures_s, self._goals = self._trips(day)
        self._trip = np.zeros(vehicles, dtype=np.int64)

    def at(self, time_s: float) -> Snapshot:
        while time_s >= (midnight_s := (self._day + 1) * self._scenario.planning.day_s):
            self._advance(midnight_s)
            self._day += 1
            (self._departures_s, self._goals), self._trip = self._trips(self._day), 0 * self._trip
        self._advance(time_s)
        driving = self._end_s > time_s
        elapsed_s = np.minimum(time_s, self._end_s) - self._start_s
        points = self._origin + self._velocity_mps * elapsed_s[:, None]
        return Snapshot(points, self._velocity_mps * driving[:, None], ~driving)

    def _advance(self, time_s: float) -> None:
        roads, places, who = self._routes.roads, self._routes.places, self._who
        while (who := who[self._end_s[who] <= time_s]).size:
            there = self._node[who] == places[self._goal[who]]
            leaving = who[there]
            leaving = leaving[self._departures_s[leaving, self._trip[leaving]] <= time_s]
            self._goal[leaving] = self._goals[leaving, self._trip[leaving]]
            begin_s = np.maximum(self._end_s[leaving], self._departures_s[leaving, self._trip[leaving]])
            self._start_s[leaving], self._end_s[leaving], self._velocity_mps[leaving] = begin_s, begin_s, 0
            self._origin[leaving] = roads.points[self._node[leaving]]
            self._trip[leaving] += 1
            going = who[~there]
            edges = self._routes.next_edge[self._goal[going], self._node[going]]
            edge_s = roads.lengths_m[edges] / roads.speeds_mps[edges]
            self._origin[going], self._node[going] = roads.points[roads.tails[edges]], roads.heads[edges]
            self._velocity_mps[going] = (roads.points[roads.heads[edges]] - self._origin[going]) / edge_s[
                :, None
            ]
            self._start_s[going] = self._end_s[going]
            self._end_s[going] += edge_s
            who = np.concatenate([leaving, going])

    def _trips(self, day: int) -> tuple[Floats, Ints]:
        """Each vehicle's departures in order, ending with infinity, and where they lead."""
        hours, goals = self._by_habit(day) if self._counts is None else self._by_counts(day, self._counts)
        if self._scenario.demand.pattern == "event" and day < _CHANGED_FROM_DAYS[1]:
            hours[self._scenario.vehicles.count :] = np.inf  # the visitors have not come yet
        order = np.argsort(hours, axis=1, kind="stable")
        departures_s = (day + np.take_along_axis(hours, order, axis=1) / 24) * self._scenario.planning.day_s
        return np.pad(departures_s, [(0, 0), (0, 1)], constant_values=np.inf), np.take_along_axis(
            goals, order, axis=1
        )

    def _by_habit(self, day: int) -> tuple[Floats, Ints]:
        field, who, demand = self._field, self._who, self._scenario.demand
        widening = 1 + (demand.pattern == "seasonal") * _SEASONAL_WIDENING * sum(
            day >= each for each in _CHANGED_FROM_DAYS
        )
        habit = _WORK_SPREAD_HOURS * field.normal(who[:, None], _Draw.HABIT, [0, 1])
        jitter = _DAILY_SPREAD_HOURS * field.normal(who[:, None], _Draw.JITTER, day, [0, 1])
        commute = np.sort(np.clip(_WORK_HOURS + widening * habit + jitter, 0, 23), axis=1)
        out = np.interp(field.uniform(who, _Draw.WHEN, day), [0, 1], _ERRAND_HOURS)
        out[field.uniform(who, _Draw.ERRAND, day) >= demand.random_share / (1 - demand.random_share)] = np.inf
        back = out + 0.5 + 1.5 * field.uniform(who, _Draw.LENGTH, day)
        base = np.where((commute[:, 0] < back) & (back < commute[:, 1]), self._work, self._home)
        errand = field.below(len(self._routes.places), who, _Draw.GOAL, day)
        return np.column_stack([commute, out, back]), np.column_stack([self._work, self._home, errand, base])

    def _by_counts(self, day: int, counts: Floats) -> tuple[Floats, Ints]:
        """As many trips on an average day as habits give, between random places."""
        today, keys = counts[(day - 1) % len(counts)], (self._who[:, None], day, np.arange(_TRIPS))
        shares = np.cumsum([0, *today]) / max(today.sum(), 1e-9)
        hours = np.interp(self._field.uniform(_Draw.WHEN, *keys), shares, np.linspace(0, 24, len(shares)))
        trips = 2 / (1 - self._scenario.demand.random_share) * today.sum() / counts.sum(axis=1).mean()
        hours[self._field.uniform(_Draw.ERRAND, *keys) >= trips / _TRIPS] = np.inf
        return hours, self._field.below(len(self._routes.places), _Draw.GOAL, *keys)
