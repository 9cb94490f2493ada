"""Which column is which, by what the first rows hold. For tables whose header is missing or does not say."""

import math
import re
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import numpy as np

from fogway.core.arrays import Floats, Ints
from fogway.core.mobility.replay import MAX_SPEED_MPS
from fogway.emulator.inputs.columns import called
from fogway.emulator.inputs.dates import moment
from fogway.emulator.inputs.numbers import EITHER, number, or_nan
from fogway.emulator.inputs.projection import distances_m
from fogway.emulator.inputs.table import SAMPLE_ROWS

PAIR = (
    r"^(?i:(?:SRID=\d+;)?POINT ?Z? ?)?[(\[]? *"
    r"(?P<a>[-+.\deE]+)[ ,\xa0]+(?P<b>[-+.\deE]+)(?: [-.\d]+)? *[)\]]?$"
)
_RADIOS = "(?i)GSM|UMTS|CDMA|LTE|NR|NBIOT"
_OPENCELLID_WIDTH = 14
_ENOUGH_ROWS = 200
_MOSTLY = 0.5


class Column:
    """The first values of one."""

    def __init__(self, texts: list[str]) -> None:
        self.texts = texts
        self.filled = [text for text in texts[: 10 * _ENOUGH_ROWS] if text][:_ENOUGH_ROWS]

    def share(self, pattern: str) -> float:
        return sum(bool(re.fullmatch(pattern, text)) for text in self.filled) / max(len(self.filled), 1)

    @cached_property
    def values(self) -> Floats:
        return np.array([or_nan(number, text, EITHER) for text in self.texts])

    @cached_property
    def middle(self) -> float:
        """NaN unless it mostly holds numbers."""
        values = [value for text in self.filled if not math.isnan(value := or_nan(number, text, EITHER))]
        return float(np.median(values)) if len(values) > _MOSTLY * len(self.filled) else math.nan

    @cached_property
    def is_fractional(self) -> bool:
        return not math.isnan(self.middle) and bool((self.values % 1 > 0).any())

    @cached_property
    def decimals(self) -> int:
        """The most that any of its values needs."""
        values = self.values[~np.isnan(self.values)]
        return next((n for n in range(7) if np.allclose(values, np.round(values, n), rtol=0, atol=1e-9)), 7)

    @cached_property
    def codes(self) -> Ints:
        return np.unique(self.texts, return_inverse=True)[1]

    @cached_property
    def is_distinct(self) -> bool:
        return len(set(self.texts)) == len(self.texts) > 2

    @cached_property
    def is_index(self) -> bool:
        return self.is_distinct and bool((np.diff(self.values) == 1).all())

    @cached_property
    def spelling(self) -> str:
        """One of "moment", "date" and "time of day" if it spells those out, or else empty."""
        kinds = [_spelling(text) for text in self.filled[:20]]
        return max(kinds, key=kinds.count, default="")

    @cached_property
    def seconds(self) -> Floats:
        """Roughly: enough to put rows in order and to judge speeds."""
        if self.spelling:
            return np.array([or_nan(lambda each: moment(each).wall_s, text) for text in self.texts])
        return np.asarray(self.values / 1000 ** sum(self.middle >= each for each in (1e11, 1e14, 1e17)))


def _spelling(text: str) -> str:
    try:
        found = moment(text)
    except ValueError:
        return ""
    if not found.dated:
        return "time of day"
    if not 3e8 < found.wall_s < 2.2e9:  # 1979 to 2039; other digits are an id or an epoch
        return ""
    return "moment" if ":" in text or len(re.sub(r"\D", "", text)) > 8 else "date"


def columns_of(rows: list[list[str]], width: int) -> list[Column]:
    return [Column([row[each] for row in rows]) for each in range(width)]


def is_opencellid(columns: list[Column]) -> bool:
    return len(columns) >= _OPENCELLID_WIDTH and columns[0].share(_RADIOS) > _MOSTLY


def packed_position(header: list[str], columns: list[Column], free: list[int]) -> int | None:
    """A column that holds both coordinates."""
    named = called(header, "lonlat") + called(header, "latlon")
    points = (each for each in free if columns[each].share("(?i)(SRID=.*)?POINT.*") > _MOSTLY)
    return next(points, next((each for each in named if columns[each].share(PAIR) > _MOSTLY), None))


