"""A table of RSU sites."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fogway.core.arrays import Floats
from fogway.emulator.errors import InputError
from fogway.emulator.inputs.table import Table

_OPENCELLID_FIELDS = 14
_RADIOS = ("GSM", "UMTS", "CDMA", "LTE", "NR", "NBIOT")


@dataclass(frozen=True)
class Sites:
    points: Floats
    geographic: bool


def read_sites(path: Path) -> Sites:
    """Rows at the same position, such as the cells of one mast, are one site."""
    table = Table.open(path)
    first = next(table.rows(), (0, ()))[1]
    if not table.columns and len(first) >= _OPENCELLID_FIELDS and first[0].upper() in _RADIOS:
        table = replace(table, columns={"lon": 6, "lat": 7})
    if not table.columns:
        raise InputError(path, "no header names the position", "Name two columns lon and lat, or x and y.")
    points: list[tuple[float, float]] = []
    table.each_row(lambda row: points.append(table.position(row)))
    if not points:
        raise InputError(path, "there are no rows below the header", "Give at least one site.")
    return Sites(np.unique(points, axis=0), table.geographic)
