"""Finding the scenario that the user means, and writing one out again."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from fogway.core.settings import Scenario
from fogway.emulator.errors import InputError, suggest
from fogway.emulator.inputs.cleaning import LONG_GAP_S
from fogway.emulator.inputs.columns import columns_remedy
from fogway.emulator.inputs.hints import Hints, hints_by_kind
from fogway.emulator.inputs.inspection import kind_of
from fogway.emulator.inputs.kinds import Format, format_of, sumo_config_in
from fogway.emulator.inputs.sumo_config import net_of
from fogway.emulator.inputs.traces import read_trace
from fogway.emulator.paths import typed_path
from fogway.emulator.results.folder import SCENARIO
from fogway.emulator.scenario.builtin import DEFAULT, builtin_scenarios
from fogway.emulator.scenario.check import check
from fogway.emulator.scenario.draft import Draft

_LONGEST_INFERRED_S = 600
_CROWD = 200
"""With more vehicles than this at a time, a run is as short as the default scenario's."""
_CROWDED_S = 60
_GAP_STEPS = 2.5
"""In a sparse trace, one lost fix is no gap."""
_KEYS = {"map": "map.file", "trace": "vehicles.trace", "sites": "rsus.file", "counts": "demand.counts_file"}
_DESCRIPTIONS = {
    "map": "Generated traffic on the map {}",
    "trace": "Replay of the trace {}",
    "sites": "Generated streets and traffic around the sites of {}",
}


def load_scenario(source: str, assignments: Sequence[str] = (), seed: int | None = None) -> Scenario:
    return check(load_draft(source, assignments, seed))


def load_draft(
    source: str,
    assignments: Sequence[str] = (),
    seed: int | None = None,
    coming: Mapping[str, object] | None = None,
) -> Draft:
    """`source` is a built-in name, a TOML file, or a map, trace or sites to build a scenario around.

    `coming` has keys that the caller will put in. Like the assignments, they may say how to read that file.
    """
    builtin = builtin_scenarios()
    if source in builtin:
        draft = Draft.from_file(builtin[source])
        draft.source, draft.places = f"scenario '{source}'", {}
    elif not (path := typed_path(source)).exists() or not source:
        remedy = "Check the path." if path.suffix or path.name != source else suggest(source, builtin)
        raise InputError(source or "''", "no such file or built-in scenario", remedy)
    elif path.suffix.lower() == ".toml":
        draft = Draft.from_file(path)
    elif (path / SCENARIO).is_file():
        draft = Draft.from_file(path / SCENARIO)
    else:
        asked = Draft(source, dict(coming or {}))
        for assignment in assignments:
            asked.assign(assignment)
        draft = _infer(path, asked.values)
    for assignment in assignments:
        draft.assign(assignment)
    if seed is not None:
        draft.put("seed", seed, "--seed")
    return draft


def to_toml(scenario: Scenario) -> str:
    """Every key, so that the file means the same if a default changes."""

    def spelled(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: spelled(each) for key, each in value.items()}
        return "auto" if value is None else value

    return tomli_w.dumps(spelled(scenario.model_dump()))


def _infer(path: Path, asked: Mapping[str, object]) -> Draft:
    """The default scenario's policies and workload, in another place."""
    draft = Draft(str(path), Draft.from_file(builtin_scenarios()[DEFAULT]).values)
    taken = {kind for kind, key in _KEYS.items() if asked.get(key)}
    hints = {kind: each for kind, each in hints_by_kind(asked).items() if kind not in taken}
    path = sumo_config_in(path.resolve())
    if (kind := kind_of(path, hints)) == "counts":
        remedy = (
            f"For traffic counts: fogway run odcp --set demand.counts_file={path}. "
            f"For a trace: {columns_remedy(Hints('trace'))}"
        )
        raise InputError(path, "this table has times, and no columns that are known to be positions", remedy)
    inferred: dict[str, Any] = {
        "name": path.name.partition(".")[0] or "inferred",
        "description": _DESCRIPTIONS[kind].format(path.name),
        "rsus.count": "auto",
        "map.file": "",
        _KEYS[kind]: str(path),
    }
    if kind == "trace":
        inferred |= _from_trace(path, hints.get(kind, Hints(kind)))
    for key, value in inferred.items():
        draft.put(key, value, str(path))
    return draft


def _from_trace(path: Path, hints: Hints) -> dict[str, Any]:
    keys: dict[str, Any] = {"duration_s": _LONGEST_INFERRED_S, "vehicles.lead_in_s": 0.0}
    if path.is_file() and format_of(path) is Format.SUMO_CONFIG:
        keys["map.file"] = str(net_of(path))
    with suppress(InputError):  # keys that are set later may mend it; if none does, building says why
        recording = read_trace(path, hints)
        step_s, trace = recording.survey.found["median_step_s"], recording.trace
        span_s = float(trace.times_s.max())
        crowded = len(trace.times_s) * step_s / span_s > _CROWD
        keys["duration_s"] = min(math.ceil(span_s), _CROWDED_S if crowded else _LONGEST_INFERRED_S)
        keys["vehicles.trace_gap_s"] = max(LONG_GAP_S, 60.0 * math.ceil(_GAP_STEPS * step_s / 60))
    return keys
