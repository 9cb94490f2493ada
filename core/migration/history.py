"""Where vehicles have driven before the run: on earlier days, and today until time 0."""

from math import nan

import numpy as np
from numpy.typing import NDArray

from fogway.core.city import City
from fogway.core.mobility.motion import Mobility
from fogway.core.mobility.traffic import RoadTraffic
from fogway.core.world import Shared, World

REMEMBERED_SLOTS = 2048
"""A vehicle forgets older positions."""

Tracks = NDArray[np.complex64]
"""Positions as x + iy, by vehicle and slot. They are NaN while a vehicle is away, and between two days."""


def tracks_of(mobility: Mobility, times_s: list[float]) -> Tracks:
    points = np.array([mobility.at(each).points.astype(np.float32) for each in times_s])
    return np.asarray(points.view(np.complex64).T[0])


def earlier_tracks(city: City) -> Tracks:
    """The last slot is at time 0. Only generated trips on the roads have such a past."""
    scenario, settings = city.scenario, city.scenario.migration
    if not (settings.history_days and scenario.vehicles.has_road_trips):
        return np.empty((city.layout.vehicles, 0), np.complex64)
    assert city.roads is not None
    slot_s, lead_in_s = settings.slot_s, scenario.vehicles.lead_in_s
    slots = min(int(lead_in_s / slot_s), REMEMBERED_SLOTS - 1)
    days = [tracks_of(city.mobility(), [-slot_s * each for each in range(slots, -1, -1)])]
    night = np.full((city.layout.vehicles, 1), nan, np.complex64)
    for day in range(-1, -1 - settings.history_days, -1):
        room = REMEMBERED_SLOTS - sum(each.shape[1] for each in days) - 1
        if (slots := min(int(settings.history_day_s / slot_s), room)) > 0:
            traffic = RoadTraffic(city.roads, scenario.vehicles, scenario.seed, day)
            days += [night, tracks_of(traffic, [slot_s * each - lead_in_s for each in range(slots)])]
    return np.hstack(days[::-1])


class History(Shared):
    """Hands each vehicle the log of its own earlier positions."""

    def __init__(self, city: City, world: World) -> None:
        self._tracks, self._first_vehicle = earlier_tracks(city), city.layout.first_vehicle

    def of(self, vehicle: int, phase: float) -> bytes:
        """For a vehicle that notes its position this share of the way through each slot.

        A rented fog vehicle has no past.
        """
        row = vehicle - self._first_vehicle
        if row >= len(self._tracks):
            return b""
        track = self._tracks[row]
        return np.asarray(track[:-1] + phase * np.diff(track), np.complex64).tobytes()
