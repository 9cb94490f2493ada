"""The city on its way to the actors, through Ray's object store and no file."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import ray

from fogway.core.city import City
from fogway.core.mobility.replay import Legs, Stretches, Trace

_LEGS_PER_STRETCH = 200_000
"""11 MB."""


def ship(city: City) -> Any:
    """Its reference. A trace goes in stretches of time, and an actor fetches each when it gets there."""
    if trace := city.trace:
        legs = Legs.of(trace, city.scenario.vehicles.trace_gap_s)
        # Each vehicle's leg across a border is in both stretches, which must stay a small part of them.
        borders_s = legs.borders_s(max(_LEGS_PER_STRETCH, 4 * len(trace.names)))
        fetch = partial(_fetch, [ray.put(each) for each in legs.cut(borders_s)])
        names = Trace(trace.names, np.empty(0, dtype=np.int64), np.empty(0), np.empty((0, 2)))
        city = replace(city, trace=names, stretches=Stretches(len(trace.names), borders_s, fetch))
    return ray.put(city)


def _fetch(references: list[Any], stretch: int) -> Legs:
    legs: Legs = ray.get(references[stretch])
    return legs
