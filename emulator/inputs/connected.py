"""The part of a map in which no car gets stuck, and an account of the rest."""

from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from fogway.core.arrays import Bools, Floats, Ints
from fogway.core.roads import RoadGraph, drivable
from fogway.emulator.inputs.projection import distances_m

_MOST = 0.5
_WORTH_THE_RULES = 1.5
"""One-way rules are given up only if that keeps so many times more road."""


class Segments(NamedTuple):
    """Roads as a file has them, whether or not a car could get stuck on them."""

    points: Floats
    tails: Ints
    heads: Ints
    speeds_mps: Floats

    @classmethod
    def of(cls, roads: RoadGraph) -> "Segments":
        return cls(roads.points, roads.tails, roads.heads, roads.speeds_mps)


def connected_part(
    points: Floats, tails: Ints, heads: Ints, speeds_mps: Floats, geographic: bool
) -> tuple[RoadGraph, list[str]]:
    """The longest part in which every junction can reach every other, and notes on what that leaves out.

    Where one-way roads leave the map, as a motorway does, that may be a side street. If most of the length
    would be lost so, all roads are taken to run both ways.
    """
    lengths_m = distances_m(points[tails], points[heads], geographic)
    pairs = np.minimum(tails, heads) * len(points) + np.maximum(tails, heads)
    _, pair, repeats = np.unique(pairs, return_inverse=True, return_counts=True)
    lengths_m /= repeats[pair]  # a street counts once, however many directions it has
    total_m, notes = lengths_m.sum(), []
    kept = _longest(len(points), tails, heads, lengths_m, "strong")
    both_ways = False
    if (kept_m := lengths_m[kept].sum()) < _MOST * total_m:
        joined = _longest(len(points), tails, heads, lengths_m, "weak")
        if both_ways := lengths_m[joined].sum() > _WORTH_THE_RULES * kept_m:
            notes.append(
                f"From {_length(total_m - kept_m, total_m)} no way leads back, "
                "so all roads are taken to run both ways."
            )
            kept, kept_m = joined, lengths_m[joined].sum()
    if lengths_m[~kept].any():
        why = "which is not joined to the rest" if both_ways else "which a car could not both reach and leave"
        notes.append(f"Left out {_length(total_m - kept_m, total_m)}, {why}.")
    tails, heads, speeds_mps = tails[kept], heads[kept], speeds_mps[kept]
    if both_ways:
        tails, heads, speeds_mps = np.append(tails, heads), np.append(heads, tails), np.tile(speeds_mps, 2)
    return drivable(points, tails, heads, speeds_mps), notes


def _longest(
    size: int, tails: Ints, heads: Ints, lengths_m: Floats, connection: Literal["weak", "strong"]
) -> Bools:
    """The segments of the component with the most road."""
    links = csr_array((np.ones(len(tails)), (tails, heads)), (size, size))
    component = connected_components(links, connection=connection)[1]
    inner = component[tails] == component[heads]
    best = np.bincount(component[tails], np.where(inner, lengths_m, 0), minlength=1).argmax()
    return np.asarray(inner & (component[tails] == best))


def _length(part_m: float, total_m: float) -> str:
    share = part_m / total_m
    spelled = "under 1%" if share < 0.01 else f"{share:.0%}"
    part = f"{part_m / 1000:,.1f} km" if part_m >= 1000 else f"{part_m:,.0f} m"
    return f"{part} of road ({spelled} of all)"
