"""Finding the scenario that the user means, and writing one out again."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from fogway.core.settings import Scenario
from fogway.emulator.errors import InputError, suggest
from fogway.emulator.inputs.kinds import Kind, kind_of
from fogway.emulator.inputs.traces import read_trace
from fogway.emulator.scenario.builtin import DEFAULT, builtin_scenarios
from fogway.emulator.scenario.check import check
from fogway.emulator.scenario.draft import Draft

_LONGEST_INFERRED_S = 600


def load_scenario(source: str, assignments: Sequence[str] = (), seed: int | None = None) -> Scenario:
    return check(load_draft(source, assignments, seed))


def load_draft(source: str, assignments: Sequence[str] = (), seed: int | None = None) -> Draft:
    """`source` is a built-in name, a TOML file, or a map or trace to build a scenario around."""
    builtin, path = builtin_scenarios(), Path(source).expanduser()
    if source in builtin:
        draft = Draft.from_file(builtin[source])
        draft.source, draft.places = f"scenario '{source}'", {}
    elif not path.exists():
        remedy = "Check the path." if path.suffix or path.name != source else suggest(source, builtin)
        raise InputError(source, "no such file or built-in scenario", remedy)
    elif path.suffix.lower() == ".toml":
        draft = Draft.from_file(path)
    elif (path / "scenario.toml").is_file():
        draft = Draft.from_file(path / "scenario.toml")
    else:
        draft = _infer(path)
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


def _infer(path: Path) -> Draft:
    """The default scenario's policies and workload, in another place."""
    draft = Draft(str(path), Draft.from_file(builtin_scenarios()[DEFAULT]).values)
    inferred: dict[str, Any] = {"name": path.name.partition(".")[0] or "inferred", "rsus.count": "auto"}
    if kind_of(path) in (Kind.OSM_PBF, Kind.OSM_XML):
        inferred |= {"description": f"Generated traffic on the map {path.name}", "map.file": str(path)}
    else:
        span_s = float(read_trace(path).trace.times_s.max())
        inferred |= {
            "description": f"Replay of the trace {path.name}",
            "map.file": "",
            "vehicles.trace": str(path),
        }
        inferred["duration_s"] = min(math.ceil(span_s), _LONGEST_INFERRED_S)
    for key, value in inferred.items():
        draft.put(key, value, str(path))
    return draft
