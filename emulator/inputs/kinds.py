"""Telling formats apart by their content, since names often mislead."""

import re
from enum import StrEnum
from pathlib import Path

from fogway.emulator.errors import InputError
from fogway.emulator.inputs.encodings import encoding_of
from fogway.emulator.inputs.files import head_bytes
from fogway.emulator.inputs.markup import root_of


class Format(StrEnum):
    OSM_PBF = "osm-pbf"
    OSM_XML = "osm-xml"
    GRAPHML = "graphml"
    SUMO_NET = "sumo-net"
    SUMO_CONFIG = "sumo-config"
    SUMO_ROUTES = "sumo-routes"
    SUMO_ADDITIONAL = "sumo-additional"
    FCD = "sumo-fcd"
    GPX = "gpx"
    NS2 = "ns-2"
    PARQUET = "parquet"
    GEOJSON = "geojson"
    TABLE = "table"


OSM = (Format.OSM_PBF, Format.OSM_XML)
MAPS = (*OSM, Format.GRAPHML, Format.SUMO_NET)
TABLES = (Format.TABLE, Format.PARQUET, Format.GEOJSON)
_ROOTS = {
    "osm": Format.OSM_XML,
    "graphml": Format.GRAPHML,
    "net": Format.SUMO_NET,
    "configuration": Format.SUMO_CONFIG,
    "sumoConfiguration": Format.SUMO_CONFIG,
    "routes": Format.SUMO_ROUTES,
    "additional": Format.SUMO_ADDITIONAL,
    "additionals": Format.SUMO_ADDITIONAL,
    "add": Format.SUMO_ADDITIONAL,
    "shapes": Format.SUMO_ADDITIONAL,
    "fcd-export": Format.FCD,
    "emission-export": Format.FCD,
    "gpx": Format.GPX,
}
_REMEDY = "Give a trace, a map, a SUMO configuration, or a table of sites, counts or tasks."
_FOREIGN = {
    b"PK\x03\x04": ("a zip archive or a workbook", "Unpack it, or save the sheet as CSV."),
    b"\xd0\xcf\x11\xe0": ("a workbook", "Save the sheet as CSV."),
    b"version https://git-lfs": ("a Git LFS pointer, not the data", "Run `git lfs pull`."),
}


class NoDataError(InputError):
    """An empty file or one of an unknown format, which a folder may hold beside its traces."""


def format_of(path: Path) -> Format:
    head = head_bytes(path)
    if head[4:15] == b"\n\tOSMHeader" or b"OSMHeader" in head[:20]:
        return Format.OSM_PBF
    if head.startswith(b"PAR1\x15"):
        return Format.PARQUET
    for mark, (what, remedy) in _FOREIGN.items():
        if head.startswith(mark):
            raise NoDataError(path, f"this is {what}", remedy)
    if head[257:262] == b"ustar":
        raise NoDataError(path, "this is a tar archive", "Unpack it, and give the folder.")
    text = head.decode(encoding_of(head), "replace").lstrip()
    if not text:
        raise NoDataError(path, "the file is empty", _REMEDY)
    if len(re.findall(r"[\x00-\x08]", text)) > 1 + len(text) / 100:
        raise NoDataError(path, "this is binary data of an unknown format", _REMEDY)
    if text.startswith("{") and re.search(r'"type"\s*:\s*"Feature(Collection)?"', text):
        return Format.GEOJSON
    if re.match(r'\{\s*"|\[\s*[\[{]\s*["\d]', text):
        raise NoDataError(
            path, "JSON other than GeoJSON is not a known format", "Flatten it into a table with a header."
        )
    if re.match(r"```\w*\s*<", text):
        raise NoDataError(path, "the XML stands in a Markdown code fence", "Remove the lines of ```.")
    if not text.startswith("<"):
        return Format.NS2 if re.search(r"\$node_?\(\w+\)\s+set", text, re.IGNORECASE) else Format.TABLE
    if (root := root_of(path)) not in _ROOTS:
        # SUMO takes a configuration with any root element. Its outputs quote theirs in a comment.
        if re.search(r"<net-file\b", re.sub(r"(?s)<!--.*?(-->|\Z)", "", text)):
            return Format.SUMO_CONFIG
        raise NoDataError(path, f"XML with the root element <{root[:40]}> is not a known format", _REMEDY)
    return _ROOTS[root]


def sumo_config_in(path: Path) -> Path:
    """The configuration, for a folder that holds a SUMO scenario. Any other path stays as it is."""
    configs = sorted([*path.glob("*.sumocfg"), *path.glob("*.sumo.cfg")]) if path.is_dir() else []
    if len(configs) > 1:
        raise InputError(
            path, f"there are {len(configs)} SUMO scenarios here", f"Give one, such as {configs[0]}."
        )
    return configs[0] if configs else path
