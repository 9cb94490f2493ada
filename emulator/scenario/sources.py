"""A scenario's map, trace and sites, read and brought into the same units: degrees, or the files' metres."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fogway.core.arrays import Floats
from fogway.core.settings import Scenario
from fogway.emulator.errors import InputError
from fogway.emulator.inputs.bundled_map import bundled_maps, read_bundled
from fogway.emulator.inputs.files import sha256
from fogway.emulator.inputs.fixes import Recording
from fogway.emulator.inputs.hints import Hints, hints_by_kind
from fogway.emulator.inputs.maps import RoadMap, read_map
from fogway.emulator.inputs.sites import read_sites
from fogway.emulator.inputs.survey import Survey
from fogway.emulator.inputs.traces import SUMO_LENGTH_S, read_trace
from fogway.emulator.scenario.area import Area
from fogway.emulator.scenario.draft import flatten

MARGIN_M = 500.0


@dataclass
class Sources:
    """The first file sets the units and the bounds; those after it must agree."""

    road_map: RoadMap | None = None
    recording: Recording | None = None
    sites: Floats | None = None
    first: str = ""
    bounds: Area | None = None
    inputs: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def geographic(self) -> bool:
        return bool(self.bounds and self.bounds.geographic)

    def record(self, what: str, survey: Survey, files: list[str]) -> None:
        self.inputs += [{"path": each, "sha256": sha256(Path(each))} for each in files]
        self.notes += [f"{what.capitalize()}: {note}" for note in survey.notes]
        if survey.dropped and survey.kind != "map":
            causes = ", ".join(f"{cause} {count:,}" for cause, count in survey.dropped.items())
            self.notes.append(f"Dropped from the {survey.records:,} records of the {what}: {causes}.")

    def place(self, name: str, points: Floats, geographic: bool, hints: Hints) -> Floats:
        if self.bounds is None:
            self.first, self.bounds = name, Area.around(points, geographic).widened(MARGIN_M)
            return points
        if geographic != self.geographic and (geographic or not (self.road_map and self.road_map.plane)):
            other = "map.crs" if self.road_map else "vehicles.trace_crs"
            units, key = ("degrees", other) if geographic else ("metres", hints.key("crs"))
            remedy = f"Name the metres' system (--set {key}=EPSG:3067), or give their SUMO net as map.file."
            raise InputError(name, f"it is in {units}, and {self.first} is not", remedy + self._without_map())
        placed = self._converted(points, geographic)
        if not self.bounds.contains(placed).any():
            middle = np.median(placed[:: len(placed) // 10_000 + 1], axis=0)
            cause = f"it does not overlap {self.first}: it lies around {middle[0]:.7g}, {middle[1]:.7g}"
            remedy = (
                f"Swapping its axes would not mend that. Use files of one place, or check {hints.key('crs')}."
            )
            if self.bounds.contains(self._converted(points[:, ::-1], geographic)).any():
                remedy = f"It would with its two axes swapped: say which is which in {hints.key('columns')}."
            raise InputError(name, f"{cause}, outside the {self.bounds}", remedy + self._without_map())
        return placed

    def _converted(self, points: Floats, geographic: bool) -> Floats:
        """Beside a map that has metres of its own, metres are those of that map."""
        if not geographic and self.road_map and self.road_map.plane:
            self.road_map.plane.convert(points := points.copy(), self.first)
        return points

    def _without_map(self) -> str:
        return " To drop the map: --set map.file=" if self.road_map else ""


def hints_of(scenario: Scenario) -> dict[str, Hints]:
    return hints_by_kind(flatten(scenario.model_dump(include={"map", "vehicles", "rsus", "demand"})))


def read_sources(scenario: Scenario) -> Sources:
    found, hints = Sources(), hints_of(scenario)
    if name := scenario.map.file:
        if bundled := bundled_maps().get(name):
            roads = read_bundled(bundled)
            found.road_map = RoadMap(roads, roads.points, Survey("map", geographic=True))
            found.inputs.append({"path": name, "sha256": sha256(bundled)})
        else:
            found.road_map = read_map(Path(name), hints["map"])
            found.record("map", found.road_map.survey, [name])
        found.place(name, found.road_map.corners, found.road_map.geographic, hints["map"])
    if name := scenario.vehicles.trace:
        # In whole steps, so that runs of about the same length share one run of SUMO.
        steps = math.ceil(((scenario.vehicles.trace_start_s or 0) + scenario.duration_s) / SUMO_LENGTH_S)
        recording = read_trace(Path(name), hints["trace"], max(steps, 1) * SUMO_LENGTH_S)
        found.record("trace", recording.survey, recording.files)
        points = found.place(name, recording.trace.points, recording.geographic, hints["trace"])
        survey = replace(recording.survey, geographic=found.geographic)
        found.recording = replace(recording, trace=replace(recording.trace, points=points), survey=survey)
    if name := scenario.rsus.file:
        sites = read_sites(Path(name), hints["sites"])
        found.record("sites", sites.survey, [name])
        found.sites = found.place(name, sites.points, sites.geographic, hints["sites"])
    return found
