"""A scenario before it is checked: its values, and where each one came from."""

import re
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from fogway.core.settings import Scenario
from fogway.emulator.errors import InputError, suggest
from fogway.emulator.inputs.bundled_map import PREFIX
from fogway.emulator.inputs.files import open_text

PATH_KEYS = ("map.file", "vehicles.trace", "rsus.file", "demand.counts_file")
_MAX_CHARS = 1_000_000


def schema_keys(model: type[BaseModel] = Scenario, prefix: str = "") -> dict[str, FieldInfo]:
    """Every key, in dotted form."""
    keys = {}
    for name, info in model.model_fields.items():
        if isinstance(info.default, BaseModel):
            keys.update(schema_keys(type(info.default), f"{prefix}{name}."))
        else:
            keys[prefix + name] = info
    return keys


@dataclass
class Draft:
    source: str
    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)

    @classmethod
    def from_file(cls, path: Path) -> "Draft":
        try:
            with open_text(path, errors="strict") as stream:
                text = stream.read(_MAX_CHARS + 1)
            if len(text) > _MAX_CHARS:
                raise InputError(path, "too large for a scenario", "Start from `fogway init NAME`.")
            values = _flatten(tomllib.loads(text))
        except UnicodeError:
            raise InputError(path, "the text is not UTF-8", "Save the file as UTF-8.") from None
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(path, f"not valid TOML: {error}", "Mend it; text needs quotes.") from None
        draft, lines = cls(str(path), {"name": path.stem}), _lines_of_keys(text)
        if values.get("format_version", 1) != 1:
            raise InputError(
                path, f"format_version {values['format_version']} is not known", "Upgrade Fogway."
            )
        for key, value in values.items():
            draft.put(key, value, f"{path}, line {lines[key]}" if key in lines else str(path), path.parent)
        return draft

    def put(self, key: str, value: Any, place: str, folder: Path = Path()) -> None:
        known = schema_keys()
        if key not in known:
            siblings = [each for each in known if each.startswith(key.partition(".")[0] + ".")]
            elsewhere = [each for each in known if each.endswith("." + key.rpartition(".")[2])]
            raise InputError(place, f"unknown key '{key}'", suggest(key, siblings + elsewhere or known))
        if key in PATH_KEYS and isinstance(value, str) and value and not value.startswith(PREFIX):
            value = str((folder / Path(value).expanduser()).resolve())
        self.values[key], self.places[key] = value, place

    def assign(self, assignment: str, flag: str = "--set") -> None:
        """KEY=VALUE, where the value is TOML, and text needs no quotes."""
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"{flag} {assignment}", "there is no '='", f"Write {flag} KEY=VALUE.")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        info = schema_keys().get(key)
        if info and info.annotation is str and not isinstance(value, str):
            value = text
        self.put(key, value, f"{flag} {assignment}")

    def place(self, key: str) -> str:
        return self.places.get(key, self.source)


def _flatten(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat = {}
    for key, value in table.items():
        flat.update(_flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value})
    return flat


def _lines_of_keys(text: str) -> dict[str, int]:
    lines, table = {}, ""
    for number, line in enumerate(text.split("\n"), start=1):
        if header := re.match(r"\s*\[\s*([\w.-]+)\s*\]", line):
            table = header[1] + "."
        elif assignment := re.match(r"\s*([\w.-]+)\s*=", line):
            lines[table + assignment[1]] = number
    return lines
