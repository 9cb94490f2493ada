"""Any file: what kind of input it is, and what it holds."""

from collections.abc import Mapping
from pathlib import Path

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.hints import Hints
from fogway.emulator.inputs.kinds import MAPS, TABLES, Format, format_of
from fogway.emulator.inputs.purpose import purpose_of
from fogway.emulator.inputs.rows import open_table
from fogway.emulator.inputs.survey import Survey
from fogway.emulator.paths import SCENARIO


def kind_of(path: Path, hints: Mapping[str, Hints]) -> str:
    """One of trace, map, sites and counts. A table is of the kind whose keys are set, if only one's are."""
    if path.is_dir():
        return "trace"
    if (found := format_of(path)) not in TABLES:
        return "map" if found in MAPS else "trace"
    hinted = [kind for kind, each in hints.items() if each != Hints(kind) and kind != "map"]
    return hinted[0] if len(hinted) == 1 else purpose_of(open_table(path, found))


def survey_of(path: Path, hints: Mapping[str, Hints]) -> Survey:
    if path.suffix.lower() == ".toml":
        raise InputError(path, "this is a scenario", "Inspect the files that it names, or run it.")
    if (path / SCENARIO).is_file():
        raise InputError(path, "this is a run's folder", "Open its report.html, or inspect an input file.")
    kind = kind_of(path, hints)
    own = hints.get(kind, Hints(kind))
    if kind == "map":
        from fogway.emulator.inputs.maps import read_map

        return read_map(path, own, census=True).survey
    from fogway.emulator.inputs import counts, sites, sumo_routes, traces

    if kind == "sites":
        return sites.read_sites(path, own).survey
    if kind == "counts":
        return counts.read_counts(path, own).survey
    if path.is_file() and format_of(path) is Format.SUMO_ROUTES:
        return sumo_routes.survey_routes(path)
    return traces.read_trace(path, own).survey
