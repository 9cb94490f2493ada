"""A GeoJSON file of points as a table: the position comes first, and then each property."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from fogway.emulator.errors import InputError
from fogway.emulator.inputs import limits
from fogway.emulator.inputs.columns import called
from fogway.emulator.inputs.files import open_text, reading
from fogway.emulator.inputs.kinds import NoDataError
from fogway.emulator.inputs.table import SAMPLE_ROWS, Batch, Row

LOCAL_METRES = 'LOCAL_CS["Fogway metres",UNIT["metre",1],AXIS["Easting",EAST],AXIS["Northing",NORTH]]'
"""The reference system of a city that is nowhere on Earth, as GIS programs take it."""
_LOCAL = re.compile("LOCAL_CS|ENGCRS")
_DEGREES = re.compile(r"CRS:?84$|EPSG:+4326$", re.IGNORECASE)


class GeoJsonTable:
    typed = True
    in_seconds = frozenset[int]()

    def __init__(self, path: Path) -> None:
        self.path = path
        features, system = self._read()
        properties = [
            each if isinstance(each := feature.get("properties"), dict) else {} for feature in features
        ]
        keys = list(dict.fromkeys(key for each in properties for key in each))
        limits.at_most(limits.COLUMNS, len(keys), "columns", path)
        is_local = bool(_LOCAL.match(system))
        position = ["x_m", "y_m"] if is_local else ["longitude", "latitude"]
        # The geometry is what a GIS has moved, so a property must not be taken for the position.
        rivals = {
            key for key in keys if any(called([name, key], role) != [0] for name, role in _roles(position))
        }
        self.header: Row = [*position, *(f"property of {key}" if key in rivals else key for key in keys)]
        self.width = len(self.header)
        self.systems = {0: system, 1: system} if system and not (is_local or _DEGREES.search(system)) else {}
        self.signature: tuple[object, ...] = (*self.header, system)
        self._rows = [
            [*self._position(number, feature), *(_as_text(own.get(key)) for key in keys)]
            for number, (feature, own) in enumerate(zip(features, properties, strict=True), start=1)
        ]
        self.sample = self._rows[:SAMPLE_ROWS]

    def place(self, line: int) -> str:
        return f"{self.path}, feature {line}" if line else str(self.path)

    def batches(self, wanted: Sequence[int]) -> Iterator[Batch]:
        columns = {each: pa.array([row[each] for row in self._rows], pa.string()) for each in wanted}
        yield Batch(columns, np.arange(1, len(self._rows) + 1))

    def _read(self) -> tuple[list[dict[str, Any]], str]:
        """The features, and the name of their reference system if the file gives one."""
        with reading(self.path), open_text(self.path) as file:
            text = file.read(limits.GEOJSON_CHARS + 1)
        limits.at_most(limits.GEOJSON_CHARS, len(text), "characters of GeoJSON", self.path)
        remedy = "Export the layer again."
        try:
            whole = json.loads(text)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{self.path}, line {error.lineno}", f"not valid JSON: {error.msg}", remedy
            ) from None
        except (ValueError, RecursionError):
            raise InputError(self.path, "its JSON is too deep, or has too long a number", remedy) from None
        features = [whole] if whole.get("type") == "Feature" else whole.get("features")
        if not isinstance(features, list) or not all(isinstance(each, dict) for each in features):
            raise InputError(self.path, "it has no list of features", remedy)
        if not features:
            raise NoDataError(self.path, "there are no features", "Check that the export completed.")
        match whole.get("crs"):
            case {"properties": {"name": str(system)}}:
                return features, system
        return features, ""

    def _position(self, number: int, feature: dict[str, Any]) -> Row:
        match feature.get("geometry"):
            case None | {"type": "Point" | "MultiPoint", "coordinates": []}:
                return ["", ""]
            case {"type": "Point", "coordinates": [x, y, *_]} | {
                "type": "MultiPoint",
                "coordinates": [[x, y, *_]],
            }:
                return [_as_text(x), _as_text(y)]
        remedy = "Give a layer of points. Of other shapes, a GIS can make the centroids."
        raise InputError(self.place(number), "its geometry is not one point", remedy)


def _roles(position: list[str]) -> list[tuple[str, str]]:
    return list(zip(position, ("x", "y") if position[0] == "x_m" else ("lon", "lat"), strict=True))


def _as_text(value: object) -> str:
    text = "" if value is None else value if isinstance(value, str) else json.dumps(value)
    return text.encode(errors="replace").decode()  # JSON can hold half of a surrogate pair
