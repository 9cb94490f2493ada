"""The compact form of the road graphs and buildings that ship with the package."""

import gzip
import json
from importlib.resources import files
from pathlib import Path

import numpy as np

from fogway.core.buildings import Buildings
from fogway.core.roads import RoadGraph

PREFIX = "builtin:"
_SUFFIX = ".roads.json.gz"
_BUILDINGS_SUFFIX = ".buildings.json.gz"
_UNITS_PER_DEGREE = 10**7
"""OpenStreetMap's own precision, so nothing is lost."""


def bundled_maps() -> dict[str, Path]:
    paths = sorted(Path(str(files("fogway.configs"))).glob(f"*{_SUFFIX}"))
    return {PREFIX + path.name.removesuffix(_SUFFIX): path for path in paths}


def bundled_buildings(name: str) -> Path | None:
    """The file of a bundled map's buildings. None for any other name."""
    roads = bundled_maps().get(name)
    return roads and roads.with_name(roads.name.removesuffix(_SUFFIX) + _BUILDINGS_SUFFIX)


def write_bundled(roads: RoadGraph, credit: str, path: Path) -> None:
    content = {
        "credit": credit,
        "points": np.round(roads.points * _UNITS_PER_DEGREE).astype(int).tolist(),
        "tails": roads.tails.tolist(),
        "heads": roads.heads.tolist(),
        "speeds_mps": roads.speeds_mps.tolist(),
    }
    _write(content, path)


def read_bundled(path: Path) -> RoadGraph:
    content = json.loads(gzip.decompress(path.read_bytes()))
    points, tails, heads, speeds = (
        np.array(content[key]) for key in ("points", "tails", "heads", "speeds_mps")
    )
    return RoadGraph(points / _UNITS_PER_DEGREE, tails, heads, speeds)


def write_bundled_buildings(buildings: Buildings, credit: str, path: Path) -> None:
    """Each corner is stored as the step from the one before, which packs better."""
    corners = np.round(buildings.corners * _UNITS_PER_DEGREE).astype(int)
    content = {
        "credit": credit,
        "steps": np.diff(corners, axis=0, prepend=0).tolist(),
        "starts": buildings.starts.tolist(),
        "owners": buildings.owners.tolist(),
    }
    _write(content, path)


def read_bundled_buildings(path: Path) -> Buildings:
    content = json.loads(gzip.decompress(path.read_bytes()))
    steps, starts, owners = (np.array(content[key]) for key in ("steps", "starts", "owners"))
    return Buildings(np.cumsum(steps, axis=0) / _UNITS_PER_DEGREE, starts, owners)


def _write(content: object, path: Path) -> None:
    path.write_bytes(gzip.compress(json.dumps(content, separators=(",", ":")).encode(), mtime=0))
