"""The folder of a comparison or a reproduction."""

import json
import re
from hashlib import sha256
from pathlib import Path
from typing import Any

from fogway.emulator.errors import InputError, writing_to
from fogway.emulator.results.folder import FORMAT_VERSION, write_json

DEFINITION = "experiment.json"
_LONGEST_NAME = 120


def claim_or_resume(folder: Path, definition: dict[str, Any]) -> None:
    """The folder must be empty, or hold the same experiment."""
    definition, path = {"format_version": FORMAT_VERSION, **definition}, folder / DEFINITION
    with writing_to(folder, "cannot write there", "Choose another --out."):
        folder.mkdir(parents=True, exist_ok=True)
        if not any(folder.iterdir()):
            write_json(path, definition)
            return
        if not path.exists():
            raise InputError(
                folder, "the folder is not empty", "Choose another --out, or remove it yourself."
            )
        try:
            held = json.loads(path.read_bytes())
        except ValueError as error:
            raise InputError(path, f"the file is damaged ({error})", "Choose another --out.") from None
    if held != definition:
        raise InputError(folder, "it holds another experiment", f"See {DEFINITION}, or choose another --out.")


def run_name(label: str) -> str:
    """A folder name. A label that had to be changed gets a hash, so that two labels never share a name."""
    name = re.sub(r"[^a-z0-9_.,=-]+", "_", label.lower())[:_LONGEST_NAME]
    return name if name == label else f"{name}-{sha256(label.encode()).hexdigest()[:8]}"
