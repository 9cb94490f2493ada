"""GPX. Each track is a vehicle; routes and waypoints are no record of a drive."""

from collections.abc import Callable

from fogway.emulator.inputs.fcd import coordinate
from fogway.emulator.inputs.fixes import Fixes
from fogway.emulator.inputs.markup import Attributes, Handler
from fogway.emulator.inputs.survey import MISSING, Survey


class GpxReader(Handler):
    wants_text = True

    def __init__(self, name: str, fixes: Fixes, survey: Survey, seconds: Callable[[str], float]) -> None:
        self._name, self._fixes, self._survey, self._seconds = name, fixes, survey, seconds
        self._tracks = 0
        self._point: tuple[float, float] | None = None
        self._time = ""

    def start(self, name: str, attributes: Attributes) -> None:
        if name == "trk":
            self._tracks += 1
        elif name == "trkseg":
            self._survey.count("segments")
        elif name == "trkpt":
            self._point, self._time = (coordinate(attributes["lon"]), coordinate(attributes["lat"])), ""

    def end(self, name: str, text: str) -> None:
        if name == "time":
            self._time = self._time or text
        elif name == "trkpt" and self._point:
            self._survey.records += 1
            if self._time:
                vehicle = self._fixes.number(
                    f"{self._name}#{self._tracks}" if self._tracks > 1 else self._name
                )
                self._fixes.add(vehicle, self._seconds(self._time), *self._point)
            else:
                self._survey.drop(MISSING)
