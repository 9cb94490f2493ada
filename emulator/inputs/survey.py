"""What a reader found in a file, what it dropped and why."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fogway.core.arrays import Floats
from fogway.emulator.errors import InputError

UNREADABLE = "unreadable"
MISSING = "missing value"
NOT_REPLAYED = "not a motor vehicle"
_MOST_UNREADABLE = 0.1
"""A larger share is no accident, but a sign that the file is being read the wrong way."""
_ENOUGH_TO_GIVE_UP = 10_000


@dataclass
class Survey:
    """The fields are those of `fogway inspect --json`. Those before `dropped` describe the raw file."""

    kind: str
    format: str = ""
    records: int = 0
    vehicles: int | None = None
    geographic: bool | None = None
    center: list[float] | None = None
    bbox: list[float] | None = None
    start: str | float | None = None
    end: str | float | None = None
    span_s: float | None = None
    dropped: dict[str, int] = field(default_factory=dict)
    found: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def drop(self, cause: str, count: int | np.integer = 1) -> None:
        if count:
            self.dropped[cause] = self.dropped.get(cause, 0) + int(count)

    def count(self, what: str, count: int | np.integer = 1) -> None:
        self.found[what] = self.found.get(what, 0) + int(count)

    def note(self, *texts: str) -> None:
        self.notes += [text for text in texts if text not in self.notes]

    def locate(self, points: Floats, geographic: bool) -> None:
        axes, digits = (points[:, 0], points[:, 1]), 7 if geographic else 3
        self.geographic = geographic
        self.center = [round(float(np.median(axis)), digits) for axis in axes]
        self.bbox = [round(float(pick(axis)), digits) for pick in (np.min, np.max) for axis in axes]


class Rejects:
    """Counts the records that cannot be read, and refuses a file that has too many."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._first: InputError | None = None
        self.lacking: set[str] = set()
        """What the records that are dropped as incomplete have no value for, such as "time"."""

    def add(self, count: int, first: InputError) -> None:
        self._survey.drop(UNREADABLE, count)
        self._first = self._first or first
        if self._survey.dropped[UNREADABLE] > max(_ENOUGH_TO_GIVE_UP, self._survey.records / 2):
            raise self._first

    def finish(self, path: Path) -> None:
        survey = self._survey
        if self._first:
            if survey.dropped[UNREADABLE] > _MOST_UNREADABLE * survey.records:
                raise self._first
            place, cause, _ = self._first.args
            survey.note(f"The first unreadable record is in {place}: {cause}.")
        if not survey.records:
            raise InputError(path, "there are no records", "Check that the export completed.")
        if survey.records == survey.dropped.get(MISSING, 0) + survey.dropped.get(UNREADABLE, 0):
            cause = f"every record lacks its {' or '.join(sorted(self.lacking)) or 'value'}"
            raise InputError(path, cause, "Check that the export completed, and that the columns are right.")
