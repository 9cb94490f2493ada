"""A scenario's map, trace and sites, read and brought into one frame of metres."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fogway.core.arrays import Bools, Floats
from fogway.core.mobility.replay import Trace
from fogway.core.roads import RoadGraph
from fogway.core.settings import Scenario
from fogway.emulator.errors import InputError
from fogway.emulator.inputs.bundled_map import bundled_maps, read_bundled
from fogway.emulator.inputs.counts import last_whole_days
from fogway.emulator.inputs.files import files_in, sha256
from fogway.emulator.inputs.osm import read_osm
from fogway.emulator.inputs.projection import Projection
from fogway.emulator.inputs.sites import read_sites
from fogway.emulator.inputs.traces import read_trace

_MARGIN_M = 500.0


@dataclass
class Geography:
    roads: RoadGraph | None = None
    trace: Trace | None = None
    sites: Floats | None = None
    counts: Floats | None = None
    project: Projection | None = None
    inputs: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Frame:
    """The first file sets the projection and the area; those after it must agree."""

    def __init__(self) -> None:
        self._first = ""
        self.project: Projection | None = None
        self._bounds = np.array([[-np.inf] * 2, [np.inf] * 2])

    def take(self, name: str, points: Floats, geographic: bool) -> Floats:
        if not self._first:
            self._first, self.project = name, Projection(points) if geographic else None
            points = self.project(points) if self.project else points
            self._bounds = np.array([points.min(axis=0) - _MARGIN_M, points.max(axis=0) + _MARGIN_M])
            return points
        remedy = "Use files of one place, or drop the map with --set map.file=."
        if geographic != (self.project is not None):
            units = "degrees" if geographic else "metres"
            raise InputError(name, f"it is in {units}, and {self._first} is not", remedy)
        placed = self.project(points) if self.project else points
        if not self.contains(placed).any():
            swapped = self.project(points[:, ::-1]) if self.project else points[:, ::-1]
            if self.contains(swapped).any():
                remedy = "It would with its two axes swapped: check the column names."
            raise InputError(name, f"it does not overlap {self._first}", remedy)
        return placed

    def contains(self, points: Floats) -> Bools:
        return np.asarray(((points >= self._bounds[0]) & (points <= self._bounds[1])).all(axis=1))


def read_geography(scenario: Scenario) -> Geography:
    found, frame = Geography(), _Frame()
    if name := scenario.map.file:
        bundled = bundled_maps().get(name)
        roads = read_bundled(bundled) if bundled else read_osm(Path(name))
        found.roads = replace(roads, points=frame.take(name, roads.points, geographic=True))
        found.inputs.append({"path": name, "sha256": sha256(bundled or Path(name))})
    if name := scenario.vehicles.trace:
        recording = read_trace(Path(name))
        trace = recording.trace
        points = frame.take(name, trace.points, recording.geographic)
        found.trace = replace(trace, points=points, times_s=trace.times_s - scenario.vehicles.trace_start_s)
        found.inputs += [{"path": str(each), "sha256": sha256(each)} for each in files_in(Path(name))]
        found.notes += [f"Dropped {count:,} fixes {cause}." for cause, count in recording.dropped.items()]
    if name := scenario.rsus.file:
        sites = read_sites(Path(name))
        points = frame.take(name, sites.points, sites.geographic)
        found.sites = points[frame.contains(points)]
        found.inputs.append({"path": name, "sha256": sha256(Path(name))})
        if outside := len(points) - len(found.sites):
            found.notes.append(f"Dropped {outside:,} sites outside the area.")
    if name := scenario.demand.counts_file:
        found.counts = last_whole_days(
            Path(name), scenario.planning.long_slots, scenario.planning.history_days + 1
        )
        found.inputs.append({"path": name, "sha256": sha256(Path(name))})
        found.notes.append(
            f"Trips follow {len(found.counts)} whole days of the counts; the run is the last of them."
        )
    found.project = frame.project
    return found
