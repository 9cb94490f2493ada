"""The compact form of the road graphs that ship with the package."""

import gzip
import json
from importlib.resources import files
from pathlib import Path

import numpy as np

from fogway.core.roads import RoadGraph

PREFIX = "builtin:"
_SUFFIX = ".roads.json.gz"
_UNITS_PER_DEGREE = 10**7
"""OpenStreetMap's own precision, so nothing is lost."""


def bundled_maps() -> dict[str, Path]:
    paths = sorted(Path(str(files("fogway.configs"))).glob(f"*{_SUFFIX}"))
    return {PREFIX + path.name.removesuffix(_SUFFIX): path for path in paths}


def write_bundled(roads: RoadGraph, credit: str, path: Path) -> None:
    content = {
        "credit": credit,
        "points": np.round(roads.points * _UNITS_PER_DEGREE).astype(int).tolist(),
        "tails": roads.tails.tolist(),
        "heads": roads.heads.tolist(),
        "speeds_mps": roads.speeds_mps.tolist(),
    }
    path.write_bytes(gzip.compress(json.dumps(content, separators=(",", ":")).encode(), mtime=0))


def read_bundled(path: Path) -> RoadGraph:
    content = json.loads(gzip.decompress(path.read_bytes()))
    points, tails, heads, speeds = (
        np.array(content[key]) for key in ("points", "tails", "heads", "speeds_mps")
    )
    return RoadGraph(points / _UNITS_PER_DEGREE, tails, heads, speeds)
