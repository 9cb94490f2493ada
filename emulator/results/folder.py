"""The run folder on disk."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from fogway.emulator.errors import InputError
from fogway.emulator.results.earlier import upgraded

FORMAT_VERSION = 1
SUMMARY = "summary.json"
SCENARIO = "scenario.toml"
TRACEBACK = "traceback.txt"
_LOCK = ".lock"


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


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Keeps other runs out of the folder. The system lets go of it when the process dies."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / _LOCK, is_singleton=True, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(folder, "its run is still going", "Follow it with `fogway watch`.") from None
    except OSError as error:
        raise InputError(folder, f"cannot write there ({error.strerror})", "Make it writable.") from None
    try:
        yield
    finally:
        lock.release()
        if not lock.is_locked:
            (folder / _LOCK).unlink(missing_ok=True)


def write_atomically(path: Path, *content: bytes, durably: bool = False) -> None:
    """A reader sees the old content or the new, never a part. Durably, that holds after a power cut too."""
    partial = path.with_name(f".{path.name}.partial")
    partial.unlink(missing_ok=True)
    try:
        with partial.open("xb") as file:
            file.writelines(content)
            if durably:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: Path, content: object) -> None:
    write_atomically(path, (json.dumps(content, indent=2, allow_nan=False) + "\n").encode())


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / SUMMARY
    try:
        summary = dict(json.loads(path.read_bytes()))
    except OSError:
        raise InputError(folder, f"there is no {SUMMARY}", "Give the folder of a run.") from None
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(path, f"not a run's summary ({error})", "Give the folder of a run.") from None
    if (version := summary.get("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(path, f"format_version {version} is not known", "Upgrade Fogway.")
    if missing := [key for key in ("format_version", "status", "digest") if key not in summary]:
        raise InputError(path, f"not a run's summary (it has no {missing[0]})", "Give the folder of a run.")
    return upgraded(summary)
