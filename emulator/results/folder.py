"""The run folder on disk."""

import json
import re
from collections.abc import Callable, Sequence
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, Generic, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from fogway.emulator.errors import InputError

FORMAT_VERSION = 1
SUMMARY = "summary.json"
SCENARIO = "scenario.toml"
_ROWS_PER_GROUP = 100_000

Part = TypeVar("Part")


def claim_folder(out: Path | None, name: str) -> Path:
    """An empty folder for a result. One that holds anything is refused."""
    stem = f"{re.sub(r'[^A-Za-z0-9_-]+', '_', name)[:60]}-{datetime.now():%Y%m%d-%H%M%S}"
    choices = [out] if out else (Path("runs", stem + (f"-{each}" if each else "")) for each in count())
    for folder in choices:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not any(folder.iterdir()):
                (folder / SCENARIO).touch(exist_ok=False)  # of two runs that start at once, one fails here
                return folder
        except OSError as error:
            if not (folder / SCENARIO).exists():
                raise InputError(
                    folder, f"cannot write there ({error.strerror})", "Choose another --out."
                ) from None
    raise InputError(out, "the folder is not empty", "Choose another --out, or remove it yourself.")


def write_atomically(path: Path, content: bytes) -> None:
    """A reader sees the old content or the new, never a part."""
    partial = path.with_name(f".{path.name}.partial")
    partial.write_bytes(content)
    partial.replace(path)


def write_json(path: Path, content: object) -> None:
    write_atomically(path, (json.dumps(content, indent=2, allow_nan=False) + "\n").encode())


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    try:
        summary = dict(json.loads(path.read_bytes()))
    except OSError:
        raise InputError(folder, f"there is no {SUMMARY}", "Give the folder of a run.") from None
    except (ValueError, TypeError) as error:
        raise InputError(path, f"not a run's summary ({error})", "Give the folder of a run.") from None
    if summary.get("format_version") != FORMAT_VERSION:
        raise InputError(
            path, f"format_version {summary.get('format_version')} is not known", "Upgrade Fogway."
        )
    return summary


class ParquetStream(Generic[Part]):
    """Gathers parts, and writes them out as a row group whenever there are enough."""

    def __init__(self, path: Path, to_table: Callable[[Sequence[Part]], pa.Table]) -> None:
        self._to_table = to_table
        schema = to_table([]).schema
        few_values = [field.name for field in schema if not pa.types.is_floating(field.type)]
        self._writer = pq.ParquetWriter(
            path, schema, use_dictionary=[n for n in few_values if n != "task_id"]
        )
        self._parts: list[Part] = []
        self._rows = 0

    def add(self, part: Part, rows: int = 1) -> None:
        self._parts.append(part)
        self._rows += max(rows, 10)  # a part costs memory even when it is small
        if self._rows >= _ROWS_PER_GROUP:
            self._flush()

    def close(self) -> None:
        self._flush()
        self._writer.close()

    def _flush(self) -> None:
        parts, self._parts, self._rows = self._parts, [], 0
        if parts:
            self._writer.write_table(self._to_table(parts))
