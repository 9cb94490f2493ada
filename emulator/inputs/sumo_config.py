"""A SUMO scenario, copied so that running it has no side effects.

A scenario can name outputs in its configuration, in detectors and in parameters. SUMO would write them
among the user's files, or to a socket if the name has a port, and it would fetch schemas. The copy names
none of them.
"""

import os
import re
from pathlib import Path
from typing import IO
from urllib.parse import unquote
from xml.sax.saxutils import quoteattr

from fogway.emulator.errors import InputError
from fogway.emulator.inputs import limits
from fogway.emulator.inputs.markup import Attributes, Handler, walk
from fogway.emulator.inputs.sumo_routes import Demand

COPIED = (
    "net-file",
    "route-files",
    "additional-files",
    "weight-files",
    "load-state",
    "device.fcd-replay.files",
)
"""The options that name XML files to read."""
_SHORT = {"n": "net-file", "net": "net-file"}
NOWHERE = "NUL"
_READ_THEIR_FILE = ("rerouter", "variableSpeedSign", "calibrator")
_MOST_FILES = 1000


class _Options(Handler):
    wants_text = True

    def __init__(self) -> None:
        self.values: dict[str, str] = {}

    def start(self, name: str, attributes: Attributes) -> None:
        if (value := attributes.get("value", attributes.get("v"))) is not None:
            self.values[_SHORT.get(name, name)] = value

    def end(self, name: str, text: str) -> None:
        if text:
            self.values[_SHORT.get(name, name)] = text


def options_in(config: Path) -> dict[str, str]:
    """As in SUMO, ${NAME} is a variable of the environment, and an unset one is empty."""
    options = _Options()
    walk(config, options, metered=False)
    if not options.values.get("net-file", "").strip(" ,"):
        raise InputError(config, "this configuration names no net-file", "Give one that `sumo -c` can run.")
    return {
        key: re.sub(r"\$\{(.+?)\}", lambda name: os.environ.get(name[1], ""), value)
        for key, value in options.values.items()
    }


def is_on(value: str) -> bool:
    return value.strip().lower() in ("true", "t", "yes", "on", "1", "x")


def files_named(value: str, within: Path, folders_too: bool = False) -> list[Path]:
    """Relative to the file that names them. SUMO reads ~ as the home folder, and %20 as a space."""
    paths = []
    for name in filter(None, (each.strip().replace("\\", "/") for each in value.split(","))):
        name = os.environ.get("HOME", "~") + name[1:] if name.startswith("~") else name
        spellings = [within.parent / each for each in (unquote(name).replace("\0", "%00"), name)]
        found = [each for each in spellings if (os.path.exists if folders_too else os.path.isfile)(each)]
        if not found:
            cause = f"it names {spellings[0]}, and there is no such file"
            raise InputError(within, cause, "Keep a scenario's files together.")
        paths.append(found[0])
    if not paths:
        raise InputError(within, f"{value[:40]!r} names no file", "Name one, or remove the option.")
    return paths


def net_of(config: Path) -> Path:
    return files_named(options_in(config)["net-file"], config)[0]


def additional_files_of(config: Path) -> list[Path]:
    options = options_in(config)
    named = [options[key] for key in ("additional-files", "additional", "a") if options.get(key)]
    return list(dict.fromkeys(path for value in named for path in files_named(value, config)))


class Copies:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.demand = Demand()
        self.originals: dict[str, Path] = {}

    def of(self, paths: list[Path], within: Path, depth: int = 0) -> str:
        """The list of copies that stands for the files of an option or attribute."""
        limits.at_most(limits.FOLDER_DEPTH, depth, "files that include one another", within)
        names = []
        for path in paths:
            limits.at_most(_MOST_FILES, len(self.originals) + 1, "files", within)
            names.append(f"input{len(self.originals)}.xml")
            self.originals[names[-1]] = path
            with (self._folder / names[-1]).open("w", encoding="utf-8") as stream:
                walk(path, _Copier(self, path, depth, stream), metered=False)
        return ",".join(names)


class _Copier(Handler):
    def __init__(self, copies: Copies, path: Path, depth: int, stream: IO[str]) -> None:
        self._copies, self._path, self._depth, self._write = copies, path, depth, stream.write

    def start(self, name: str, attributes: Attributes) -> None:
        self._copies.demand.start(name, attributes)
        attributes.pop("edgesFile", None)  # it chooses the edges of an output
        for key in attributes.keys() & {"href", "file", "output", "dest"}:
            is_input = key == "href" or (key == "file" and name in _READ_THEIR_FILE)
            if not is_input:
                attributes[key] = NOWHERE
            elif attributes[key].strip():
                paths = files_named(attributes[key], self._path)
                attributes[key] = self._copies.of(paths, self._path, self._depth + 1)
        if name == "param" and re.search(r"(^|\.)(file|output)$", attributes.get("key", "")):
            attributes["value"] = NOWHERE
        if name == "param" and attributes.get("key") == "has.fcd.device":
            attributes["value"] = (
                "true"  # every vehicle is wanted, also one that the user's output leaves out
            )
        if name == "param" and attributes.get("key") == "device.fcd.probability":
            attributes["value"] = "1"
        kept = (
            f" {key}={quoteattr(value)}"
            for key, value in attributes.items()
            if not re.match(r"xmlns|.*:", key)
        )
        self._write(f"<{name}{''.join(kept)}>\n")

    def end(self, name: str, text: str) -> None:
        self._write(f"</{name}>")
