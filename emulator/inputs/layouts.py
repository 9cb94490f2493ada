"""A table's layout: the role of each column that is read, and how its values are written.

What the user says comes first, then the header, then the values. What is left in doubt is refused.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from fogway.core.arrays import Floats
from fogway.emulator.errors import InputError
from fogway.emulator.inputs import guessing
from fogway.emulator.inputs.clock import Clock
from fogway.emulator.inputs.columns import FILE, called, column_named, columns_remedy, given_columns
from fogway.emulator.inputs.hints import Hints
from fogway.emulator.inputs.numbers import EITHER, decimal_mark, number, or_nan
from fogway.emulator.inputs.table import Table

PAIR = (
    r"^(?i:(?:SRID=\d+;)?POINT ?Z? ?)?[(\[]? *(?P<a>[-+.\deE]+)[ ,]+(?P<b>[-+.\deE]+)(?: [-.\d]+)? *[)\]]?$"
)
_RADIOS = "GSM|UMTS|CDMA|LTE|NR|NBIOT"
_OPENCELLID_WIDTH = 14
_ROME = 41.9, 12.5
_POSITIONS = (("lon", "lat"), ("x", "y"), ("polyline",), ("latlon",), ("lonlat",))


@dataclass
class Layout:
    roles: dict[str, int] = field(default_factory=dict)
    marks: dict[str, str] = field(default_factory=dict)
    """The decimal mark of each role that holds numbers. A time that is spelled out has none."""
    time_unit: str = ""
    name: str = ""
    """Of a layout that is known by one."""
    cells: bool = False
    """Whether its rows are the cells of a mobile network."""

    @property
    def position(self) -> tuple[str, ...]:
        return next((roles for roles in _POSITIONS if roles[0] in self.roles), ())

    @property
    def geographic(self) -> bool | None:
        return True if self.position in (("lon", "lat"), ("latlon",), ("polyline",)) else None

    def note(self, table: Table) -> str:
        names = [name or str(number + 1) for number, name in enumerate(table.header or [""] * table.width)]
        pairs = (
            f"{role}={'file' if each == FILE else names[each][:40]}" for role, each in self.roles.items()
        )
        return f"Columns: {','.join(pairs)}."


class Finder:
    def __init__(self, table: Table, hints: Hints) -> None:
        self._table, self._hints, self._given = table, hints, given_columns(hints)
        self._columns = [guessing.Column([row[each] for row in table.sample]) for each in range(table.width)]
        self._layout = Layout()
        self._roles = self._layout.roles
        for role, name in self._given.items():
            if (role, name) == ("id", "file"):
                self._roles[role] = FILE
            elif role != "decimal":
                self._roles[role] = column_named(name, table.header, table.width, table.path)
        if not table.sample:
            cause = (
                f"no row has the {table.width} fields of the header" if table.header else "there are no rows"
            )
            raise InputError(table.path, cause, "Do numbers have a comma in them? Put them in quotes.")

    def kind(self) -> str:
        """What a table of unknown purpose holds: a trace, sites or counts."""
        header, columns = self._table.header, self._columns
        if self._is_opencellid():
            return "sites"
        placed = any(all(called(header, role) for role in roles) for roles in _POSITIONS[:3])
        placed = placed or self._packed_column() is not None
        timed = bool(called(header, "time") or called(header, "date"))
        if timed and called(header, "count") and not (placed and self._moves()):
            return "counts"
        if not placed:
            pair = guessing.position_pair(columns, self._free())
            timed = timed or guessing.spelled_time(columns, self._free()) is not None
            if not pair or (not pair[2] and (len(self._free()) < 3 + bool(header))):
                return "counts" if timed or not pair else "sites"
            return "trace" if timed or (len(columns) > 3 and not columns[0].is_distinct) else "sites"
        ids = called(header, "id")
        built = ids and columns[ids[0]].is_distinct and not called(header, "time")
        return "trace" if (timed and not built) or self._has_epoch_and_id() else "sites"

    def _has_epoch_and_id(self) -> bool:
        """A trace whose header has no known name for the time."""
        header = self._table.header
        ids = called(header, "id")
        repeats = not header or (ids and not self._columns[ids[0]].is_distinct and not called(header, "cell"))
        return bool(repeats) and guessing.spelled_time(self._columns, self._free()) is not None

    def _moves(self) -> bool:
        """Counting stations have a position too, but few."""
        found = [each for role in ("lon", "x", "lonlat") for each in called(self._table.header, role)]
        return not found or 5 * len(set(self._columns[found[0]].texts)) > len(self._table.sample)

    def trace(self, clock: Clock) -> Layout:
        self._by_name("time")
        self._by_name("id")
        self._find_position(for_trace=True)
        self._find_time(clock)
        self._find_id()
        if "vehicle_type" in self._table.header:
            self._by_name("type")
        if {"timestep_time", "vehicle_id"} <= set(self._table.header):
            self._layout.name = "sumo-fcd"
        elif "polyline" in self._roles:
            self._layout.name = "porto"
        return self._layout

    def sites(self) -> Layout:
        if self._is_opencellid():
            self._layout.name = "opencellid"
            self._roles.update({} if self._layout.position else {"lon": 6, "lat": 7})
        self._find_position(for_trace=False)
        self._layout.cells = bool(self._layout.name or called(self._table.header, "cell"))
        return self._layout

    def counts(self, clock: Clock) -> Layout:
        for role in "time", "count", "station":
            self._by_name(role)
        self._find_time(clock)
        numeric = [each for each in self._free() if not np.isnan(self._columns[each].middle)]
        numeric = [each for each in numeric if not self._columns[each].is_index] or numeric
        if "count" not in self._roles and len(numeric) != 1:
            raise self._doubt(
                "there is no count column" if not numeric else "any of several columns may be the count"
            )
        self._roles.setdefault("count", numeric[0] if numeric else 0)
        self._find_mark("count", wary=True)
        return self._layout

    def _free(self) -> list[int]:
        return [each for each in range(self._table.width) if each not in self._roles.values()]

    def _doubt(self, cause: str) -> InputError:
        return InputError(self._table.path, cause, columns_remedy(self._hints))

    def _by_name(self, role: str) -> None:
        found = [each for each in called(self._table.header, role) if each in self._free()]
        if role not in self._roles and found:
            if len({tuple(self._columns[each].texts) for each in found}) > 1:
                names = " and ".join(repr(self._table.header[each][:40]) for each in found[:2])
                raise self._doubt(f"both {names} may be the {role}")
            self._roles[role] = found[0]

    def _is_opencellid(self) -> bool:
        return self._table.width >= _OPENCELLID_WIDTH and self._columns[0].share(f"(?i){_RADIOS}") > 0.5

    def _packed_column(self) -> int | None:
        """One that holds both coordinates."""
        named = called(self._table.header, "lonlat") + called(self._table.header, "latlon")
        points = (each for each in self._free() if self._columns[each].share("(?i)(SRID=.*)?POINT.*") > 0.5)
        return next(points, next((each for each in named if self._columns[each].share(PAIR) > 0.5), None))

    def _find_position(self, for_trace: bool) -> None:
        layout = self._layout
        for roles in _POSITIONS[: 2 + for_trace]:
            if not layout.position and all(called(self._table.header, role) for role in roles):
                for role in roles:
                    self._by_name(role)
        if not layout.position:
            self._guess_position()
        if not layout.position or not all(role in self._roles for role in layout.position):
            raise self._doubt("no columns hold a position")
        for role in layout.position if len(layout.position) == 2 else ():
            column = self._columns[self._roles[role]]
            if layout.geographic:
                layout.marks[role] = EITHER
            else:
                self._find_mark(role, wary=column.share(r"-?\d+") > 0 and column.share(r".*\.\d{3}") > 0)

    def _guess_position(self) -> None:
        columns = self._columns
        lines = [each for each in self._free() if columns[each].share(r"\[ *\[.*") > 0.5]
        if lines and self._hints.kind == "trace":
            self._roles["polyline"] = lines[0]
        elif (packed := self._packed_column()) is not None:
            self._roles[self._packed_order(packed)] = packed
        elif pair := guessing.position_pair(columns, self._free()):
            first, second, degrees = pair
            if not degrees or self._hints.crs.lower() not in ("", "degrees", "epsg:4326"):
                self._roles.update(x=first, y=second)
            elif abs(columns[first].middle) > 90:
                self._roles.update(lon=first, lat=second)
            elif abs(columns[second].middle) > 90 or self._is_cabspotting(first):
                self._roles.update(lon=second, lat=first)
            else:
                cause = (
                    f"either of {columns[first].middle:g} and {columns[second].middle:g} may be the latitude"
                )
                ways = (f"lon={a + 1},lat={b + 1}" for a, b in ((first, second), (second, first)))
                raise InputError(self._table.path, cause, self._hints.remedy("columns", *ways))

    def _is_cabspotting(self, first: int) -> bool:
        columns = self._columns
        shaped = not self._table.header and first == 0 and len(columns) == 4
        return shaped and columns[2].share("[01]") == 1 and columns[3].middle > 6e8

    def _packed_order(self, column: int) -> str:
        """WKT has the longitude first, but the Rome taxis' POINT does not."""
        first, second = np.nan_to_num(np.median(self._pairs(column), axis=0))
        if max(abs(first), abs(second)) > 90:
            return "latlon" if abs(first) <= 90 < abs(second) <= 180 else "lonlat"
        in_rome = np.allclose((first, second), _ROME, atol=1)
        if self._columns[column].share("(?i).*POINT.*") > 0.5:
            if in_rome or (not self._table.header and column == 2 and self._columns[1].spelling):
                self._layout.name = "rome"
                return "latlon"
            return "lonlat"
        name = self._table.header[column].lower()
        if "lat" in name:
            return "latlon" if name.startswith("lat") else "lonlat"
        ways = (f"{order}={column + 1}" for order in ("lonlat", "latlon"))
        cause = f"either of {first:g} and {second:g} may be the latitude"
        raise InputError(self._table.path, cause, self._hints.remedy("columns", *ways))

    def _pairs(self, column: int) -> Floats:
        found = filter(None, (re.match(PAIR, text) for text in self._columns[column].texts))
        return np.array([[or_nan(number, each) for each in pair.groups()] for pair in found] or [[0.0, 0.0]])

    def _points(self) -> Floats | None:
        """Of the sample, where each row has one."""
        position = [self._roles[role] for role in self._layout.position]
        if len(position) == 2:
            return np.column_stack([self._columns[each].values for each in position])
        pairs = self._pairs(position[0]) if position else ()
        return np.asarray(pairs) if len(pairs) == len(self._table.sample) else None

    def _find_time(self, clock: Clock) -> None:
        columns, roles = self._columns, self._roles
        if "time" not in roles:
            found = guessing.spelled_time(columns, self._free())
            dates = [roles.pop("date")] if "date" in roles else called(self._table.header, "date")
            found = (
                dates[0] if dates and (found is None or columns[found].spelling != "time of day") else found
            )
            if found is None and (points := self._points()) is not None:
                ids = (
                    [roles["id"]]
                    if roles.get("id", FILE) != FILE
                    else guessing.id_candidates(columns, self._free())
                )
                found = guessing.counted_time(columns, self._free(), points, ids)
            if found is None:
                raise self._doubt("there is no time column, or more than one might be it")
            roles["time"] = found
        time = columns[roles["time"]]
        dates = [each for each in self._free() if columns[each].spelling == "date"]
        dates.sort(key=lambda each: each not in called(self._table.header, "date"))
        if dates and (time.spelling == "time of day" or self._is_hour(roles["time"])):
            roles.setdefault("date", dates[0])
        if "date" not in roles and clock.is_numeric(time.filled):
            self._find_mark("time", wary=False)
            values = np.array([or_nan(number, text, self._layout.marks["time"]) for text in time.texts])
            name = self._table.header[roles["time"]] if self._table.header else ""
            self._layout.time_unit = clock.unit_of(name, values, self._table.path)

    def _is_hour(self, column: int) -> bool:
        named = bool(self._table.header) and self._table.header[column].lower().startswith("h")
        return self._columns[column].share(r"\d\d?" if named else r"[0-2]\d[0-5]\d[0-5]\d") > 0.99

    def _find_id(self) -> None:
        """A column that is only named "id" may number the rows. Without any, the file is one vehicle."""
        columns, roles, points = self._columns, self._roles, self._points()
        named = roles.get("id")
        if "id" in self._given or (
            named is not None and not (columns[named].is_index and len(self._table.sample) > 20)
        ):
            return
        ids = guessing.id_candidates(columns, self._free())
        leading = [each for each in ids if each < roles[self._layout.position[0]]]
        in_runs = [
            each for each in leading if (np.diff(columns[each].codes) != 0).sum() == columns[each].codes.max()
        ]
        roles["id"] = next(iter(in_runs if self._table.header else leading), FILE)
        if points is None:
            return
        geographic, times_s = bool(self._layout.geographic), columns[roles["time"]].seconds
        codes = {FILE: np.zeros(len(points), dtype=np.int64), **{each: columns[each].codes for each in ids}}
        shares = {
            key: guessing.possible_share(each, times_s, points, geographic) for key, each in codes.items()
        }
        best = max(shares, key=lambda each: round(shares[each], 2))
        if shares[best] > shares[roles["id"]] + 0.1:
            roles["id"] = best
        if named is not None and shares[roles["id"]] < 0.5:
            roles["id"] = named

    def _find_mark(self, role: str, wary: bool) -> None:
        given = {"point": ".", "comma": ","}.get(self._given.get("decimal", ""), "." * self._table.typed)
        try:
            self._layout.marks[role] = given or decimal_mark(self._columns[self._roles[role]].texts, wary)
        except ValueError as error:
            remedy = self._hints.remedy("columns", "decimal=point", "decimal=comma")
            raise InputError(self._table.path, f"the {role} {error}", remedy) from None
