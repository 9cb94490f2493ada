"""FEE's Fig. 2: how well a vehicle's past predicts a trip that has not happened yet."""

from dataclasses import dataclass

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.core.migration.policies.trajectory import recall
from fogway.core.migration.problem import Places
from fogway.core.randomness import derive
from fogway.core.scenario import Scenario
from fogway.emulator.experiments.papers.fee_traffic import tracks
from fogway.emulator.scenario.build import build_city

_DRIVE_S, _LONGEST_TRACE_S = 600, 86_400


@dataclass(frozen=True)
class Trial:
    scenario: Scenario
    lengths: tuple[int, ...]
    """The least matching lengths to try."""
    moments: int


def try_predictions(case: Trial) -> dict[str, Floats]:
    """By length, the shares of `accuracy` at random moments of moving cars in the second half of a drive."""
    city, settings = build_city(case.scenario).city, case.scenario.migration
    duration_s = min(float(city.trace.times_s.max()), _LONGEST_TRACE_S) if city.trace else _DRIVE_S
    places, steps = (each[city.mobility().buses :] for each in tracks(city, duration_s))
    horizon, slots = max(settings.horizon, 1), steps.shape[1]
    today = places[:, -slots:]
    moments = np.argwhere(np.abs(today[:, horizon:] - today[:, :-horizon]) > settings.cell_m)
    rng = np.random.default_rng(derive(case.scenario.seed, "moments"))
    moments = rng.permutation(moments[moments[:, 1] >= slots // 2])[: case.moments]
    found = [accuracy(places, steps, moments, horizon, length, settings.cell_m) for length in case.lengths]
    return dict(zip(("matched", "right", "extrapolated"), np.transpose(found), strict=True))


def accuracy(
    places: Places, steps: Places, moments: Ints, horizon: int, min_match: int, tolerance_m: float
) -> Floats:
    """In per cent: moments with a match, right among those, and right by extrapolation at all moments.

    A moment is a row and a column of `steps`. Right is within the tolerance in every coming slot, and a
    prediction is given only the positions up to its own moment.
    """
    matched, extrapolated = [], []
    for vehicle, slot in moments.tolist():
        now = places.shape[1] - steps.shape[1] + slot
        past, truth = places[vehicle, : now + 1], places[vehicle, now + 1 : now + 1 + horizon]
        guess = past[-1] + steps[vehicle, slot] * np.arange(1, horizon + 1)
        extrapolated.append((np.abs(guess - truth) <= tolerance_m).all())
        if (future := recall(past, horizon, min_match, tolerance_m)) is not None:
            matched.append((np.abs(future - truth) <= tolerance_m).all())
    shares = (len(matched), len(moments)), (sum(matched), len(matched)), (sum(extrapolated), len(moments))
    return np.array([100 * part / whole if whole else np.nan for part, whole in shares])
