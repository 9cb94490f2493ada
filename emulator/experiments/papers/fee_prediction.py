"""FEE's Fig. 2: how well a vehicle's past predicts a trip that has not happened yet."""

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.city import City
from fogway.core.migration.policies.trajectory import recall
from fogway.core.migration.problem import Places

_MOMENTS = 60
"""Predictions for each vehicle, spread over the second half of the time."""


def tracks(city: City, duration_s: float, vehicles: int) -> tuple[Places, Places]:
    """Where the first vehicles are in each slot, and how far they would get in one at their speed then."""
    mobility, slot_s = city.mobility(), city.scenario.migration.slot_s
    moments = [mobility.at(float(time_s)) for time_s in np.arange(0, duration_s, slot_s)]
    places = np.array([each.points[:vehicles] for each in moments]).view(complex)[..., 0]
    return places.T, slot_s * np.array([each.velocities_mps[:vehicles] for each in moments]).view(complex)[
        ..., 0
    ].T


def accuracy(places: Places, steps: Places, horizon: int, min_match: int, tolerance_m: float) -> Floats:
    """For one vehicle on the move, in per cent: moments with a match, right among those, and right by
    extrapolation at all moments. Right is within the tolerance in every coming slot.

    A prediction is given only the positions up to its own moment.
    """
    matched, extrapolated, slots = [], [], len(places) - horizon
    moving = [
        now for now in range(slots // 2, slots) if abs(places[now + horizon] - places[now]) > tolerance_m
    ]
    for now in moving[:: max(len(moving) // _MOMENTS, 1)]:
        truth = places[now + 1 : now + 1 + horizon]
        guess = places[now] + steps[now] * np.arange(1, horizon + 1)
        extrapolated.append((np.abs(guess - truth) <= tolerance_m).all())
        if (future := recall(places[: now + 1], horizon, min_match, tolerance_m)) is not None:
            matched.append((np.abs(future - truth) <= tolerance_m).all())
    shares = (
        (len(matched), len(extrapolated)),
        (sum(matched), len(matched)),
        (sum(extrapolated), len(extrapolated)),
    )
    return np.array([100 * part / whole if whole else np.nan for part, whole in shares])
