"""What the readers of maps share: the roads that cars use, and the gathering of them into a graph."""

import re
from array import array
from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from fogway.emulator.inputs import limits
from fogway.emulator.inputs.projection import Plane
from fogway.emulator.inputs.survey import Survey

NOT_FOR_CARS = "not a road for cars"
_SPEEDS_KMH = {
    "motorway": 100,
    "trunk": 80,
    "primary": 50,
    "secondary": 50,
    "tertiary": 40,
    "unclassified": 40,
    "residential": 30,
    "living_street": 10,
}
"""The classes of road that are kept, with their links, and their speed where `maxspeed` gives none."""
_KMH_PER_MPH = 1.609344

Point = tuple[float, float]


class Network:
    """Straight segments between numbered points, in the file's own coordinates."""

    def __init__(self, path: Path) -> None:
        self.path, self.survey = path, Survey("map")
        self.named_degrees: bool | None = None
        self.plane: Plane | None = None
        self.points, self.ends, self.speeds_mps = array("d"), array("q"), array("d")
        self.all_points = array("d")
        """Every node of the file, where that is more than those of the roads."""
        self._numbers: dict[Hashable, int] = {}

    def node(self, key: Hashable, point: Point) -> int:
        """Without a key, it is a bend that belongs to one road."""
        if key in self._numbers:
            return self._numbers[key]
        self.points.extend(point)
        if key is not None:
            self._numbers[key] = len(self.points) // 2 - 1
        return len(self.points) // 2 - 1

    def road(self, nodes: Sequence[int], speed_mps: float) -> None:
        """In one direction."""
        for segment in pairwise(nodes):
            self.ends.extend(segment)
            self.speeds_mps.append(speed_mps)
        limits.at_most(limits.ROAD_SEGMENTS, len(self.speeds_mps), "road segments", self.path)


def is_car_road(highway: str) -> bool:
    return highway.strip().lower().removesuffix("_link") in _SPEEDS_KMH


def is_closed(tags: Mapping[str, str]) -> bool:
    access = tags.get("motorcar") or tags.get("motor_vehicle") or tags.get("access")
    return access in ("no", "private") or tags.get("area") == "yes"


def speed_mps(maxspeed: str, highway: str) -> float:
    """Values such as "walk" or "FI:urban" leave it to the class of road."""
    number = re.match(r"(\d{1,3}(?:\.\d+)?)\s*(mph)?", maxspeed)
    given_kmh = float(number[1]) * (_KMH_PER_MPH if number[2] else 1) if number else 0.0
    return (given_kmh or _SPEEDS_KMH.get(highway.removesuffix("_link"), _SPEEDS_KMH["unclassified"])) / 3.6
