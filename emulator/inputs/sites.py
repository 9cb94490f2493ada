"""A table of RSU sites."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fogway.core.arrays import Floats
from fogway.emulator.errors import InputError
from fogway.emulator.inputs.table import Table


@dataclass(frozen=True)
class Sites:
    points: Floats
    geographic: bool


def read_sites(path: Path) -> Sites:
    """Rows at the same position are one site."""
    table = Table.open(path)
    if not table.columns:
        raise InputError(path, "no header names the position", "Name two columns lon and lat, or x and y.")
    points: list[tuple[float, float]] = []
    table.each_row(lambda row: points.append(table.position(row)))
    if not points:
        raise InputError(path, "there are no rows below the header", "Give at least one site.")
    return Sites(np.unique(points, axis=0), table.geographic)