def position_pair(columns: list[Column], free: list[int], metres_too: bool) -> tuple[int, int, bool] | None:
    """Two neighbouring columns of numbers, and whether they are degrees. Any numbers could be metres."""
    numeric = [each for each in free if abs(columns[each].middle) < 2e7 and not columns[each].spelling]
    pairs = [(first, second) for first, second in pairwise(numeric) if second == first + 1]

    def decimals(pair: tuple[int, int]) -> int:
        return min(columns[each].decimals for each in pair)

    def sizes(pair: tuple[int, int]) -> list[float]:
        return sorted(abs(columns[each].middle) for each in pair)

    def spread(pair: tuple[int, int]) -> float:
        return max(float(np.nanmedian(np.abs(columns[each].values - columns[each].middle))) for each in pair)

    on_earth = [pair for pair in pairs if sizes(pair)[0] <= 90 and sizes(pair)[1] <= 180]
    if degrees := [pair for pair in on_earth if decimals(pair) >= 3 and spread(pair) < 3]:
        return *max(degrees, key=lambda pair: (min(decimals(pair), 4), -spread(pair))), True
    if pairs and metres_too:
        return *max(pairs[::-1], key=lambda pair: (decimals(pair) > 0, sizes(pair)[0])), False
    return None


def spelled_time(columns: list[Column], free: list[int]) -> int | None:
    """The first column that spells out a time, or the only one that counts from 1970."""
    for kind in "moment", "time of day":
        if found := [each for each in free if columns[each].spelling == kind]:
            return max(found, key=lambda each: len(set(columns[each].texts)) > 1)
    epochs = [
        each
        for each in free
        if columns[each].middle > 6e8 and 6e8 < np.nanmedian(columns[each].seconds) < 2.2e9
    ]
    # One that stays the same is an id, unless the rows are too few or their vehicles too many to tell.
    epochs = [each for each in epochs if len(set(columns[each].texts)) > 1] or (
        epochs if len(columns[0].texts) in (1, SAMPLE_ROWS) else []
    )
    dates = [each for each in free if columns[each].spelling == "date"]
    return epochs[0] if len(epochs) == 1 else dates[0] if dates else None


def counted_time(columns: list[Column], free: list[int], points: Floats, ids: list[int]) -> int | None:
    """The column of plain numbers along which vehicles take the shortest steps, if one stands out."""
    steps: dict[int, float] = {}
    for time in (each for each in free if not math.isnan(columns[each].middle)):
        for vehicles in [
            np.zeros(len(points), dtype=np.int64),
            *(columns[each].codes for each in ids if each != time),
        ]:
            order = np.argsort(vehicles, kind="stable")
            same = np.diff(vehicles[order]) == 0
            gaps = np.diff(columns[time].values[order])[same]
            if (
                len(gaps)
                and max(np.mean(gaps > 0), np.mean(gaps < 0)) > 0.7
                and min(np.mean(gaps > 0), np.mean(gaps < 0)) < 0.1
            ):
                step = float(np.mean(np.nan_to_num(np.hypot(*np.diff(points[order], axis=0)[same].T))))
                steps[time] = min(step, steps.get(time, math.inf))
    close = [each for each, step in steps.items() if step <= 2 * min(steps.values())]
    if len(close) > 1 and close[0] == 0 and columns[0].is_index:
        del close[0]
    return close[0] if len(close) == 1 else None


def id_candidates(columns: list[Column], free: Iterable[int]) -> list[int]:
    return [
        each
        for each in free
        if not (columns[each].is_fractional or columns[each].is_distinct or columns[each].spelling)
        and 2 * sum(map(bool, columns[each].texts)) > len(columns[each].texts)
    ]


def possible_share(vehicles: Ints, times_s: Floats, points: Floats, geographic: bool) -> float:
    """Of the rows, those that a vehicle could have reached from its row before."""
    order = np.lexsort((times_s, vehicles))
    steps_m = distances_m(points[order][:-1], points[order][1:], geographic)
    same, gaps_s = np.diff(vehicles[order]) == 0, np.diff(times_s[order])
    if (same & (gaps_s > 0)).sum() < 0.1 * same.sum():  # a snapshot of many vehicles, however close they are
        return 0.0
    possible = same & (steps_m <= MAX_SPEED_MPS * np.maximum(gaps_s, 1))  # times may be rounded to seconds
    return float(possible.sum() / max(len(possible), 1))
