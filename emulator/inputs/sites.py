"""A table of RSU sites."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.mobility.replay import MAX_SPEED_MPS
from fogway.emulator.errors import InputError
from fogway.emulator.inputs import limits
from fogway.emulator.inputs.files import reading
from fogway.emulator.inputs.hints import Hints
from fogway.emulator.inputs.kinds import format_of
from fogway.emulator.inputs.layouts import Finder
from fogway.emulator.inputs.projection import METRES_PER_DEGREE, distances_m, on_earth, settle_units
from fogway.emulator.inputs.rows import RowReader, open_table
from fogway.emulator.inputs.survey import Survey

_NO_HINTS = Hints("sites")
_PATH_ROWS = 10
_MAST_M = 20.0
"""The position of a cell is an estimate, so those of one mast differ a little."""


@dataclass(frozen=True)
class Sites:
    points: Floats
    survey: Survey

    @property
    def geographic(self) -> bool:
        return bool(self.survey.geographic)


def read_sites(path: Path, hints: Hints = _NO_HINTS) -> Sites:
    """Rows at the same position are one site, and so are the cells of one mast."""
    reader, found = RowReader(hints), format_of(path)
    table, survey, parts = open_table(path, found), reader.survey, [np.empty((0, 2))]
    layout = Finder(table, hints).sites()
    survey.format = layout.name or found
    survey.note(*layout.notes(table))
    with reading(path):
        for rows in reader.rows(table, layout):
            limits.at_most(limits.SITES, survey.records, "sites", path)
            parts.append(rows.values["points"])
    reader.rejects.finish(path)
    points = np.concatenate(parts)
    geographic = settle_units(points, layout.geographic, np.nan, hints, path)
    survey.locate(points, geographic)
    if _is_a_path(points, geographic):
        keys = "--set vehicles.trace_columns=time=row --set vehicles.trace_time_format=1s"
        survey.note(f"The rows lie along a path. If a vehicle drove it, one row every second: {keys}.")
        if table.width > len(layout.roles):
            survey.note("If one of its columns is the time, name that one in place of `row`.")
    if geographic:
        points = _kept(points, points[points.any(axis=1)], survey, "at 0,0")
        points = _kept(points, points[on_earth(points)], survey, "not on Earth")
    if not len(points):
        raise InputError(path, "no row has a position", "Give at least one site.")
    distinct = np.unique(points[:, 0] + 1j * points[:, 1])
    points = _kept(points, np.column_stack([distinct.real, distinct.imag]), survey, "same position")
    if layout.cells:
        points = _kept(points, _masts(points, geographic), survey, "same mast")
    survey.count("sites", len(points))
    return Sites(points, survey)


def _is_a_path(points: Floats, geographic: bool) -> bool:
    """Whether nearly every row is within a second's drive of the one before, and moves on from it."""
    steps_m = distances_m(points[:-1], points[1:], geographic)
    return len(steps_m) >= _PATH_ROWS and bool(np.mean((steps_m > 0) & (steps_m <= MAX_SPEED_MPS)) > 0.8)


def _kept(before: Floats, after: Floats, survey: Survey, cause: str) -> Floats:
    survey.drop(cause, len(before) - len(after))
    return after


def _masts(cells: Floats, geographic: bool) -> Floats:
    """From west to east, each cell that is left stands for those near it."""
    from scipy.spatial import KDTree

    places = cells
    if geographic:
        lon, lat = np.radians(cells.T)
        places = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        places *= np.degrees(METRES_PER_DEGREE)
    tree, kept = KDTree(places), np.ones(len(cells), dtype=bool)
    for cell in np.flatnonzero(tree.query(places, k=[2], distance_upper_bound=_MAST_M)[0] <= _MAST_M):
        if kept[cell]:
            kept[tree.query_ball_point(places[cell], _MAST_M)] = False
            kept[cell] = True
    return cells[kept]
