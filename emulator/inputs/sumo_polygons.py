"""Buildings from the polygons of a SUMO scenario, as polyconvert and netedit write them."""

from collections import Counter
from pathlib import Path

from fogway.emulator.inputs import limits
from fogway.emulator.inputs.building_rules import is_building, is_obstacle
from fogway.emulator.inputs.footprints import BROKEN, NO_BUILDING, NO_OBSTACLE, Footprints
from fogway.emulator.inputs.markup import Attributes, Handler, walk
from fogway.emulator.inputs.sumo_config import files_named, is_on
from fogway.emulator.inputs.sumo_net import plane_in, point_of

_MOST_TYPES_NAMED = 8


class _Reader(Handler):
    def __init__(self, footprints: Footprints) -> None:
        self._footprints, self._survey = footprints, footprints.survey
        self._open_files = [footprints.path]
        self.other_types: Counter[str] = Counter()

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "poly":
            self._polygon(attributes)
        elif name == "location":
            self._footprints.plane = plane_in(attributes)
        elif name == "include":
            for path in files_named(attributes["href"], self._open_files[-1]):
                self._include(path)

    def _polygon(self, attributes: Attributes) -> None:
        self._survey.records += 1
        limits.at_most(limits.RECORDS, self._survey.records, "polygons", self._footprints.path)
        # The type is an OpenStreetMap key, or with --osm.keep-full-type a key and its value.
        key, _, value = attributes.get("type", "").strip().lower().partition(".")
        if not is_building(tags := {key: value or "yes"}):
            self._survey.drop(NO_BUILDING)
            self.other_types[f"{key}.{value}" if key == "building" else key] += 1
            return
        outline = [point_of(each) for each in attributes["shape"].split()]
        if not is_obstacle(tags):
            self._survey.drop(NO_OBSTACLE)
        elif outline[:1] != outline[-1:] and not is_on(attributes.get("fill", "true")):
            self._survey.drop(BROKEN)  # SUMO closes a filled shape; an unfilled one is a line
        else:
            self._footprints.add([outline], in_degrees=is_on(attributes.get("geo", "")))

    def _include(self, path: Path) -> None:
        within = self._open_files[-1]
        limits.at_most(limits.FOLDER_DEPTH, len(self._open_files), "files that include one another", within)
        if path not in self._footprints.files:
            self._footprints.files.append(path)
            self._open_files.append(path)
            walk(path, self, metered=False)
            self._open_files.pop()


def read_polygons(footprints: Footprints) -> None:
    walk(footprints.path, reader := _Reader(footprints))
    if types := reader.other_types:
        named = [
            f"{repr(name[:40]) if name else 'no type'} ({count:,})"
            for name, count in types.most_common(_MOST_TYPES_NAMED)
        ]
        more = f" and {len(types) - len(named):,} more types" * (len(types) > len(named))
        footprints.survey.note(f"Polygons that are not taken for buildings: {', '.join(named)}{more}.")
