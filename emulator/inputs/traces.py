"""A trace, from a file of any known format, a folder of them, or a SUMO scenario."""

import re
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from fogway.core.mobility.replay import Trace
from fogway.emulator.errors import InputError
from fogway.emulator.inputs.cache import Entry, cached
from fogway.emulator.inputs.cleaning import clean
from fogway.emulator.inputs.columns import FILE
from fogway.emulator.inputs.dates import Calendar
from fogway.emulator.inputs.fcd import FcdReader
from fogway.emulator.inputs.files import files_in, reading
from fogway.emulator.inputs.fixes import Fixes, Recording
from fogway.emulator.inputs.gpx import GpxReader
from fogway.emulator.inputs.hints import Hints
from fogway.emulator.inputs.kinds import MAPS, TABLES, Format, NoDataError, format_of, sumo_config_in
from fogway.emulator.inputs.layouts import Finder, Layout
from fogway.emulator.inputs.markup import walk
from fogway.emulator.inputs.ns2 import read_ns2
from fogway.emulator.inputs.rows import RowReader, in_either_date_order, open_table
from fogway.emulator.inputs.survey import Survey

SUMO_LENGTH_S = 600.0
_NO_HINTS = Hints("trace")
_ENDINGS = re.compile(r"(\.(csv|tsv|txt|dat|log|plt|gpx|xml|parquet))?(\.(gz|bz2|xz))?$", re.IGNORECASE)
_TELLING_BYTES = 20_000


def read_trace(path: Path, hints: Hints = _NO_HINTS, sumo_length_s: float = SUMO_LENGTH_S) -> Recording:
    """A SUMO scenario is run for at most so long after its first departure."""
    path = sumo_config_in(path)
    if path.is_file() and format_of(path) is Format.SUMO_CONFIG:
        from fogway.emulator.inputs.sumo import sumo_program

        settings = hints, sumo_length_s, sumo_program(path).stat().st_mtime_ns
        entry = cached([path], settings, lambda: _packed(_simulate(path, hints, sumo_length_s)), slow=True)
    else:
        entry = cached(
            files_in(path),
            hints,
            lambda: _packed(in_either_date_order(lambda each: _Source(path, each).read(), hints)),
        )
    facts = entry.facts
    trace, calendar = Trace(facts["names"], **entry.arrays), Calendar(**facts["calendar"])
    return Recording(
        trace, Survey(**facts["survey"]), facts["origin_s"], calendar, facts["buses"], facts["files"]
    )


def _packed(recording: Recording) -> Entry:
    arrays = dict(vars(recording.trace))
    facts = {name: getattr(recording, name) for name in ("origin_s", "buses", "files")}
    facts |= {
        "survey": asdict(recording.survey),
        "calendar": asdict(recording.calendar),
        "names": arrays.pop("names"),
    }
    return Entry(arrays, facts)


def _simulate(config: Path, hints: Hints, length_s: float) -> Recording:
    from fogway.emulator.inputs.sumo import run_sumo
    from fogway.emulator.inputs.sumo_config import net_of
    from fogway.emulator.inputs.sumo_net import plane_of

    fixes, survey = Fixes(config), Survey("trace", Format.SUMO_CONFIG)
    files = run_sumo(config, length_s, fixes, survey)
    if not survey.records:
        raise InputError(
            config, "no vehicle drives in this scenario", "Check its route-files, begin and end."
        )
    plane = None if hints.crs else plane_of(net_of(config))
    if plane:
        plane.convert(np.frombuffer(fixes.points).reshape(-1, 2), config)
    fixes.named_degrees.add(plane is not None)
    return replace(clean(fixes, survey, Calendar(), hints), files=[str(each) for each in files])


class _Source:
    """A file, or a folder whose files are each a vehicle or a part of one long table."""

    def __init__(self, path: Path, hints: Hints) -> None:
        self._path, self._fixes, self._reader = path, Fixes(path), RowReader(hints)
        self._survey = self._reader.survey
        self._layouts: dict[object, Layout] = {}

    def read(self) -> Recording:
        files, reader, survey = files_in(self._path), self._reader, self._survey
        skipped: list[InputError] = []
        with reading(self._path):
            # A large file goes first, since the layout of a few rows can be hard to tell.
            for each in sorted(files, key=lambda each: each.stat().st_size < _TELLING_BYTES):
                try:
                    self._read_file(each)
                except NoDataError as error:
                    skipped.append(error)
        if len(skipped) == len(files):
            raise (
                skipped[0]
                if skipped
                else InputError(self._path, "the folder has no files", "Check the path.")
            )
        if self._path.is_dir():
            survey.count("files", len(files))
        if skipped:
            survey.count("files without a trace", len(skipped))
            survey.note(f"The first file without a trace is {skipped[0].args[0]}: {skipped[0].args[1]}.")
        reader.rejects.finish(self._path)
        recording = clean(self._fixes, survey, reader.clock.calendar(self._path), reader.hints)
        return replace(recording, files=[str(each) for each in files])

    def _read_file(self, path: Path) -> None:
        found, fixes, survey = format_of(path), self._fixes, self._survey
        name = _ENDINGS.sub("", path.relative_to(self._path).as_posix() if path != self._path else path.name)
        name = name.encode(errors="backslashreplace").decode() or "vehicle"
        if found in TABLES:
            self._read_table(path, found, name)
        elif found is Format.FCD:
            walk(path, fcd := FcdReader(fixes, survey))
            fixes.named_degrees.add(fcd.named_degrees)
        elif found is Format.GPX:
            walk(path, GpxReader(name, fixes, survey, self._reader.clock.seconds))
            fixes.named_degrees.add(True)
        elif found is Format.NS2:
            read_ns2(path, fixes, survey, self._reader.rejects)
            fixes.named_degrees.add(False)
        elif found in MAPS:
            raise NoDataError(path, "this is a map, not a trace", "Set it as map.file.")
        else:
            raise NoDataError(path, "this is a part of a SUMO scenario", "Give the .sumocfg that names it.")
        survey.format = survey.format or found

    def _read_table(self, path: Path, found: Format, name: str) -> None:
        table, survey = open_table(path, found), self._survey
        if (layout := self._layouts.get(table.signature)) is None:
            layout = self._layouts[table.signature] = Finder(table, self._reader.hints).trace(
                self._reader.clock
            )
            survey.note(layout.note(table))
        survey.format = survey.format or (f"{layout.name}-{found}" if layout.name else found)
        self._fixes.named_degrees.add(layout.geographic)
        for rows in self._reader.rows(table, layout):
            names = pa.repeat(name, len(rows.lines)) if layout.roles["id"] == FILE else rows.texts["id"]
            self._fixes.extend(names, rows.texts.get("type"), rows.values["time"], rows.values["points"])
