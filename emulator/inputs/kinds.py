"""Telling files apart by their content, since their names often mislead."""

import re
from enum import Enum, auto
from pathlib import Path

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.files import head_bytes, head_text

_XML_PROLOGUE = re.compile(r"<!--.*?-->|<\?.*?\?>|<![^>]*>", re.DOTALL)


class Kind(Enum):
    OSM_PBF = auto()
    OSM_XML = auto()
    FCD = auto()
    TABLE = auto()


def kind_of(path: Path) -> Kind:
    if path.is_dir():
        return Kind.TABLE
    if b"OSMHeader" in head_bytes(path)[:64]:
        return Kind.OSM_PBF
    text = head_text(path).lstrip()
    remedy = "Give an OpenStreetMap file, a SUMO FCD file or a table of positions."
    if not text:
        raise InputError(path, "the file is empty", remedy)
    if "\0" in text:
        raise InputError(path, "this is binary data of an unknown format", remedy)
    if not text.startswith("<"):
        return Kind.TABLE
    root = re.search(r"<([\w:.-]+)", _XML_PROLOGUE.sub("", text))
    name = root[1] if root else ""
    if name not in ("osm", "fcd-export"):
        raise InputError(path, f"XML with the root element <{name}> is not a known format", remedy)
    return Kind.OSM_XML if name == "osm" else Kind.FCD
